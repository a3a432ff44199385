"""Making a plan and storing it."""

import datetime
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, jobs
from inspections.core.base.errors import Refusal
from inspections.decisions.planning import orders, rounds
from inspections.decisions.planning import results as managed
from inspections.decisions.planning.models import Entry, Pin, Plan, Screening
from inspections.decisions.planning.permissions import departments_of
from inspections.field.fieldwork import bulk
from inspections.field.work.models import WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Parameters
from reliability.network import commitments
from reliability.network import planning as managed_planning
from reliability.network.horizon import MAX_PLAN_YEARS
from reliability.network.run_to_failure import planning
from reliability.network.run_to_failure.profile import Profile

JOB = "planning.plan"
MAX_BUDGET = 10**12
Progress = Callable[[float], None]


class Worked(NamedTuple):
    parameters: Parameters
    result: dict[str, Any]
    entries: list[dict[str, Any]]


@transaction.atomic
def request(by: User, budgets: Sequence[float]) -> Plan:
    """Queue a plan for the user's departments, with a budget for each year from this one."""
    plan = _create(by, _checked(budgets))
    plan.job = jobs.enqueue(JOB, by, plan=plan.pk)
    plan.save(update_fields=["job"])
    return plan


def run(attempt: jobs.Run, plan: int) -> None:
    found = Plan.objects.get(pk=plan)
    worked = _work_out(Line.objects.filter(department__plans=found), found.budgets, attempt.progress)
    with attempt.finishing():
        _store(found, worked)


def make_now(budgets: Sequence[float], progress: Progress = lambda fraction: None) -> Plan:
    """A plan for the whole company, with no worker."""
    budgets = _checked(budgets)
    worked = _work_out(Line.objects.all(), budgets, progress)
    with transaction.atomic():
        plan = _create(None, budgets)
        _store(plan, worked)
    return plan


def _checked(budgets: Sequence[float]) -> list[int]:
    if not 1 <= len(budgets) <= MAX_PLAN_YEARS:
        raise Refusal("invalid", _("A plan has from 1 to %d years.") % MAX_PLAN_YEARS, field="budgets")
    if not all(0 <= budget <= MAX_BUDGET for budget in budgets):
        raise Refusal("invalid", _("A budget must be from 0 to 1 000 000 000 000."), field="budgets")
    return [math.floor(budget) for budget in budgets]


def _create(by: User | None, budgets: list[int]) -> Plan:
    if by and not departments_of(by).exists():
        raise Refusal("no_department", _("You belong to no department, so you have no lines."), status=409)
    plan = Plan(budgets=budgets, created_by=by)
    audit.save(by, plan)
    plan.departments.set(departments_of(by))
    return plan


def _store(plan: Plan, worked: Worked) -> None:
    plan.parameters, plan.result = worked.parameters, worked.result
    plan.save(update_fields=["parameters", "result"])
    bulk.insert(Entry, [entry | {"plan_id": plan.pk} for entry in worked.entries])


