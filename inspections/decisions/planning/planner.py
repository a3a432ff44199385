"""All that screening and plans leave to the company's method. This is the managed one's."""

import datetime
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.decisions.assessments import alternatives
from inspections.decisions.planning import answer, figures, tables
from inspections.decisions.planning.cases import LineCases, LineToScreen
from inspections.decisions.planning.models import Entry, Pin, Plan, Workings
from inspections.decisions.planning.tables import Result, Table
from inspections.field.work.models import WorkOrder
from inspections.grid.register.models import Line, Parameters
from inspections.grid.register.parameters import Company
from reliability.case import Case
from reliability.lifetime import Floats
from reliability.network import profiling, screening, solver
from reliability.network.interface import Allocated, Option, PlanRow, Steps
from reliability.network.menus import Menu, Period
from reliability.network.packing import OutdatedProfileError
from reliability.network.planning import Allocation
from reliability.network.portfolio import Portfolio
from reliability.network.profile import Profile

_PROFILES_AT_A_TIME = 200


class SolvedLine(NamedTuple):
    case: Case
    profile: bytes
    mandated: bool
    options: list[Option]
    wave: Floats
    need: list[list[float]] | None = None


class ScreenedLine(NamedTuple):
    """The columns of a line's screening that a plan reads."""

    line: int
    parameters: int
    as_of: datetime.date
    age: float
    likely_score: float
    surveyed_on: datetime.date | None


class Planner:
    """Pages, documents and workflows ask this class, and never which method is in use."""

    method = "managed"
    wave_starts = 0  # years from now
    assessment_inputs: Mapping[str, Any] = {}  # with which an assessment weighs the same years as a plan
    works: Sequence[Entry.Work] = tuple(Entry.Work)
    row_figure = "upkeep_change"  # the page's last column of amounts
    pdf_row_figure = "saving"
    # The parts of a plan, in the order of its PDF.
    parts: Sequence[str] = (
        "scenarios",
        "outcomes",
        "forecast",
        "years",
        "spend",
        "map",
        "work",
        "levels",
        "rules",
        "facts",
    )
    grave_warnings: Collection[str] = ("breaks_standard",)
    texts: Mapping[str, Any] = {
        "wave": gettext_lazy("The replacements to come"),
        "wave_count": gettext_lazy("Replacements a year"),
        "wave_note": gettext_lazy(
            "With today's policies and no planned work: what surveys and patrols find and what fails, at its "
            "prices and with the visits. Each survey cycle is spread over its years. The band allows for "
            "chance alone."
        ),
        "actions_note": gettext_lazy(
            "A line that is left may still save by replacing from grade 4 at each survey. Mandated work is "
            "done for safety, so its saving may be negative."
        ),
        "options_note": gettext_lazy(
            "Totals are present values over 100 years, with all that is replaced piece by piece."
        ),
        "timing": gettext_lazy("What a renewal saves, by its year"),
        "row_figure": gettext_lazy("Change in upkeep"),
        "rows_note": gettext_lazy(
            "A line's saving is a present value over 100 years, against doing only what is needed. The "
            "change in upkeep is over the plan's years. Both are given on one of the line's rows."
        ),
        "pdf_row_figure": gettext_lazy("Saving"),
    }

    # Screening

    def case_maker(
        self, line_ids: Collection[int], version: Parameters, today: datetime.date
    ) -> Callable[[LineToScreen], Any]:
        """A function from a line to what ``solve`` takes. It raises the refusal that an assessment would."""
        return LineCases(line_ids, version, today)

    def solve(self, lines: Sequence[Any]) -> Iterator[SolvedLine]:
        for line, profile in zip(lines, profiling.profiles(lines), strict=True):
            options = screening.options(profile)
            yield SolvedLine(
                line.case,
                profile.to_bytes(),
                profile.mandated,
                options,
                screening.moments(profile),
                screening.need(profile, answer.HINT_YEARS + 1).tolist(),
            )

    def options(self, profile: bytes, this_year: int) -> list[tuple[str, Option]]:
        """Each with its label."""
        options = screening.options(Profile.from_bytes(profile))
        return [(alternatives.name_of(option.steps, this_year), option) for option in options]

    def savings_by_year(self, profile: bytes) -> dict[str, Floats]:
        """The curves of the line's chart, by their labels."""
        by_policy = screening.savings_by_year(Profile.from_bytes(profile))
        return {_("Replace from grade %d at each survey") % policy: s for policy, s in by_policy.items()}

    # Making a plan

    def visit_cost(self, company: Company) -> float:
        return company.upkeep.visit_cost

    def to_screen_anew(self, lines: QuerySet[Line]) -> QuerySet[Line]:
        """The lines whose profiles have orders or a pin worked in, which may have changed unnoticed."""
        ordered = WorkOrder.objects.filter(state=WorkOrder.State.OPEN).values("line")
        return lines.filter(Q(pk__in=ordered) | Q(pin__year__isnull=False))

    def allocate(
        self,
        lines: QuerySet[Line],
        screened: Sequence[ScreenedLine],
        version: Parameters,
        budgets: Sequence[float],
        lead: int,
    ) -> Allocated:
        """The first budget is for ``lead`` years from now.

        Raises OutdatedProfileError where a line must be screened again first.
        """
        period = Period(len(budgets), lead)
        pins = Pin.objects.filter(line__in=lines).in_bulk()
        menus = []
        for row, content in stored_profiles(screened):
            pin = pins.get(row.line)
            pinned = bool(pin and pin.year)
            excluded = bool(pin) and not pinned
            profile = Profile.from_bytes(content)
            menus.append(Menu(row.line, profile, period, row.age, row.likely_score, pinned, excluded))
        return Allocation(Portfolio(menus, period), budgets, seconds=solver.SECONDS)

    def figures(self, allocation: Any, rows: Collection[PlanRow], company: Company) -> dict[str, Any]:
        """The method's own keys of a plan's result."""
        return figures.of(allocation, rows, company)

    # Reading a plan

    def cautions(self, version: Parameters) -> dict[str, str]:
        """Warnings about the parameters, by their codes."""
        return answer.defaults(version)

    def shortfall(self, result: Result) -> str:
        return answer.shortfall(result)

    def answer(self, result: Result) -> list[tuple[str, str]]:
        return answer.paragraphs(result)

    def tables(self, result: Result) -> dict[str, Table]:
        """In the order in which they are read."""
        return tables.of(result)

    def steps(self, entry: Entry, plan: Plan) -> Steps:
        """All that the plan does to the row's line, counted from the year in which it was made."""
        return list(entry.steps or ())


def stored_profiles(screened: Sequence[ScreenedLine]) -> Iterator[tuple[ScreenedLine, bytes]]:
    """A few at a time, so that a large network fits in memory."""
    by_line = {row.line: row for row in screened}
    ids = list(by_line)
    for start in range(0, len(ids), _PROFILES_AT_A_TIME):
        workings = Workings.objects.filter(
            pk__in=ids[start : start + _PROFILES_AT_A_TIME], profile__isnull=False
        )
        for pk, version, content in workings.order_by("pk").values_list(
            "pk", "screening__parameters", "profile"
        ):
            if version != by_line[pk].parameters:
                raise OutdatedProfileError
            yield by_line[pk], bytes(content or b"")
