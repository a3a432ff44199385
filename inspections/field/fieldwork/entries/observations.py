"""Adding observations, whoever they come from, and all that follows from one."""

import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils import timezone

from inspections.core.base import events
from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.entries.items import Row
from inspections.field.fieldwork.findings import dangers
from inspections.field.fieldwork.models import Attachment, Observation
from inspections.field.fieldwork.review import distances
from inspections.field.fieldwork.sync import finishes
from reliability.defaults import KINDS

Type, Status = Observation.Type, Observation.Status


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
    distances.flag(rows)
    take_effect(rows)


def take_effect(rows: Sequence[Row]) -> None:
    """Update all that follows from rows just stored or released. A held row can only raise a finding."""
    if not rows:
        return
    graded = set()
    finished = []
    touched: dict[int, set[int | None]] = defaultdict(set)
    for row in rows:
        if "held_because" not in row:
            touched[row["survey_id"]].add(row["pole_id"])
            if row["grade"] and row["checkpoint"] in KINDS:
                graded.add(row["pole_id"])
            elif row["type"] == Type.FINISH:
                finished.append(row["id"])
    withdrawn = _withdraw({(row["survey_id"], row["pole_id"]) for row in rows})
    for o in withdrawn:
        touched[o.survey_id].add(o.pole_id)
    ungraded = {o.pole_id for o in withdrawn if o.pole_id and o.grade and o.checkpoint in KINDS}
    if graded:
        conditions.settle_new(graded, touched.keys())
    if ungraded:
        conditions.settle(ungraded)
    if graded or ungraded:
        announce_grades(graded | ungraded)
    dangers.follow_items(rows)
    lines = dict(bulk.select("SELECT id, line_id FROM fieldwork_survey WHERE id IN %s", touched))
    events.record_many(
        "items.accepted",
        ((lines[pk], {"survey": pk, "poles": sorted(filter(None, poles))}) for pk, poles in touched.items()),
    )
    if finished or withdrawn:
        finishes.follow(finished, [o for o in withdrawn if o.type == Type.FINISH])


def _withdraw(visits: set[tuple[int, int | None]]) -> list[Observation]:
    """Mark and return what has been withdrawn in these (survey, pole), whichever of the two came first."""
    surveys = {survey for survey, _pole in visits}
    if not bulk.select(
        "SELECT 1 FROM fieldwork_observation WHERE type = 'withdrawal' AND survey_id IN %s", surveys
    ):
        return []
    of_surveys = Observation.objects.filter(survey__in=surveys)
    in_force = of_surveys.filter(type=Type.WITHDRAWAL, status__in=[Status.ACCEPTED, Status.WITHDRAWN])
    withdrawals = [o for o in in_force if (o.survey_id, o.pole_id) in visits]
    if not withdrawals:
        return []
    poles = {o.pole_id for o in withdrawals}
    entries = of_surveys.exclude(type=Type.WITHDRAWAL)
    around = [*entries.filter(pole__in=poles - {None}), *(entries.filter(pole=None) if None in poles else ())]
    ids = corrections.withdrawn(around + withdrawals)
    gone = [o for o in around if o.pk in ids and o.status in (Status.ACCEPTED, Status.HELD)]
    Observation.objects.filter(pk__in=[o.pk for o in gone + withdrawals]).update(status=Status.WITHDRAWN)
    return gone


def announce_grades(pole_ids: set[int]) -> None:
    by_line = defaultdict(list)
    for pole, line in bulk.select(
        "SELECT id, line_id FROM register_pole WHERE id IN %s ORDER BY id", pole_ids
    ):
        by_line[line].append(pole)
    events.record_many("grades.changed", ((line, {"poles": poles}) for line, poles in by_line.items()))


def new_row(like: Mapping[str, Any], **changes: Any) -> Row:
    """A row that is made in the office, now."""
    return {**like, "id": uuid.uuid4().hex, "observed_at": bulk.stamp(timezone.now()), **changes}
