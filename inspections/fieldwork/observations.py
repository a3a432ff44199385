"""Adding observations, whoever they come from, and all that follows from an accepted one."""

import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils import timezone

from inspections.base import events
from inspections.fieldwork import bulk, conditions
from inspections.fieldwork.findings import dangers
from inspections.fieldwork.items import Row
from inspections.fieldwork.models import Attachment, Observation, Survey
from inspections.register.models import Pole
from reliability.defaults import KINDS


def append(rows: Sequence[Row], inspector_id: int | None, tablet_id: int | None = None) -> None:
    """Store rows from ``items.read``; one with ``held_because`` is held. The caller has locked the lines."""
    origin = {"inspector_id": inspector_id, "tablet_id": tablet_id, "received_at": bulk.stamp(timezone.now())}
    accepted, held = origin | {"status": "accepted", "held_because": ""}, origin | {"status": "held"}
    # In the order of their IDs, so that two pushes with IDs in common cannot deadlock.
    ordered = sorted(rows, key=lambda row: row["id"])
    bulk.insert(Observation, [row | (held if "held_because" in row else accepted) for row in ordered])
    bulk.insert(
        Attachment,
        [
            {"observation_id": r["id"], "sha256": photo}
            for r in rows
            for photo in r["details"].get("photos", ())
        ],
    )
    take_effect([row for row in rows if "held_because" not in row])


def take_effect(accepted: Sequence[Row]) -> None:
    graded, urgent, finished = set(), set(), set()
    touched: dict[int, set[int]] = defaultdict(set)
    for row in accepted:
        touched[row["survey_id"]].add(row["pole_id"])
        if row["grade"] and row["checkpoint"] in KINDS:
            graded.add(row["pole_id"])
        elif row["grade"] or row["type"] == Observation.Type.DEFECT:
            urgent.add(row["pole_id"])
        elif row["type"] == Observation.Type.FINISH:
            finished.add(row["survey_id"])
    if graded:
        urgent |= conditions.settle_new(graded, touched.keys())
        announce_grades(graded)
    dangers.follow(urgent)
    lines = dict(Survey.objects.filter(pk__in=touched).values_list("pk", "line"))
    events.record_many(
        "items.accepted",
        ((lines[pk], {"survey": pk, "poles": sorted(filter(None, poles))}) for pk, poles in touched.items()),
    )
    mark_finished(finished)


def announce_grades(pole_ids: set[int]) -> None:
    by_line = defaultdict(list)
    for pole, line in Pole.objects.filter(pk__in=pole_ids).order_by("pk").values_list("pk", "line"):
        by_line[line].append(pole)
    events.record_many("grades.changed", ((line, {"poles": poles}) for line, poles in by_line.items()))


def mark_finished(survey_ids: set[int]) -> None:
    if lines := dict(Survey.objects.filter(pk__in=survey_ids, finished_at=None).values_list("pk", "line")):
        Survey.objects.filter(pk__in=lines).update(finished_at=timezone.now())
        events.record_many("survey.finished", ((line, {"survey": pk}) for pk, line in lines.items()))


def new_row(like: Mapping[str, Any], **changes: Any) -> Row:
    """A row that is made in the office, now."""
    return {**like, "id": uuid.uuid4().hex, "observed_at": bulk.stamp(timezone.now()), **changes}
