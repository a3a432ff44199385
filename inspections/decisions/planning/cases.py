"""Lines as the engine takes them.

Checking a case costs more than solving it. So the company's part, with no line's figures in it, is built and
checked once, and each line's own part is built here and added to it. No line gets anything from another.
"""

import dataclasses
import datetime
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from inspections.decisions.assessments import cases
from inspections.decisions.assessments.pricing import Pricing
from inspections.decisions.planning import orders
from inspections.decisions.planning.models import Pin, Screening
from inspections.field.fieldwork.components import ageing, deadlines
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Parameters
from reliability import CaseError
from reliability.case import Case, Component, Operation, Rule, Upkeep
from reliability.defaults import MAX_COMPONENTS
from reliability.managed.upkeep import upkeep_of
from reliability.network.commitments import PinnedWork, WorkPrices
from reliability.network.horizon import LAST_YEAR
from reliability.network.programmes import LineCase
from reliability.schema import read

_OLDEST = 200  # years; past these two, a case is refused
_LONGEST_KM = 10_000


class LineToScreen(NamedTuple):
    screening: Screening  # unsaved, with the figures that need no solving
    components: Sequence[StandingComponent]
    length_km: float
    orders_by_component: Mapping[int, tuple[int, ...]]

    def checked_case(self, components: Sequence[StandingComponent]) -> Case:
        """The case that an assessment would have with these components. Raises the refusal that it would."""
        row = self.screening
        inputs = {"length_km": self.length_km, "operation": {"random_faults_per_km_year": row.fault_rate}}
        return cases.build(
            row.line, [_not_after(c, row.as_of) for c in components], row.parameters, row.as_of, inputs
        )

    def work_prices(self, company: parameters.Company, visit_cost: float | None) -> WorkPrices:
        costs = company.unit_costs
        renewal = Pricing(self.components, self.length_km, costs, visit_cost).estimate([Rule()])["investment"]
        return WorkPrices(costs.replace, renewal, costs.repair_life, costs.renewal_life)


class _Likeness(NamedTuple):
    """Components that have all of this in common are one entry of a case."""

    wanted_by: tuple[int, ...]  # work orders
    replacement: bool
    deadline_years: int | None
    facts: tuple[Any, ...]


class LineCases:
    """Makes its queries at once, for all the lines. Calling it gives one line's case."""

    def __init__(self, line_ids: Collection[int], version: Parameters, today: datetime.date) -> None:
        self.today = today
        self.company = company = parameters.company(version)
        self._backgrounds = ageing.backgrounds(line_ids, company)
        lines = Line.objects.filter(pk__in=line_ids)
        self._orders = orders.by_line(lines, company, today, company.upkeep.visit_cost)
        self._pins = Pin.objects.filter(line__in=line_ids, year__isnull=False).in_bulk()
        self._deadlines = deadlines.on_lines(line_ids, company.grade_4_years) if company.standard else {}
        self._company_case = _company_case(version, today)
        self._upkeeps_by_site: dict[tuple[Any, ...], Upkeep] = {}

    def __call__(self, line: LineToScreen) -> LineCase:
        """Raises the refusal that the line's assessment would."""
        row, background = line.screening, self._backgrounds[line.screening.pk]
        groups = self._groups(line, background)
        components = tuple(self._component(key, members) for key, members in groups.items())
        operation = self._operation(row)
        if operation is None or not self._is_within_limits(line, components):
            operation = line.checked_case(line.components).operation
        if self.company.standard:
            operation = dataclasses.replace(
                operation, replace_from_grade=min(operation.replace_from_grade or 5, 4)
            )
        case = dataclasses.replace(
            self._company_case,
            name=row.line.name,
            length_km=line.length_km,
            operation=operation,
            components=components,
            upkeep=self._upkeep(background),
        )
        pin = self._pins.get(row.pk)
        return LineCase(
            case,
            line.work_prices(self.company, self.company.upkeep.visit_cost),
            cases.after_renewal(case.operation, line.components, self.company, background),
            [key.wanted_by for key in groups],
            self._orders.get(row.pk, ()),
            PinnedWork(pin.action, min(max((pin.year or 0) - self.today.year, 0), LAST_YEAR))
            if pin
            else None,
            [[c.id for c in members] for members in groups.values()],
        )

    def _groups(
        self, line: LineToScreen, background: ageing.Background
    ) -> dict[_Likeness, list[StandingComponent]]:
        groups = defaultdict(list)
        for c in line.components:
            deadline = self._deadlines.get(c.id) if c.grade == 4 else None
            years_left = deadline and deadline.years_left(self.today.year, self.company.grade_4_years or 0)
            facts = c.kind, c.material, c.installed_year, c.grade, c.graded_on, bool(c.exposed)
            groups[
                line.orders_by_component.get(c.id, ()), background.replacement(c), years_left, facts
            ].append(c)
        return {_Likeness._make(key): members for key, members in groups.items()}

    def _component(self, likeness: _Likeness, members: Sequence[StandingComponent]) -> Component:
        c = members[0]
        age, ago = c.ages(self.today.year)
        return Component(
            c.kind, c.material or None, age, c.grade, len(members), ago, bool(c.exposed),
            replacement=likeness.replacement, deadline_years=likeness.deadline_years,
        )  # fmt: skip

    def _operation(self, row: Screening) -> Operation | None:
        """The company's figures with the line's own over them. None where one is out of range."""
        figures = cases.line_figures(row.line) | {"random_faults_per_km_year": row.fault_rate}
        try:
            return read(Operation, vars(self._company_case.operation) | figures)
        except CaseError:
            return None

    def _is_within_limits(self, line: LineToScreen, components: Sequence[Component]) -> bool:
        """Whether the line is sure to pass the full check."""
        return (
            0 <= line.length_km <= _LONGEST_KM
            and len(line.components) <= MAX_COMPONENTS
            and all((c.age or 0) <= _OLDEST for c in components)
            and all(c.kind == "foundation" or c.material in self.company.models[c.kind] for c in components)
        )

    def _upkeep(self, background: ageing.Background) -> Upkeep:
        if (site := tuple(background.effects.items())) not in self._upkeeps_by_site:
            at_site = ageing.upkeep(self.company, background).ageing
            self._upkeeps_by_site[site] = dataclasses.replace(upkeep_of(self._company_case), ageing=at_site)
        return dataclasses.replace(self._upkeeps_by_site[site], removed=background.removed)


def _company_case(version: Parameters, today: datetime.date) -> Case:
    """The case of a line that has no figure of its own. A case needs a component, hence the foundation."""
    blank: Any = dict.fromkeys(StandingComponent._fields)
    foundation = StandingComponent(**blank | {"kind": "foundation", "pole": "", "installed_year": today.year})
    return cases.build(Line(name="-", length_km=0), [foundation], version, today, {})


def _not_after(c: StandingComponent, day: datetime.date) -> StandingComponent:
    """A survey or a component may be dated next year. That must not keep the line's grades out of a plan."""
    return c._replace(
        installed_year=min(c.installed_year, day.year), graded_on=c.graded_on and min(c.graded_on, day)
    )
