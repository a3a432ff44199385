"""Which grade counts for each component. It depends on what is stored, never on the order of arrival."""

import datetime
import uuid
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from inspections.fieldwork.models import Condition, Observation
from inspections.register.models import Component, Kind


class Graded(NamedTuple):
    id: uuid.UUID
    grade: int
    supersedes: uuid.UUID | None


def settle(pole_ids: Collection[int]) -> None:
    """Bring these poles' conditions in line with their observations. The caller has locked their lines."""
    by_survey: dict[tuple[datetime.date, int, int, str], list[Graded]] = defaultdict(list)
    observations = Observation.objects.filter(
        pole__in=pole_ids, status=Observation.Status.ACCEPTED, checkpoint__in=Kind.values
    )
    for date, survey, pole, kind, id_, grade, supersedes in observations.values_list(
        "survey__date", "survey", "pole", "checkpoint", "id", "grade", "supersedes"
    ):
        if grade is not None:
            by_survey[date, survey, pole, kind].append(Graded(id_, grade, supersedes))

    succession: dict[tuple[int, str], list[tuple[datetime.date, int, int]]] = defaultdict(list)
    stored = {}
    for component, pole, kind, year, removed_on, *condition in Component.objects.filter(
        pole__in=pole_ids
    ).values_list(
        "id",
        "pole",
        "kind",
        "installed_year",
        "removed_on",
        "condition__survey",
        "condition__grade",
        "condition__disputed",
    ):
        succession[pole, kind].append((removed_on or datetime.date.max, component, year))
        if condition[0] is not None:
            stored[component] = tuple(condition)

    wanted: dict[int, tuple[int, int, bool]] = {}
    for (date, survey, pole, kind), graded in sorted(by_survey.items()):  # so a later survey outranks
        # On the day of a replacement the grade goes to the old component: it is why that was replaced.
        _, component, year = min(entry for entry in succession[pole, kind] if entry[0] >= date)
        if year <= date.year:
            grades = uncorrected(graded)
            wanted[component] = (survey, max(grades), len(grades) > 1)

    if gone := stored.keys() - wanted.keys():
        Condition.objects.filter(pk__in=gone).delete()
    Condition.objects.bulk_create(
        (
            Condition(component_id=pk, survey_id=survey, grade=grade, disputed=disputed)
            for pk, (survey, grade, disputed) in wanted.items()
            if stored.get(pk) != (survey, grade, disputed)
        ),
        update_conflicts=True,
        unique_fields=["component"],
        update_fields=["survey", "grade", "disputed"],
    )


def uncorrected(graded: Sequence[Graded]) -> set[int]:
    """The grades that no correction supersedes. Corrections that run in a circle cancel nothing."""
    superseded = {entry.supersedes for entry in graded}
    return {entry.grade for entry in graded if entry.id not in superseded} or {
        entry.grade for entry in graded
    }
