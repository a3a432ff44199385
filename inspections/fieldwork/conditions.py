"""Which grade counts for each component. It depends on what is stored, never on the order of arrival."""

import datetime
from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from django.db.models import Q, TextField
from django.db.models.functions import Cast

from inspections.fieldwork import bulk
from inspections.fieldwork.corrections import uncorrected
from inspections.fieldwork.findings import dangers
from inspections.fieldwork.models import Condition, Observation, Survey
from inspections.register.models import Component
from reliability.defaults import KINDS

_REPLACING = (
    "ON CONFLICT (component_id) DO UPDATE "
    "SET survey_id = excluded.survey_id, grade = excluded.grade, disputed = excluded.disputed"
)


class Verdict(NamedTuple):
    """What one survey says of one component. They sort by rank: a later survey outranks an earlier one."""

    date: datetime.date
    survey_id: int
    grade: int
    disputed: bool


class _Graded(NamedTuple):
    id: str
    grade: int
    supersedes: str | None


def settle(pole_ids: Collection[int]) -> None:
    """Bring these poles' conditions and findings in line with their observations.

    The caller has locked their lines.
    """
    wanted, stored = {pk: found[-1] for pk, found in history(pole_ids).items()}, _stored(pole_ids)
    if gone := stored.keys() - wanted.keys():
        Condition.objects.filter(pk__in=gone).delete()
    _save({pk: verdict for pk, verdict in wanted.items() if verdict != stored.get(pk)})
    dangers.follow(pole_ids)


def settle_new(pole_ids: Collection[int], survey_ids: Collection[int]) -> None:
    """As ``settle``, where these surveys have only gained observations, so that no other need be read.

    It leaves the findings to the caller.
    """
    changed, stored = {}, _stored(pole_ids)
    for pk, found in history(pole_ids, Q(survey__in=survey_ids)).items():
        new, old = found[-1], stored.get(pk)
        if old is None or (new[:2] >= old[:2] and new != old):
            changed[pk] = new
    _save(changed)


def history(pole_ids: Collection[int], only: Q = Q()) -> dict[int, list[Verdict]]:  # noqa: B008
    """By component, standing or removed: the verdicts of its surveys, the one that counts last."""
    by_survey: dict[tuple[int, int, str], list[_Graded]] = defaultdict(list)
    graded = Observation.objects.filter(
        only, pole__in=pole_ids, status=Observation.Status.ACCEPTED, checkpoint__in=KINDS, grade__isnull=False
    )
    # The IDs are only compared, and making UUIDs of them would double the time.
    rows: Any = graded.values_list(
        "survey", "pole", "checkpoint", Cast("id", TextField()), "grade", Cast("supersedes", TextField())
    )
    for survey, pole, kind, id_, grade, supersedes in rows:
        by_survey[survey, pole, kind].append(_Graded(id_, grade, supersedes))
    dates = dict(Survey.objects.filter(pk__in={key[0] for key in by_survey}).values_list("pk", "date"))

    succession: dict[tuple[int, str], list[tuple[datetime.date, int, int]]] = defaultdict(list)
    for component, pole, kind, year, removed_on in Component.objects.filter(pole__in=pole_ids).values_list(
        "id", "pole", "kind", "installed_year", "removed_on"
    ):
        succession[pole, kind].append((removed_on or datetime.date.max, component, year))

    found: dict[int, list[Verdict]] = defaultdict(list)
    for (survey, pole, kind), entries in by_survey.items():
        date = dates[survey]
        # On the day of a replacement the grade goes to the old component: it is why that was replaced.
        stood = min((entry for entry in succession[pole, kind] if entry[0] >= date), default=None)
        if stood and stood[2] <= date.year:
            grades = {entry.grade for entry in (uncorrected(entries) if len(entries) > 1 else entries)}
            found[stood[1]].append(Verdict(date, survey, max(grades), len(grades) > 1))
    return {component: sorted(verdicts) for component, verdicts in found.items()}


def _stored(pole_ids: Collection[int]) -> dict[int, Verdict]:
    rows = Condition.objects.filter(component__pole__in=pole_ids).values_list(
        "component", "survey__date", "survey", "grade", "disputed"
    )
    return {row[0]: Verdict(*row[1:]) for row in rows}


def _save(verdicts: dict[int, Verdict]) -> None:
    rows = [
        {"component_id": pk, "survey_id": v.survey_id, "grade": v.grade, "disputed": v.disputed}
        for pk, v in verdicts.items()
    ]
    bulk.insert(Condition, rows, _REPLACING)
