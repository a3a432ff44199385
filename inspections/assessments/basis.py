"""What an assessment rests on: the line as it stands, or once it is finished, the line as it stood."""

from functools import cached_property

import reliability
from inspections.assessments import cases, changes
from inspections.assessments.models import Assessment
from inspections.base.errors import Refusal
from inspections.fieldwork import standing
from inspections.register import parameters
from inspections.register.models import Parameters
from reliability import casefile
from reliability.case import Case


class Basis:
    """Reads each thing once, so make a new one after a change."""

    def __init__(self, assessment: Assessment) -> None:
        self.assessment = assessment
        self._frozen = assessment.calculation if assessment.finished else None

    @cached_property
    def parameters(self) -> Parameters:
        return self._frozen.parameters if self._frozen else parameters.current()

    @cached_property
    def standing(self) -> list[standing.Standing]:
        return standing.on_line(self.assessment.line_id)

    @cached_property
    def case(self) -> Case:
        """Raises Refusal where the line has changed so that the inputs no longer fit it."""
        if self._frozen:
            return reliability.parse_case(self._frozen.case)
        a = self.assessment
        return cases.build(a.line, self.standing, self.parameters, a.as_of, a.inputs)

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
