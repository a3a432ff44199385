"""Making a plan and storing it."""

import contextlib
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, jobs
from inspections.core.base.errors import Refusal
from inspections.decisions.planning import planners, rounds
from inspections.decisions.planning.following import spend, worn
from inspections.decisions.planning.models import Entry, Plan, Screening
from inspections.decisions.planning.permissions import departments_of
from inspections.decisions.planning.planner import ScreenedLine
from inspections.decisions.supply import updates as feeder_updates
from inspections.field.fieldwork import bulk
from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Parameters
from reliability.network.horizon import MAX_PLAN_YEARS
from reliability.network.interface import Allocated, PlanRow
from reliability.network.packing import OutdatedProfileError

JOB = "planning.plan"
MAX_BUDGET = 10**12
Progress = Callable[[float], None]


class WorkedPlan(NamedTuple):
    parameters: Parameters
    result: dict[str, Any]
    entries: list[dict[str, Any]]
    open_orders: dict[int, float]


@transaction.atomic
def request(by: User, budgets: Sequence[float], first_year: int | None = None) -> Plan:
    """Queue a plan for the user's departments, with a budget for each year from ``first_year``."""
    plan = _create(by, _checked(budgets, first_year), first_year)
    plan.job = jobs.enqueue(JOB, by, plan=plan.pk)
    plan.save(update_fields=["job"])
    return plan


def run(attempt: jobs.Run, plan: int) -> None:
    queued = Plan.objects.get(pk=plan)
    worked = _work_out(
        Line.objects.filter(department__plans=queued), queued.budgets, queued.first_year, attempt.progress
    )
    with attempt.finishing():
        _store(queued, worked)


def make_now(
    budgets: Sequence[float], progress: Progress = lambda fraction: None, first_year: int | None = None
) -> Plan:
    """A plan for the whole company, with no worker."""
    budgets = _checked(budgets, first_year)
    worked = _work_out(Line.objects.all(), budgets, first_year, progress)
    with transaction.atomic():
        plan = _create(None, budgets, first_year)
        _store(plan, worked)
    return plan


def _checked(budgets: Sequence[float], first_year: int | None) -> list[int]:
    this_year = timezone.localdate().year
    if first_year not in (None, this_year, this_year + 1):
        message = _("A plan begins in %(this)d or %(next)d.") % {"this": this_year, "next": this_year + 1}
        raise Refusal("invalid", message, field="first_year")
    if not 1 <= len(budgets) <= MAX_PLAN_YEARS:
        raise Refusal("invalid", _("A plan has from 1 to %d years.") % MAX_PLAN_YEARS, field="budgets")
    if not all(0 <= budget <= MAX_BUDGET for budget in budgets):
        raise Refusal("invalid", _("A budget must be from 0 to 1 000 000 000 000."), field="budgets")
    return [math.floor(budget) for budget in budgets]


def _create(by: User | None, budgets: list[int], first_year: int | None) -> Plan:
    if by and not departments_of(by).exists():
        raise Refusal("no_department", _("You belong to no department, so you have no lines."), status=409)
    plan = Plan(budgets=budgets, first_year=first_year, created_by=by)
    audit.save(by, plan)
    plan.departments.set(departments_of(by))
    return plan


def _store(plan: Plan, worked: WorkedPlan) -> None:
    plan.parameters = worked.parameters
    plan.result = worked.result
    plan.open_orders = worked.open_orders
    plan.save(update_fields=["parameters", "result", "open_orders"])
    bulk.insert(Entry, [entry | {"plan_id": plan.pk} for entry in worked.entries])


