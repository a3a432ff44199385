"""The risk matrix, and which alternatives it admits."""

from dataclasses import dataclass
from typing import Any, Literal

from reliability.case import Alternative, Case, Cell, Component, Risk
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
    # It surveys or patrols less than the baseline, under a method that cannot price that.
    neglects: bool = False

    @property
    def admissible(self) -> bool:
        return not (self.red or self.grade_5 or self.neglects)

    def matrix(self, risk: Risk) -> dict[str, dict[str, Any]]:
        return {name: vars(cell) | {"colour": colour(cell, risk)} for name, cell in self.cells.items()}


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
