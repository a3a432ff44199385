"""Adding observations, whoever they come from, and all that follows from one."""

import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils import timezone

from inspections.core.base import events
from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.entries import moves, reversals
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
    accepted = [row for row in rows if "held_because" not in row]
    reversed_entries, trims = _reverse({(row["survey_id"], row["pole_id"]) for row in rows})
    graded = {row["pole_id"] for row in accepted if row["grade"] and row["checkpoint"] in KINDS}
    if graded:
        conditions.settle_new(graded, {row["survey_id"] for row in accepted})
    _settle(graded, reversed_entries)
    dangers.follow_items(rows)
    _announce_entries([(row["survey_id"], row["pole_id"]) for row in accepted] + _stops(reversed_entries))
    finished = [row["id"] for row in accepted if row["type"] == Type.FINISH]
    unfinished = [o for o in reversed_entries if o.type == Type.FINISH and o.status == Status.WITHDRAWN]
    if finished or unfinished:
        finishes.follow(finished, unfinished)
    for sender, trim_rows in trims.items():
        append(trim_rows, *sender)


def follow_statuses(entries: Sequence[Observation]) -> None:
    """Update all that follows when the office has dismissed held entries, or restored erased ones."""
    reversed_entries, trims = _reverse(set(_stops(entries)))
    _settle(set(), reversed_entries + [o for o in entries if o.status != Status.HELD])
    dangers.follow({o.pole_id for o in entries if o.pole_id})
    _announce_entries(_stops([*entries, *reversed_entries]))
    for sender, trim_rows in trims.items():
        append(trim_rows, *sender)


def _reverse(stops: set[reversals.Stop]) -> tuple[list[Observation], Mapping[Any, list[Row]]]:
    """Carry out the withdrawals at these stops. Returns the entries that changed, and trims to append."""
    survey_ids = {survey for survey, _pole in stops}
    if not (reversed_stops := reversals.stops_in(survey_ids)):
        return [], {}
    withdrawn = reversals.carry_out(stops & reversed_stops)
    trims = moves.trim(survey_ids)
    bridged = reversals.bridge_gaps(stops & reversed_stops | trims.stops)
    return withdrawn + trims.changed + bridged, trims.new_rows


def _settle(graded: set[int], changed: Sequence[Observation]) -> None:
    """Settle the grades where entries have changed, and announce those poles with the newly ``graded``."""
    regraded = {o.pole_id for o in changed if o.pole_id and o.grade and o.checkpoint in KINDS}
    if regraded:
        conditions.settle(regraded)
    if graded or regraded:
        announce_grades(graded | regraded)


def _stops(entries: Sequence[Observation]) -> list[reversals.Stop]:
    return [(o.survey_id, o.pole_id) for o in entries]


def _announce_entries(stops: Sequence[reversals.Stop]) -> None:
    poles_by_survey = defaultdict(set)
    for survey, pole in stops:
        poles_by_survey[survey].add(pole)
    lines = dict(bulk.select("SELECT id, line_id FROM fieldwork_survey WHERE id IN %s", poles_by_survey))
    events.record_many(
        "items.accepted",
        (
            (lines[survey], {"survey": survey, "poles": sorted(filter(None, poles))})
            for survey, poles in poles_by_survey.items()
        ),
    )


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