def _work_out(
    lines: QuerySet[Line], budgets: Sequence[float], first_year: int | None, progress: Progress
) -> WorkedPlan:
    lines = lines.filter(retired_on=None)
    version, this_year, screened, allocation = _allocate(
        lines, budgets, first_year, lambda part: progress(0.5 * part)
    )
    first_year = max(first_year or 0, this_year)
    progress(0.7)
    company = parameters.company(version)
    surveyed = {row.line for row in screened if row.surveyed_on}
    excluded = {line.id for line in allocation.lines if line.excluded}
    rows = sorted([*allocation.rows(), *allocation.postponed()], key=_listing_order)
    funded = [row for row in rows if row.year is not None]
    result = {
        "method": company.method,
        "currency": company.currency,
        "years": _years(allocation, funded, budgets, first_year),
        **{name: getattr(allocation, name) for name in ("total", "saving", "bound", "gap", "timed_out")},
        "counts": {
            "lines": len(allocation.lines),
            "with_work": len({row.line for row in funded}),
            "unsurveyed": len({row.line for row in funded if not row.order} - surveyed),
            "postponed": len({row.line for row in rows if row.note == "postponed"}),
            "excluded": len(excluded),
            "excluded_with_mandated_work": len({r.line for r in rows if r.basis == "mandated"} & excluded),
            "refused_pins": len(allocation.refused_pins),
            "not_screened": len(screened) - len(allocation.lines),
        },
        "comparison": allocation.comparison(),
        "curve": list(allocation.curve()),
        **planners.under(version).figures(allocation, rows, company),
    }
    if first_year > this_year:
        result["made_in"] = this_year
    worn_by_line = worn.by_line(
        {row.line for row in rows if row.work in worn.GRADE_WORK and row.components is None}
    )
    entries = [
        {name: value for name, value in row._asdict().items() if name not in ("line", "order")}
        | {
            "line_id": row.line,
            "order_id": row.order,
            "year": None if row.year is None else first_year + row.year,
            "deadline": None if row.deadline is None else this_year + row.deadline,
            "surveyed": row.line in surveyed,
            "excluded": row.line in excluded,
            "components": _components(row, worn_by_line[row.line]),
        }
        for row in rows
    ]
    return WorkedPlan(version, result, entries, spend.done_on_open_orders(lines))


def _allocate(
    lines: QuerySet[Line], budgets: Sequence[float], first_year: int | None, progress: Progress
) -> tuple[Parameters, int, list[ScreenedLine], Allocated]:
    """From current screenings of the lines, all with the same parameters and of the same year."""
    feeder_updates.catch_up()  # which give lines their CENS
    for _attempt in range(3):
        planner = planners.under()
        rounds.outdate(planner.to_screen_anew(lines))
        rounds.catch_up(lines, progress)
        version, year = parameters.current(), timezone.localdate().year
        columns = Screening.objects.filter(line__in=lines).order_by("pk").values_list(*ScreenedLine._fields)
        screened = list(map(ScreenedLine._make, columns))
        current = all((row.parameters, row.as_of.year) == (version.pk, year) for row in screened)
        if current and planner is planners.under(version):
            with contextlib.suppress(OutdatedProfileError):
                return (
                    version,
                    year,
                    screened,
                    planner.allocate(lines, screened, version, budgets, max((first_year or 0) - year, 0)),
                )
        rounds.outdate(lines)
    raise Refusal(
        "unsettled", _("The parameters kept changing while the plan was made. Try again."), status=409
    )


def _years(
    allocation: Allocated, funded: Sequence[PlanRow], budgets: Sequence[float], first_year: int
) -> list[dict[str, Any]]:
    by_year = Counter[tuple[int | None, str]]()
    for row in funded:
        by_year[row.year, row.basis] += round(row.spend)
    years = []
    for n, figures in enumerate(allocation.by_year()):
        by_basis = {basis: by_year[n, basis] for basis in Entry.Basis.values}
        in_all = sum(by_basis.values()) + figures.get("upkeep", 0)
        years.append({"year": first_year + n, "budget": budgets[n], "spend": in_all, **by_basis, **figures})
    return years


def _components(row: PlanRow, on_line: Sequence[worn.Worn]) -> list[int] | None:
    if row.work not in worn.GRADE_WORK or row.components is not None:
        return row.components
    return [component.id for component in worn.of_row(row, on_line) if not component.ordered_soon]


def _listing_order(row: PlanRow) -> tuple[Any, ...]:
    """Committed and pinned work with no money first, since it needs an answer. Postponed work last."""
    year = (
        {"postponed": math.inf, "later": MAX_PLAN_YEARS}.get(row.note, -1) if row.year is None else row.year
    )
    kind = Entry.Basis.values.index(row.basis), row.work != "grade_5"
    worth = row.waiting_cost if row.steps is None else row.saving
    return year, *kind, row.work == "policy", -(worth or 0), row.line
