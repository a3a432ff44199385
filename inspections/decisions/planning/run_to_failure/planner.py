"""The planner of the conditional method. ``Planner`` says what each member is for."""

import dataclasses
import datetime
import functools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from inspections.decisions.planning import orders
from inspections.decisions.planning.cases import LineToScreen
from inspections.decisions.planning.models import Entry, Pin, Plan, Screening
from inspections.decisions.planning.planner import Planner, ScreenedLine, SolvedLine, stored_profiles
from inspections.decisions.planning.run_to_failure import wording
from inspections.decisions.planning.tables import Result, Table
from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Parameters
from reliability.case import Case
from reliability.lifetime import Floats
from reliability.network import solver
from reliability.network.commitments import PinnedWork
from reliability.network.horizon import HORIZON
from reliability.network.interface import Allocated, Option, PlanRow, Steps
from reliability.network.profile import MANDATED
from reliability.network.run_to_failure import screening, wave
from reliability.network.run_to_failure.candidates import Candidate
from reliability.network.run_to_failure.planning import Allocation, Portfolio
from reliability.network.run_to_failure.profile import Profile, profile

_MONEY_ONLY = _("The cost of waiting counts money only, and not safety.")


class RunToFailurePlanner(Planner):
    method = "conditional"
    wave_starts = 1
    assessment_inputs = {"economy": {"horizon_years": HORIZON}}
    works = tuple(work for work in Entry.Work if work != Entry.Work.POLICY)
    row_figure = pdf_row_figure = "waiting_cost"
    parts = ("facts", "years", "rules", "levels", "curve", "map", "work")
    grave_warnings = ("no_outage_share", "shortfall")
    texts = {
        "wave": _("The coming wave of wear-outs"),
        "wave_count": _("Wear-outs a year"),
        "wave_note": _(
            "If components are replaced only as they fail. The band allows for chance, and for all lifetimes "
            "being a tenth shorter or longer than their models say."
        ),
        "options_note": _("Totals are present values over 100 years. A repair replaces grades 4 and 5."),
        "timing": _("Saving by the year of the work"),
        "row_figure": _("Cost of waiting a year"),
        "rows_note": format_lazy(
            "{} {}",
            _("A line's saving is against doing what is best for it after the plan's last year."),
            _MONEY_ONLY,
        ),
        "pdf_row_figure": _("Cost of waiting a year"),
        "pdf_rows_note": _MONEY_ONLY,
    }

    def case_maker(
        self, line_ids: Collection[int], version: Parameters, today: datetime.date
    ) -> Callable[[LineToScreen], Any]:
        return functools.partial(_profiled, parameters.company(version))

    def solve(self, lines: Sequence[Any]) -> Iterator[SolvedLine]:
        for case, solved in lines:
            yield SolvedLine(
                case, solved.to_bytes(), solved.mandated, screening.options(solved), wave.moments(case)
            )

    def options(self, profile: bytes, this_year: int) -> list[tuple[str, Option]]:
        return [(_label(option.action), option) for option in screening.options(Profile.from_bytes(profile))]

    def savings_by_year(self, profile: bytes) -> dict[str, Floats]:
        by_action = screening.totals_by_year(Profile.from_bytes(profile))
        return {_label(action): by_action["leave"] - totals for action, totals in by_action.items()}

    def visit_cost(self, company: parameters.Company) -> float:
        return 0

    def to_screen_anew(self, lines: QuerySet[Line]) -> QuerySet[Line]:
        return lines.none()

    def allocate(
        self,
        lines: QuerySet[Line],
        screened: Sequence[ScreenedLine],
        version: Parameters,
        budgets: Sequence[float],
        lead: int,
    ) -> Allocated:
        """The lines are taken to stand in the first year as they stand today."""
        today = timezone.localdate()
        orders_by_line = orders.by_line(lines, parameters.company(version), today, 0)
        pins = Pin.objects.filter(line__in=lines).in_bulk()
        candidates = []
        for row, content in stored_profiles(screened):
            pin = pins.get(row.line)
            candidate = Candidate(
                id=row.line,
                profile=Profile.from_bytes(content),
                age=row.age,
                score=row.likely_score,
                orders=[o._replace(year=max(o.year - lead, 0)) for o in orders_by_line.get(row.line, ())],
                pin=PinnedWork(pin.action, pin.year - today.year - lead) if pin and pin.year else None,
                excluded=pin is not None and pin.action == Pin.Action.EXCLUDE,
            )
            candidates.append(candidate)
        return Allocation(Portfolio(candidates), budgets, seconds=solver.SECONDS)

    def figures(
        self, allocation: Any, rows: Collection[PlanRow], company: parameters.Company
    ) -> dict[str, Any]:
        return {}

    def cautions(self, version: Parameters) -> dict[str, str]:
        return wording.missing_shares(version) | wording.ignored_standard(version)

    def shortfall(self, result: Result) -> str:
        return wording.shortfall(result)

    def answer(self, result: Result) -> list[tuple[str, str]]:
        return []

    def tables(self, result: Result) -> dict[str, Table]:
        return wording.tables_of(result)

    def steps(self, entry: Entry, plan: Plan) -> Steps:
        """Such a plan stores no steps, so they are read from the line's rows."""
        result = plan.result or {}
        rules: dict[str, Any] = {Entry.Work.RENEW: [{}], Entry.Work.REPAIR: [{"from_grade": 4}]}
        steps: Steps = []
        for row in plan.entries.filter(
            Q(year__isnull=False) | Q(pk=entry.pk), line=entry.line_id, order=None
        ):
            year = (row.year or result["years"][0]["year"]) - plan.made_in if row.work in rules else 0
            if (step := {"year": year, "replace": rules.get(row.work, MANDATED)}) not in steps:
                steps.append(step)
        return sorted(steps, key=lambda step: step["year"])


def _profiled(company: parameters.Company, line: LineToScreen) -> tuple[Case, Profile]:
    """Components that are alike are one entry, since checking a case costs more than solving it."""
    groups = defaultdict(list)
    for c in line.components:
        exposed = bool(c.exposed) and (c.grade or 0) > 3
        wanted_by = line.orders_by_component.get(c.id, ())
        groups[wanted_by, c.kind, c.material, c.installed_year, c.grade, c.graded_on, exposed].append(c)
    case = line.checked_case([members[0] for members in groups.values()])
    counted = tuple(
        dataclasses.replace(component, count=len(members))
        for component, members in zip(case.components, groups.values(), strict=True)
    )
    case = dataclasses.replace(case, components=counted)
    return case, profile(case, line.work_prices(company, None), [key[0] for key in groups])


def _label(action: str) -> str:
    return str(Screening.Action(action).label)
