"""What the surveys behind a report's grades measured, in the line's order."""

from collections.abc import Mapping, Sequence

from inspections.core.pdf.filing import Leg
from inspections.field.checklists.answers import in_words
from inspections.field.fieldwork.models import Observation


def legs(
    observations: Sequence[Observation],
    labels: Mapping[int, str],
    grades: Mapping[tuple[int, str], int],
    counting: set[tuple[int, int, str]],
) -> list[Leg]:
    """Only from the survey that graded the pole itself: an earlier one may have measured its predecessor."""
    rows = []
    for pole, o in _in_order(observations, labels):
        if (o.survey_id, pole, "pole") in counting and (wood := o.wood):
            limits, grade = wood.version.limits, grades.get((pole, "pole"), 0)
            for number, leg in enumerate(wood.legs, 1):
                figures = (leg.circumference_cm, leg.shell_mm, leg.percent, leg.suggested_grade(limits))
                rows.append(Leg(labels[pole], number, *figures, not wood.version.company_limits, grade))
    return rows


def answers(observations: Sequence[Observation], labels: Mapping[int, str]) -> list[tuple[str, str, str]]:
    return [
        (labels[pole], question.label, in_words(question, o.details.get("value", o.answer)))
        for pole, o in _in_order(observations, labels)
        if (question := o.question)
    ]


def _in_order(
    observations: Sequence[Observation], labels: Mapping[int, str]
) -> list[tuple[int, Observation]]:
    places = {pole: place for place, pole in enumerate(labels)}
    placed = [(o.pole_id, o) for o in observations if o.pole_id and o.pole_id in places]
    return sorted(placed, key=lambda pair: (places[pair[0]], pair[1].checkpoint))
