"""Stores what a tablet sends. Every item gets an answer, and none is thrown away."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db import IntegrityError, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.core.accounts.models import Credential, User
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.entries import items, observations
from inspections.field.fieldwork.entries.items import Row
from inspections.field.fieldwork.findings import stand_ins
from inspections.field.fieldwork.models import KeptItem, Observation, Survey
from inspections.grid.register.locking import lock_lines

MAX_ITEMS = 5000
REASONS = {
    "id_reused": gettext_lazy("This ID is stored with other content. Both are kept."),
    "unknown_assignment": gettext_lazy("The assignment is not one of this inspector's."),
    "unknown_pole": gettext_lazy("The pole is not on the assignment's line."),
    "device_revoked": gettext_lazy("The tablet has been revoked, or its user is no longer an inspector."),
    "assignment_closed": gettext_lazy("The assignment has been closed."),
    "assignment_withdrawn": gettext_lazy("The inspector has been taken off the assignment."),
    "pole_removed": gettext_lazy("The pole has been removed from the register."),
    "pole_moved": gettext_lazy("The pole has been moved to another line."),
}
_ASSIGNED = "EXISTS (SELECT 1 FROM fieldwork_survey_{} WHERE survey_id = s.id AND user_id IN %s)"
_INSPECTORS_SURVEYS = f"""
SELECT id, line_id, state, {_ASSIGNED.format("inspectors")} FROM fieldwork_survey s
WHERE id IN %s AND ({_ASSIGNED.format("inspectors")} OR {_ASSIGNED.format("former_inspectors")})"""
_POLES = """
SELECT p.id, p.line_id, p.retired_on, former.line_id FROM register_pole p
LEFT JOIN register_pole_former_lines former ON former.pole_id = p.id WHERE p.id IN %s"""
# An item for a pole that has moved is held, but may raise a finding on the pole's new line.
_LINES = f"""
WITH theirs AS ({_INSPECTORS_SURVEYS}) SELECT line_id FROM theirs UNION
SELECT p.line_id FROM register_pole p JOIN register_pole_former_lines former ON former.pole_id = p.id
WHERE former.line_id IN (SELECT line_id FROM theirs) AND p.id IN %s"""

_TAKEN_IDS = {
    "sqlite": "SELECT id FROM fieldwork_observation WHERE id IN %s",
    # OFFSET makes it look up each ID. For a list, it would rather read tens of thousands of rows.
    "postgresql": """
        SELECT id FROM unnest(%s::uuid[]) sent (id)
        WHERE EXISTS (SELECT 1 FROM fieldwork_observation o WHERE o.id = sent.id OFFSET 0)""",
}


class Result(NamedTuple):
    status: str
    code: str = ""
    message: str = ""


_ACCEPTED, _DUPLICATE = Result("accepted"), Result("duplicate")


def push(
    inspector: User,
    tablet: Credential | None,
    raw_items: Sequence[Any],
    within: QuerySet[Survey] | None = None,
) -> list[Result]:
    """One result for each item, in order, once all are committed.

    A queue file has no ``tablet``, and reaches only the surveys ``within`` its importer's sight.
    """
    if len(raw_items) > MAX_ITEMS:
        raise Refusal("too_many_items", _("A push holds at most 5,000 items."), field="items", status=413)
    readings = [_read(item) for item in raw_items]
    surveys = {number for item in raw_items if (number := _number(item, "assignment"))}
    if within is not None:
        surveys = set(within.filter(pk__in=surveys).values_list("pk", flat=True))
    try:
        return _store(inspector, tablet, surveys, raw_items, readings)
    except IntegrityError:
        # Another push stored one of these IDs, for another line, after we looked. Now we will see it.
        return _store(inspector, tablet, surveys, raw_items, readings)


def _read(item: Any) -> Row | Result:
    try:
        return items.read(item)
    except Refusal as refusal:
        return Result("rejected", refusal.code, refusal.message)


@transaction.atomic
def _store(
    inspector: User,
    tablet: Credential | None,
    surveys: set[int],
    raw_items: Sequence[Any],
    readings: list[Row | Result],
) -> list[Result]:
    admission = _Admission(inspector, tablet, surveys, {_number(item, "pole") for item in raw_items} - {None})
    ids = [entry["id"] for entry in readings if isinstance(entry, dict)]
    taken_ids = [pk for (pk,) in bulk.select(_TAKEN_IDS[connection.vendor], ids)]
    earlier_rows = items.stored(Observation.objects.filter(pk__in=taken_ids)) if taken_ids else []
    rows_by_id = {row["id"]: row for row in earlier_rows}

    results, new_rows = [], []
    rows_to_keep: list[Row] = []
    tablet_id = tablet.pk if tablet else None
    now = bulk.stamp(timezone.now())
    for item, entry in zip(raw_items, readings, strict=True):
        if isinstance(entry, Result):
            result = entry
        elif entry["id"] in rows_by_id:
            result = _DUPLICATE if entry == rows_by_id[entry["id"]] else _because("conflict", "id_reused")
        elif (result := admission(entry)).status != "rejected":
            rows_by_id[entry["id"]] = entry
            new_rows.append(entry | {"held_because": result.code} if result.code else entry)
        if result.status in ("rejected", "conflict"):
            payload = json.dumps(item, sort_keys=True)
            survey = _number(item, "assignment")
            rows_to_keep.append(
                result._asdict()
                | {
                    "payload": payload,
                    "digest": hashlib.sha256(
                        f"{inspector.pk} {result.status} {payload}".encode()
                    ).hexdigest(),
                    "survey_id": survey if survey in admission.surveys else None,
                    "inspector_id": inspector.pk,
                    "tablet_id": tablet_id,
                    "received_at": now,
                }
            )
        results.append(result)

    observations.append(new_rows, inspector.pk, tablet_id)
    rows_to_keep.sort(key=lambda row: row["digest"])
    first_seen = [pk for (pk,) in bulk.insert(KeptItem, rows_to_keep, "ON CONFLICT DO NOTHING RETURNING id")]
    if first_seen:
        stand_ins.raise_for(KeptItem.objects.filter(pk__in=first_seen).select_related("survey"))
    return results


class _Admission:
    """Locks the lines of the inspector's assignments, and then says what becomes of a well-formed item."""

    def __init__(self, inspector: User, tablet: Credential | None, survey_ids: set[int], poles: set[Any]):
        whose = [inspector.pk], survey_ids, [inspector.pk], [inspector.pk]
        lock_lines(line for (line,) in bulk.select(_LINES, *whose, poles))
        self.revoked = tablet is not None and not tablet.in_force
        self.surveys = {row[0]: row[1:] for row in bulk.select(_INSPECTORS_SURVEYS, *whose)}
        self.lines, self.retired, self.former_lines = {}, set(), set()
        for pk, line, retired_on, former in bulk.select(_POLES, poles):
            self.lines[pk] = line
            self.former_lines.add((pk, former))
            if retired_on:
                self.retired.add(pk)

    def __call__(self, row: Row) -> Result:
        if row["survey_id"] not in self.surveys:
            return _because("rejected", "unknown_assignment")
        (line, state, assigned), pole = self.surveys[row["survey_id"]], row["pole_id"]
        elsewhere = pole is not None and self.lines.get(pole) != line
        if elsewhere and (pole, line) not in self.former_lines:
            return _because("rejected", "unknown_pole")
        if self.revoked:
            return _because("held", "device_revoked")
        if state != "open":
            return _because("held", "assignment_closed")
        if not assigned:
            return _because("held", "assignment_withdrawn")
        if pole in self.retired:
            return _because("held", "pole_removed")
        return _because("held", "pole_moved") if elsewhere else _ACCEPTED


def _because(status: str, code: str) -> Result:
    return Result(status, code, str(REASONS[code]))


def _number(item: Any, key: str) -> int | None:
    """Even an item that is rejected for something else tells whose review page it belongs on."""
    value = item.get(key) if isinstance(item, dict) else None
    return value if type(value) is int and 0 < value <= items.MAX_ID else None
