"""A survey's entries as a tablet pulls them: each item, with the marks of what has become of it."""

import uuid
from collections.abc import Iterator

from django.db.models import QuerySet

from inspections.field.fieldwork.entries import items, moves
from inspections.field.fieldwork.models import Finding, Observation

Status, Type = Observation.Status, Observation.Type


def of(entries: QuerySet[Observation]) -> Iterator[tuple[int, items.Item]]:
    """Each entry's ID as a number, and its item. The number of queries is fixed."""
    rows = items.stored(entries, "inspector__name", "status", "also_supersedes", "handled_at")
    withdrawn = [row for row in rows if row["status"] == Status.WITHDRAWN and row["type"] != Type.WITHDRAWAL]
    predecessors = Observation.objects.filter(
        pk__in=[row["supersedes"] for row in withdrawn if row["supersedes"]]
    )
    counting_again = {
        pk.hex for pk in predecessors.filter(status=Status.ACCEPTED).values_list("pk", flat=True)
    }
    dismissed = Observation.objects.filter(
        pk__in=[row["id"] for row in rows if row["status"] == Status.DISMISSED]
    )
    moved = {pk.hex for pk in moves.copies_of(list(dismissed))}
    ended = _with_ended_findings([row["id"] for row in rows if "urgent" in row["details"]])

    for row in rows:
        item = items.written(row)
        if row["status"] == Status.DISMISSED:
            item = _dismissal(item) | ({"moved": True} if row["id"] in moved else {})
        elif row["status"] == Status.WITHDRAWN and row["type"] != Type.WITHDRAWAL:
            item["withdrawn"] = True
            # An earlier app hides whatever any entry supersedes.
            if row["supersedes"] in counting_again:
                item["once_superseded"] = item.pop("supersedes")
        elif row["also_supersedes"]:
            item["also_supersedes"] = str(row["also_supersedes"])
        if item["type"] == Type.DEFECT and (row["id"] in ended if item.get("urgent") else row["handled_at"]):
            item["put_right"] = True
        yield int(row["id"], 16), item | {"inspector": row["inspector__name"] or ""}


def _dismissal(item: items.Item) -> items.Item:
    """A withdrawal, which every release of the app understands, in the place of the dismissed item."""
    return {key: item[key] for key in ("assignment", "pole", "observed_at") if key in item} | {
        "id": str(uuid.uuid5(uuid.UUID(item["id"]), "dismissal")),
        "type": "withdrawal",
        "supersedes": item["id"],
        "alone": True,
        "dismissed": True,
    }


def _with_ended_findings(report_ids: list[str]) -> set[str]:
    links = Finding.reports.through.objects.filter(observation__in=report_ids)
    states = set(links.values_list("observation", "finding__resolved_at"))
    return {pk.hex for pk, _resolved_at in states} - {pk.hex for pk, resolved_at in states if not resolved_at}
