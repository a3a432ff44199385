"""The change feed: the events that outside systems may rely on, in commit order."""

import base64
import re
from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.base import events
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Event, Installation
from inspections.decisions.faults.placement import chunks
from inspections.field.fieldwork.models import Finding
from inspections.field.work.models import WorkOrder
from inspections.grid.register.models import Line, Pole

# Each public type, and what of its event's data is public.
TYPES = {
    "register.changed": ("poles",),
    "grades.changed": ("poles",),
    "parameters.changed": ("version",),
    "finding.raised": ("finding",),
    "finding.resolved": ("finding", "resolution"),
    "survey.finished": ("survey",),
    "report.signed": ("report", "alternative"),
    "work.ordered": ("work_order",),
    "work.completed": ("work_order",),
    "work.cancelled": ("work_order",),
}
NOW = "now"
_MAX_POLES = 20_000  # that one page names, past its first change


def read(cursor: str, limit: int) -> dict[str, Any]:
    head = events.head()
    epoch = head.epoch.hex
    position = head.last_position if cursor == NOW else 0
    if cursor not in ("", NOW):
        epoch, position = _decoded(cursor)
    reset = epoch != head.epoch.hex or position > head.last_position
    waiting = events.between(0 if reset else position, head.last_position).filter(kind__in=TYPES)
    page: list[Event] = []
    more, poles = False, 0
    for event in list(waiting[: limit + 1]):
        poles += len(event.data.get("poles", ())) + len(event.data.get("removed", ()))
        if more := len(page) == limit or (bool(page) and poles > _MAX_POLES):
            break
        page.append(event)
    reached = page[-1].position if more else head.last_position
    cursor = base64.urlsafe_b64encode(f"{head.epoch.hex}:{reached}".encode()).decode().rstrip("=")
    return {"changes": describe(page), "cursor": cursor, "more": more, "reset": reset}


def describe(page: Sequence[Event]) -> list[dict[str, Any]]:
    """As outside systems see them, with lines and poles by their NIS IDs."""

    def named(key: str) -> set[int]:
        return {event.data[key] for event in page if key in event.data}

    epoch = Installation.get().epoch.hex[:12]
    lines = _by_id(Line.objects.all(), {event.line_id for event in page if event.line_id}, "nis_id")
    poles = _by_id(Pole.objects.all(), {pk for e in page for pk in e.data.get("poles", ())}, "nis_id")
    findings = _by_id(Finding.objects.all(), named("finding"), "pole__nis_id", "checkpoint")
    orders = _by_id(WorkOrder.objects.all(), named("work_order"), "state")
    changes = []
    for event in page:
        data = {name: event.data.get(name) for name in TYPES[event.kind]}
        if data.get("poles"):
            data["poles"] = [poles[pk][0] for pk in data["poles"] if pk in poles]
        if "removed" in event.data:
            data["removed"] = event.data["removed"]
        if data.get("finding") in findings:
            data["pole"], data["checkpoint"] = findings[data["finding"]]
        if data.get("work_order") in orders:
            (data["state"],) = orders[data["work_order"]]
        line = event.data["line"] if "removed" in event.data else lines.get(event.line_id, [None])[0]
        at = timezone.localtime(event.at).isoformat(timespec="seconds")
        change = {"id": f"{epoch}-{event.position}", "type": event.kind, "at": at, "line": line, "data": data}
        changes.append(change)
    return changes


def _by_id(rows: QuerySet[Any], ids: set[int], *fields: str) -> dict[Any, Any]:
    parts = (rows.filter(pk__in=part).order_by().values_list("pk", *fields) for part in chunks(sorted(ids)))
    return {pk: values for part in parts for pk, *values in part}


def _decoded(cursor: str) -> tuple[str, int]:
    try:
        text = base64.urlsafe_b64decode(cursor + "==").decode()
    except ValueError:
        text = ""
    if not (parts := re.fullmatch(r"([0-9a-f]{32}):([0-9]{1,18})", text)):
        raise Refusal("invalid_cursor", _("This is not a cursor from the feed."), field="cursor")
    return parts[1], int(parts[2])