def _work_out(lines: QuerySet[Line], budgets: Sequence[float], progress: Progress) -> Worked:
    lines = lines.filter(retired_on=None)
    version, today, rows, network = _screened(lines, len(budgets), lambda fraction: progress(0.5 * fraction))
    company = parameters.company(version)
    plan: planning.Plan | managed_planning.Plan
    candidates: Sequence[Any]
    if isinstance(network, planning.Network):
        plan = planning.Plan(network, budgets, seconds=planning.SECONDS)
        candidates, curve, total = network.lines, planning.curve(network, plan), plan.outcome()["total"]
        yearly = [
            {"shortfall": short, "outages": float(outages)}
            for short, outages in zip(plan.funding.shortfall, plan.outages(), strict=True)
        ]
    else:
        plan = managed_planning.Plan(network, budgets, seconds=planning.SECONDS)
        candidates, curve, total, yearly = network.menus, plan.curve(), plan.course.total, managed.years(plan)
    progress(0.7)
    surveyed = {row["line"] for row in rows if row["surveyed_on"]}
    excluded = {line.id for line in candidates if line.excluded}
    work = sorted([*plan.work(), *plan.postponed()], key=_listing_order)
    by_basis: Counter[tuple[int | None, str]] = Counter()
    for item in work:
        by_basis[item.year, item.basis] += round(item.spend)
    result = {
        "method": company.method,
        "currency": company.currency,
        "years": [
            {
                "year": today.year + n,
                "budget": budgets[n],
                "spend": sum(by_basis[n, basis] for basis in Entry.Basis.values) + own.get("upkeep", 0),
                **{basis: by_basis[n, basis] for basis in Entry.Basis.values},
                **own,
            }
            for n, own in enumerate(yearly)
        ],
        "total": total,
        "saving": plan.saving,
        "bound": plan.bound,
        "gap": plan.gap,
        "timed_out": plan.timed_out,
        "counts": {
            "lines": len(candidates),
            "with_work": len({item.line for item in work if item.year is not None}),
            "unsurveyed": len(
                {item.line for item in work if item.year is not None and not item.order} - surveyed
            ),
            "postponed": len({item.line for item in work if item.note == "postponed"}),
            "excluded": len(excluded),
            "excluded_with_mandated_work": len({i.line for i in work if i.basis == "mandated"} & excluded),
            "refused_pins": len(plan.refused_pins),
            "not_screened": len(rows) - len(candidates),
        },
        "comparison": plan.comparison(),
        "curve": list(curve),
    }
    if isinstance(plan, managed_planning.Plan):
        result |= managed.figures(plan, work, company)
    entries = [
        {
            **{
                name: getattr(item, name)
                for name in (
                    "work",
                    "basis",
                    "spend",
                    "saving",
                    "waiting_cost",
                    "note",
                    "steps",
                    "upkeep_change",
                )
            },
            "line_id": item.line,
            "order_id": item.order,
            "year": None if item.year is None else today.year + item.year,
            "surveyed": item.line in surveyed,
            "excluded": item.line in excluded,
        }
        for item in work
    ]
    return Worked(version, result, entries)


def _screened(
    lines: QuerySet[Line], years: int, progress: Progress
) -> tuple[Parameters, datetime.date, list[Any], planning.Network | managed_planning.Network]:
    """The lines' current screenings, all with the same parameters and of the same year."""
    fields = ["line", "parameters", "as_of", "age", "likely_score", "surveyed_on"]
    for _attempt in range(3):
        if looked_after := parameters.company().looked_after:
            # Such a screening has a line's orders and its pin worked in.
            ordered = WorkOrder.objects.filter(state=WorkOrder.State.OPEN).values("line")
            rounds.outdate(lines.filter(Q(pk__in=ordered) | Q(pin__year__isnull=False)))
        rounds.catch_up(lines, progress)
        version, today = parameters.current(), timezone.localdate()
        wanted = fields if looked_after else [*fields, "workings__profile"]
        rows = list(Screening.objects.filter(line__in=lines).order_by("pk").values(*wanted))
        current = all((row["parameters"], row["as_of"].year) == (version.pk, today.year) for row in rows)
        if current and looked_after == parameters.company(version).looked_after:
            if not looked_after:
                return version, today, rows, planning.Network(_candidates(lines, rows, version, today))
            if network := managed.network(lines, rows, years):
                return version, today, rows, network
        rounds.outdate(lines)
    raise Refusal(
        "unsettled", _("The parameters kept changing while the plan was made. Try again."), status=409
    )


def _candidates(
    lines: QuerySet[Line], rows: list[Any], version: Parameters, today: datetime.date
) -> list[commitments.Candidate]:
    ordered = orders.by_line(lines, parameters.company(version), today)
    pins = Pin.objects.filter(line__in=lines).in_bulk()
    return [
        commitments.Candidate(
            id=row["line"],
            profile=Profile.from_bytes(bytes(stored)),
            age=row["age"],
            score=row["likely_score"],
            orders=ordered.get(row["line"], ()),
            pin=commitments.Pin(pin.action, pin.year - today.year) if pin and pin.year else None,
            excluded=pin is not None and pin.action == Pin.Action.EXCLUDE,
        )
        for row, pin in ((row, pins.get(row["line"])) for row in rows)
        if (stored := row.pop("workings__profile"))
    ]


def _listing_order(item: planning.Work) -> tuple[Any, ...]:
    """Committed and pinned work with no money first, since it needs an answer. Postponed work last."""
    year = math.inf if item.note == "postponed" else -1 if item.year is None else item.year
    kind = Entry.Basis.values.index(item.basis), item.work != "grade_5"
    worth = item.waiting_cost if item.steps is None else item.saving
    return year, *kind, item.work == "policy", -(worth or 0), item.line
