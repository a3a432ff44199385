"""Lines as the engine takes them. Checking a case costs more than solving it, so one case of the company's is
checked, and each line's is that one with the line's own figures."""

import dataclasses
import datetime
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from inspections.decisions.assessments import cases
from inspections.decisions.assessments.pricing import Pricing
from inspections.decisions.planning import orders
from inspections.decisions.planning.models import Pin, Screening
from inspections.field.fieldwork.components import ageing
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register import parameters
from inspections.grid.register.models import Line, Parameters
from reliability import CaseError
from reliability.case import Case, Component, Operation, Rule, Upkeep
from reliability.defaults import MAX_COMPONENTS
from reliability.network import commitments, profiling
from reliability.network.horizon import LAST_YEAR
from reliability.network.run_to_failure.profile import Prices
from reliability.schema import read

_OLDEST, _LONGEST_KM = 200, 10_000  # past these, a case is refused


class Cases:
    def __init__(self, line_ids: Collection[int], version: Parameters, today: datetime.date) -> None:
        self.version, self.today, self.company = version, today, parameters.company(version)
        self._backgrounds = ageing.backgrounds(line_ids, self.company)
        self._orders = orders.by_line(Line.objects.filter(pk__in=line_ids), self.company, today)
        self._pins = Pin.objects.filter(line__in=line_ids, year__isnull=False).in_bulk()
        self._pattern: Case | None = None
        self._upkeeps: dict[tuple[Any, ...], Upkeep] = {}

    def of(
        self,
        row: Screening,
        rows: Sequence[StandingComponent],
        length: float,
        wanted_by: Mapping[int, tuple[int, ...]],
    ) -> profiling.Line:
        """Raises the refusal that the line's assessment would."""
        line, company, background = row.line, self.company, self._backgrounds[row.pk]
        replaced, alike = background.replaced, dict[tuple[Any, ...], list[StandingComponent]]()
        for c in rows:
            key = (
                wanted_by.get(c.id, ()),
                (c.pole_id, c.kind) in replaced,
                bool(c.exposed),
                c.kind,
                c.material,
            )
            alike.setdefault((*key, c.installed_year, c.grade, c.graded_on), []).append(c)
        components = tuple(self._component(same[0], len(same), key[1]) for key, same in alike.items())
        figures = cases.line_figures(line) | {"random_faults_per_km_year": row.fault_rate}
        operation = self._operation(figures)
        usual = (
            0 <= length <= _LONGEST_KM
            and len(rows) <= MAX_COMPONENTS
            and all(map(self._is_usual, components))
        )
        if not (self._pattern and operation and usual):
            self._pattern = self._checked(row, rows[:1] if usual else rows, length)
        case = dataclasses.replace(
            self._pattern,
            length_km=length,
            operation=operation or self._pattern.operation,
            components=components,
            upkeep=self._upkeep(background),
        )
        costs, pin = company.unit_costs, self._pins.get(line.pk)
        renewal = Pricing(rows, length, costs, company.upkeep.visit_cost).estimate([Rule()])["investment"]
        return profiling.Line(
            case,
            Prices(costs.replace, renewal, costs.repair_life, costs.renewal_life),
            cases.after_renewal(case.operation, rows, company, background),
            [key[0] for key in alike],
            self._orders.get(line.pk, ()),
            commitments.Pin(pin.action, min(max((pin.year or 0) - self.today.year, 0), LAST_YEAR))
            if pin
            else None,
        )

    def _component(self, c: StandingComponent, count: int, replacement: bool) -> Component:
        age, ago = c.ages(self.today.year)
        return Component(
            c.kind, c.material or None, age, c.grade, count, ago, bool(c.exposed), "", replacement
        )

    def _operation(self, figures: Mapping[str, Any]) -> Operation | None:
        try:
            return read(Operation, {**self.version.data["operation"], **figures})
        except CaseError:
            return None

    def _is_usual(self, c: Component) -> bool:
        known = c.kind == "foundation" or c.material in self.company.models[c.kind]
        return known and (c.age or 0) <= _OLDEST

    def _checked(self, row: Screening, rows: Sequence[StandingComponent], length: float) -> Case:
        inputs = {"length_km": length, "operation": {"random_faults_per_km_year": row.fault_rate}}
        return cases.build(
            row.line, [not_after(c, self.today) for c in rows], self.version, self.today, inputs
        )

    def _upkeep(self, background: ageing.Background) -> Upkeep:
        if (site := tuple(background.effects.items())) not in self._upkeeps:
            self._upkeeps[site] = ageing.upkeep(self.company, background)
        return dataclasses.replace(self._upkeeps[site], removed=background.removed)


def not_after(c: StandingComponent, day: datetime.date) -> StandingComponent:
    """A survey or a component may be dated next year. That must not keep the line's grades out of a plan."""
    return c._replace(
        installed_year=min(c.installed_year, day.year), graded_on=c.graded_on and min(c.graded_on, day)
    )
