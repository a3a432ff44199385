"""Which grade counts for each component. It depends on what is stored, never on the order of arrival."""

import datetime
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.entries.corrections import replaced_ids
from inspections.field.fieldwork.findings import dangers
from inspections.field.fieldwork.models import Condition
from reliability.defaults import KINDS

_REPLACING = (
    "ON CONFLICT (component_id) DO UPDATE "
    "SET survey_id = excluded.survey_id, grade = excluded.grade, disputed = excluded.disputed"
)
_UNLESS_OUTRANKED = """
WHERE NOT EXISTS (
    SELECT 1 FROM fieldwork_survey counting, fieldwork_survey arriving
    WHERE counting.id = fieldwork_condition.survey_id AND arriving.id = excluded.survey_id
    AND (counting.date, counting.id) > (arriving.date, arriving.id)
)"""
# The IDs are only compared, and making UUIDs of them would double the time.
_GRADES = """
SELECT survey_id, pole_id, checkpoint, CAST(id AS text), grade,
CAST(COALESCE(also_supersedes, supersedes) AS text)
FROM fieldwork_observation WHERE pole_id IN %s AND status = 'accepted' AND grade IS NOT NULL"""
_COMPONENTS = (
    "SELECT id, pole_id, kind, installed_year, removed_on FROM register_component WHERE pole_id IN %s"
)
_CONDITIONS = """
SELECT c.id, s.date, s.id, grade, disputed FROM register_component c
JOIN fieldwork_condition ON component_id = c.id JOIN fieldwork_survey s ON s.id = survey_id
WHERE c.pole_id IN %s"""


class SurveyGrade(NamedTuple):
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
    counting = {pk: verdicts[-1] for pk, verdicts in history(pole_ids).items()}
    saved_verdicts = _saved_verdicts(pole_ids)
    if ungraded := saved_verdicts.keys() - counting.keys():
        Condition.objects.filter(pk__in=ungraded).delete()
    _save({pk: verdict for pk, verdict in counting.items() if verdict != saved_verdicts.get(pk)})
    dangers.follow(pole_ids)


def settle_new(pole_ids: Collection[int], survey_ids: Collection[int]) -> None:
    """As ``settle``, where these surveys have only gained observations, so that no other need be read.

    It leaves the findings to the caller.
    """
    _save(
        {pk: verdicts[-1] for pk, verdicts in history(pole_ids, only=survey_ids).items()}, _UNLESS_OUTRANKED
    )


def history(
    pole_ids: Collection[int], only: Collection[int] | None = None, but: Collection[int] = ()
) -> dict[int, list[SurveyGrade]]:
    """The surveys' verdicts on each component, standing or removed, the one that counts last.

    ``only`` and ``but`` name surveys.
    """
    by_survey: dict[tuple[int, int, str], list[_Graded]] = defaultdict(list)
    if only is None:
        rows = bulk.select(_GRADES, pole_ids)
    else:
        rows = bulk.select(f"{_GRADES} AND survey_id IN %s", pole_ids, only)
    for survey, pole, kind, id_, grade, supersedes in rows:
        if kind in KINDS and survey not in but:
            by_survey[survey, pole, kind].append(_Graded(id_, grade, supersedes))
    surveys = {key[0] for key in by_survey}
    dates = dict(bulk.select("SELECT id, date FROM fieldwork_survey WHERE id IN %s", surveys))

    succession: dict[tuple[int, str], list[tuple[datetime.date, int, int]]] = defaultdict(list)
    for component, pole, kind, year, removed_on in bulk.select(_COMPONENTS, pole_ids):
        succession[pole, kind].append((removed_on or datetime.date.max, component, year))

    verdicts_by_component: dict[int, list[SurveyGrade]] = defaultdict(list)
    for (survey, pole, kind), entries in by_survey.items():
        date = dates[survey]
        # On the day of a replacement the grade goes to the old component: it is why that was replaced.
        stood = min((entry for entry in succession[pole, kind] if entry[0] >= date), default=None)
        if stood and stood[2] <= date.year:
            replaced = replaced_ids({e.id: e.supersedes for e in entries}) if len(entries) > 1 else ()
            grades = {entry.grade for entry in entries if entry.id not in replaced}
            verdicts_by_component[stood[1]].append(SurveyGrade(date, survey, max(grades), len(grades) > 1))
    return {component: sorted(verdicts) for component, verdicts in verdicts_by_component.items()}


def _saved_verdicts(pole_ids: Collection[int]) -> dict[int, SurveyGrade]:
    return {row[0]: SurveyGrade(*row[1:]) for row in bulk.select(_CONDITIONS, pole_ids)}


def _save(verdicts: dict[int, SurveyGrade], condition: str = "") -> None:
    rows = [
        {"component_id": pk, "survey_id": v.survey_id, "grade": v.grade, "disputed": v.disputed}
        for pk, v in verdicts.items()
    ]
    bulk.insert(Condition, rows, f"{_REPLACING} {condition}")
