"""The risk matrix, and which alternatives it admits."""

from dataclasses import dataclass
from typing import Any, Literal

from reliability.case import Alternative, Case, Cell, Component, Risk
from reliability.decision import standard
from reliability.lifetime import predicted_grade

Colour = Literal["green", "yellow", "red"]


@dataclass(frozen=True)
class RemainingRisk:
    """The risk that an alternative leaves after year 0."""

    cells: dict[str, Cell]  # safety first, then those that the engineer entered
    red: list[str]
    safety: Colour
    grade_5: int
    grade_4: int
    # What it would also have to replace to be admissible. None where no replacement would do.
    must_replace: list[Component] | None
    # The grade 4s that it does not replace by their deadline.
    late: list[Component]
    # A grade 4 or 5 stands where nobody has recorded whether people pass beneath.
    safety_unknown: bool
    # Its surveys leave grade 4 standing in some year, against the standard.
    lets_grade_4_stand: bool = False
    # It surveys or patrols less than the baseline, under a method that cannot price that.
    neglects: bool = False

    @property
    def meets_standard(self) -> bool:
        return not (self.late or self.lets_grade_4_stand)

    @property
    def admissible_without_standard(self) -> bool:
        return not (self.red or self.grade_5 or self.neglects)

    @property
    def admissible(self) -> bool:
        return self.admissible_without_standard and self.meets_standard

    def matrix(self, case: Case) -> dict[str, dict[str, Any]]:
        matrix = {name: vars(cell) | {"colour": colour(cell, case.risk)} for name, cell in self.cells.items()}
        if self.safety_unknown:
            matrix["safety"]["known"] = False
            # Programs that were written before there was a standard know only three colours.
            if case.standard and self.safety == "green":
                matrix["safety"]["colour"] = "unknown"
        return matrix


def colour(cell: Cell, risk: Risk) -> Colour:
    total = cell.likelihood + cell.consequence
    return "red" if total >= risk.red_from else "green" if total <= risk.green_up_to else "yellow"


def remaining_risk(case: Case, alternative: Alternative) -> RemainingRisk:
    risk = case.risk
    left = [component for component in case.components if not alternative.replaces_now(component)]
    likelihoods = [_likelihood(case, component) for component in left]
    cells = {"safety": Cell(max(likelihoods, default=1), risk.safety_consequence)}
    cells.update((name, cell) for name, cell in risk.cells.get(alternative.id, {}).items())
    red = [name for name, cell in cells.items() if colour(cell, risk) == "red"]
    red_likelihood = risk.red_from - risk.safety_consequence
    must_replace = [c for c, n in zip(left, likelihoods, strict=True) if c.grade == 5 or n >= red_likelihood]
    return RemainingRisk(
        cells=cells,
        red=red,
        safety=colour(cells["safety"], risk),
        grade_5=sum(component.count for component in left if component.grade == 5),
        grade_4=sum(component.count for component in left if component.grade == 4),
        must_replace=must_replace if red_likelihood > 1 and set(red) <= {"safety"} else None,
        late=standard.late_components(case, alternative),
        safety_unknown=any(
            (c.grade or 0) >= 4 and not c.exposed and (c.exposure_unknown or not risk.exposure_recorded)
            for c in left
        ),
    )


def _likelihood(case: Case, component: Component) -> int:
    """An exposed component's grade, or the one its age predicts: at most 3, so a guess is never red."""
    if not component.exposed:
        return 1
    if component.grade is not None:
        return component.grade
    if component.kind == "foundation" or component.material is None or component.age is None:
        return 1
    return min(predicted_grade(case.models[component.kind][component.material], component.age, case.bands), 3)
