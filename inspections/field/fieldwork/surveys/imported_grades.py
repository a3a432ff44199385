"""Stores the grades that a file holds for one line."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db import transaction

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.entries import corrections, items, observations
from inspections.field.fieldwork.models import Observation, Survey
from inspections.grid.register.locking import lock_lines

# In ``held_because``. Unlike what the office has withdrawn, such an answer may be imported again.
_TAKEN_BACK = "import_withdrawn"
URGENT_DEFECT = ""  # as an answer's checkpoint: its remark describes a danger at the pole


class Answer(NamedTuple):
    """``checkpoint`` is a key of ``checkpoints.types()``, or else "remark" or ``URGENT_DEFECT``."""

    pole_id: int
    checkpoint: str
    grade: int | None = None
    answer: bool | None = None
    remark: str = ""
    flags: Sequence[str] = ()


class Imported(NamedTuple):
    survey: Survey
    created: int
    updated: int
    unchanged: int
    ids: list[str]  # of the observations that it added


@transaction.atomic
def store_survey(
    by: User | None,
    line_id: int,
    date: datetime.date,
    answers: Sequence[Answer],
    repeated: list[str] | None = None,
) -> Imported:
    """One closed survey for each line and date. Importing the same answers again changes nothing.

    An answer that differs from the last import's corrects it. What the office has corrected since is
    left alone. The poles must be the line's; an invalid answer raises a Refusal.
    ``repeated`` gains the IDs of the stored observations that the answers give again.
    """
    lock_lines([line_id])
    survey = Survey.objects.filter(line=line_id, date_in_file=date).first()
    before = defaultdict(list)
    if survey:
        for o in corrections.current(
            survey.observations.filter(inspector=None).exclude(held_because=_TAKEN_BACK)
        ):
            before[o.pole_id, o.checkpoint].append((o.pk.hex, (o.grade, o.answer, o.remark, o.details)))
    else:
        survey = Survey(line_id=line_id, date=date, date_in_file=date, imported=True, created_by=by)
        survey.state, survey.checklist_version = Survey.State.CLOSED, checkpoints.latest()
        audit.save(by, survey, "imported")

    rows_by_place: dict[tuple[int, str], dict[str, items.Row]] = defaultdict(dict)
    common = {"type": "observation", "assignment": survey.pk, "observed_at": f"{date}T12:00:00+00:00"}
    for answer in answers:
        item = answer._asdict() | {"pole": answer.pole_id, "flags": list(answer.flags)}
        item |= common | ({"type": "defect", "urgent": True} if answer.checkpoint == URGENT_DEFECT else {})
        row = items.read(observations.new_row(item, observed_at=common["observed_at"]))
        rows_by_place[answer.pole_id, answer.checkpoint][repr(_content(row))] = row

    additions, created, updated = [], 0, 0
    repeated = [] if repeated is None else repeated
    for place, rows in rows_by_place.items():
        earlier_contents, file_contents = (
            [content for _id, content in before[place]],
            [_content(r) for r in rows.values()],
        )
        fresh = [row for row in rows.values() if _content(row) not in earlier_contents]
        stale = [id_ for id_, content in before[place] if content not in file_contents]
        repeated += [id_ for id_, content in before[place] if content in file_contents]
        for id_ in stale:
            like = fresh.pop() if fresh else next(iter(rows.values()))
            additions.append(observations.new_row(like, supersedes=id_, observed_at=like["observed_at"]))
        additions += fresh
        created, updated = created + len(fresh), updated + len(stale)
    observations.append(additions, None)
    unchanged = max(len(answers) - created - updated, 0)
    return Imported(survey, created, updated, unchanged, [row["id"] for row in additions])


def take_back(by: User | None, entries: Sequence[Observation]) -> None:
    """These imported observations stay on record, but stop counting, and what they corrected counts again.

    Their findings stay open. The caller has locked the lines.
    """
    imported_rows = Observation.objects.filter(pk__in=[o.pk for o in entries])
    imported_rows.update(status=Observation.Status.WITHDRAWN, held_because=_TAKEN_BACK)
    poles: dict[int, set[int]] = defaultdict(set)
    for o in entries:
        poles[o.survey_id] |= {o.pole_id} if o.pole_id else set()
    all_poles = set[int]().union(*poles.values())
    conditions.settle(all_poles)
    observations.announce_grades(all_poles)
    for survey in Survey.objects.filter(pk__in=poles).select_related("line"):
        if not survey.observations.filter(status=Observation.Status.ACCEPTED).exists():
            survey.withdrawn, survey.date_in_file = True, None  # the same file makes a new survey
            audit.save(by, survey, "withdrawn")


def _content(row: items.Row) -> tuple[Any, ...]:
    return row["grade"], row["answer"], row["remark"], row["details"]
