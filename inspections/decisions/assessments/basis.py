"""What an assessment rests on: the line as it stands, or once it is finished, the line as it stood."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import reliability
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import cases, changes, default_figures, switch_savings
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.faults import cens
from inspections.field.fieldwork.components import ageing, deadlines, standing
from inspections.field.fieldwork.components.deadlines import Deadline
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from reliability import casefile
from reliability.case import Case
from reliability.managed.upkeep import ELSEWHERE


class Basis:
    """Reads each thing once, so make a new one after a change."""

    def __init__(self, assessment: Assessment) -> None:
        self.assessment = assessment
        self._frozen = assessment.calculation if assessment.finished else None

    @cached_property
    def parameters(self) -> Parameters:
        return self._frozen.parameters if self._frozen else parameters.current()

    @property
    def remote_minutes(self) -> float:
        return parameters.company(self.parameters).feeders.remote_minutes

    @cached_property
    def standing(self) -> list[standing.StandingComponent]:
        return standing.on_line(self.assessment.line_id)

    @cached_property
    def case(self) -> Case:
        """Raises Refusal where the line has changed so that the inputs no longer fit it."""
        if self._frozen:
            return reliability.parse_case(self._frozen.case)
        return self.case_with(self.assessment.inputs)

    def case_with(self, inputs: Mapping[str, Any]) -> Case:
        a = self.assessment
        return cases.build(
            a.line,
            self.standing,
            self.parameters,
            a.as_of,
            switch_savings.with_todays(inputs),
            self._background,
            self._assumed_rates,
            self.deadlines,
        )

    @cached_property
    def _assumed_rates(self) -> list[str]:
        return cens.assumed_rates(self.assessment.line)

    @cached_property
    def deadlines(self) -> dict[int, Deadline]:
        years = parameters.company(self.parameters).grade_4_years
        return {} if years is None else deadlines.on_lines([self.assessment.line_id], years)

    @cached_property
    def _background(self) -> ageing.Background:
        line = self.assessment.line_id
        return ageing.backgrounds([line], parameters.company(self.parameters))[line]

    @cached_property
    def line_figures(self) -> dict[str, float]:
        """The figures of operation that the line has, or had, of its own."""
        if not self._frozen:
            return cases.line_figures(self.assessment.line)
        # They may have changed since, so they are read from the case that was decided on.
        # Only the grade to replace from can be missing among the company's, and is then 5.
        company, assumed_then = (
            self.parameters.data["operation"],
            self._frozen.case.get("upkeep", {}).get("assumed"),
        )
        defaults = (
            parameters.defaults_in(self.parameters) & set(ELSEWHERE) if assumed_then is not None else set()
        )
        return {
            key: value
            for key, value in self._frozen.case["operation"].items()
            if value != company.get(key, 5) or f"operation.{key}" in defaults - set(assumed_then or ())
        }

    @cached_property
    def assumed(self) -> set[str]:
        """The paths of the figures that are only Stolpe's defaults."""
        return default_figures.paths(self.parameters, self.line_figures, self.assessment.inputs)

    @property
    def component_ids(self) -> list[int]:
        return list(self._frozen.component_ids) if self._frozen else [row.id for row in self.standing]

    @cached_property
    def changes(self) -> list[str]:
        """What has changed since the calculation, in sentences."""
        calculation = self.assessment.calculation
        if calculation is None or self._frozen:
            return []
        try:
            today = casefile.resolved(self.case)
        except Refusal as refusal:
            return [refusal.message]
        return changes.between(calculation.case, calculation.component_ids, today, self.component_ids)
