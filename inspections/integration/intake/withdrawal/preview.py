"""What a withdrawal would take out or put back, named before it starts. Nothing is stored here.

It names the most that can go. What others have changed or built on is found, and left, by the withdrawal.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork.models import Observation
from inspections.grid.register.models import Line, Pole
from inspections.grid.register.permissions import lines_of
from inspections.integration.intake import confirmations
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.grid.fields import rows_by_journal_id
from inspections.integration.intake.models import Batch, Step
from inspections.integration.intake.withdrawal import columns, components, grid, later_imports, lines, poles
from inspections.integration.intake.withdrawal_report import NAMED

MESSAGES = {
    "exposure_cleared": _("Poles where “People pass beneath” is cleared"),
    "grades_removed": _("Observations that stop counting"),
    "lines_removed": _("Lines that are taken out"),
    "poles_removed": _("Poles that are taken out"),
    "faults_removed": _("Faults that are taken out"),
    "grid_removed": _("Parts of the grid that are taken out"),
    "lines_restored": _("Lines that lose values which only this import gave"),
    "poles_restored": _("Poles that lose values which only this import gave"),
    "faults_restored": _("Faults that are put back as they were"),
    "grid_restored": _("Parts of the grid that lose values which only this import gave"),
    "confirmed": _("What stays, since a later import gave it too"),
}
Thing = tuple[str, Any]  # the kind of its step, and its ID


def at_stake(batch: Batch, viewer: User | None) -> list[dict[str, Any]]:
    """With what earlier withdrawals have left only for this batch's sake. Shaped as a report's ``left``."""
    if batch.job and batch.job.pending:
        return []
    ignored = confirmations.keys_of(batch)
    things: dict[str, dict[Thing, None]] = defaultdict(dict)
    for withdrawn in (batch, *([] if batch.withdrawn_at else later_imports.waiting_for(batch))):
        unrecorded = later_imports.unrecorded_kinds(withdrawn, but=batch)
        for step in withdrawn.steps.order_by("pk").iterator(20):
            for code, pk in _fates(step, later_imports.stated_since(step, unrecorded, ignored)):
                if withdrawn is batch or code != "confirmed":
                    things[code][step.kind, pk] = None
    for kind in ("lines", "poles", "grid"):  # a file of poles first creates a line, and then draws it
        for thing in things[f"{kind}_removed"]:
            things[f"{kind}_restored"].pop(thing, None)
    return [
        {"code": code, "message": str(message), "count": len(named), "examples": _examples(named, viewer)}
        for code, message in MESSAGES.items()
        if (named := list(things[code]))
    ]


def _fates(step: Step, stated: dict[Any, Fields]) -> Iterator[tuple[str, Any]]:
    kind = step.kind
    created = later_imports.ids_in({"created": step.data["created"]})
    if kind == "grades" and (doubtful := [pk for pk in stated if stated[pk] is later_imports.UNRECORDED]):
        poles_of = Observation.objects.filter(pk__in=doubtful).values("pole")
        corrections = Observation.objects.filter(
            pole__in=poles_of, supersedes__in=doubtful, status="accepted"
        )
        corrected = {pk.hex for pk in corrections.values_list("supersedes", flat=True) if pk}
        stated = {pk: fields for pk, fields in stated.items() if pk not in corrected}
    if kind == "grid":
        yield from grid.fates(step.data, stated)
        return
    yield from (("confirmed" if pk in stated else f"{kind}_removed", pk) for pk in created)
    updated = step.data.get("updated", [])
    if kind == "faults":
        yield from (("confirmed" if pk in stated else "faults_restored", pk) for pk, *_rest in updated)
    elif kind in ("lines", "poles"):
        for entry in [*updated, *_as_changes(kind, {pk: stated[pk] for pk in created if pk in stated})]:
            pk = entry["id"]
            going = {name for name in _columns(entry) if not columns.is_stated(name, stated.get(pk))}
            yield f"{kind}_restored" if going else "confirmed", pk
            if "exposed" in going and entry["own"]["exposed"][1]:
                yield "exposure_cleared", pk


def _as_changes(kind: str, stated: dict[int, Fields]) -> list[dict[str, Any]]:
    """What was created and stays, with its unconfirmed values as a journal has changes."""
    return (poles.unconfirmed if kind == "poles" else lines.unconfirmed)(stated) if stated else []


def _columns(entry: dict[str, Any]) -> Iterator[str]:
    pairs = columns.flat_pairs(entry["own"])
    yield from (name for name in pairs if name != "sequence" or "line_id" not in pairs)
    for kind, (old, new) in entry.get("parts", {}).items():
        yield from components.changed_fields(kind, old, new)


def _examples(things: list[Thing], viewer: User | None) -> list[dict[str, str]]:
    """Another department's things are counted, but not named."""
    visible = set(lines_of(viewer).values_list("pk", flat=True)) | {None} if viewer else None
    rows: dict[str, QuerySet[Any]] = {
        "lines": Line.objects.all(),
        "poles": Pole.objects.all(),
        "faults": Fault.objects.select_related("cause"),
        "grades": Observation.objects.select_related("pole", "survey").order_by("pole", "checkpoint"),
    }
    examples = []
    for kind, candidates in rows.items():
        for row in candidates.filter(pk__in=[pk for of_kind, pk in things[:NAMED] if of_kind == kind]):
            page = row.pole if kind == "grades" else row
            if visible is None or (page.pk if kind == "lines" else page.line_id) in visible:
                name = row if page is row else f"{page} {row.checkpoint_label} {row.grade or ''}"
                examples.append({"name": str(name).strip(), "url": page.get_absolute_url()})
    for part in rows_by_journal_id(pk for kind, pk in things[:NAMED] if kind == "grid").values():
        if visible is None or getattr(part, "line_id", None) in visible:
            examples.append({"name": str(part), "url": part.get_absolute_url()})
    return examples
