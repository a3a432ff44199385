"""Withdrawing entries, moving them to the right pole and letting them count again, as an engineer does it.

The caller has locked the lines.
"""

import uuid
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.entries import corrections, items, moves, observations, reversals
from inspections.field.fieldwork.findings import dangers
from inspections.field.fieldwork.models import Erasure, Observation
from inspections.field.fieldwork.review import same_visit
from inspections.grid.register.models import Pole

Status, Type = Observation.Status, Observation.Type


class Reach(NamedTuple):
    """All that a withdrawal or a move would touch, so that it can be named first."""

    chosen: Sequence[Observation]
    along: list[Observation]
    counts_again: list[Observation]
    already_there: list[Observation]  # other answers to the same checkpoints at the new pole


def reach(chosen: Sequence[Observation], pole: Pole | None = None) -> Reach:
    """What moving the entries to ``pole`` would touch, or with no pole, withdrawing them."""
    around = _around(chosen)
    along = (same_visit.moved_with if pole else same_visit.withdrawn_with)(chosen, around)
    going = [*chosen, *along]
    counts_again = same_visit.replaced_by([o for o in going if o.status == Status.ACCEPTED], around)
    answered = {(o.survey_id, o.checkpoint) for o in going if o.type == Type.OBSERVATION}
    there = (
        Observation.objects.filter(pole=pole, type=Type.OBSERVATION, status=Status.ACCEPTED) if pole else []
    )
    clashes = [o for o in corrections.current(there) if (o.survey_id, o.checkpoint) in answered]
    return Reach(chosen, along, counts_again, clashes)


def with_along(scope: Reach, named_ids: Collection[uuid.UUID] | None) -> list[Observation]:
    """The chosen entries and those that go with them: all, or only those that the engineer left ticked."""
    return [*scope.chosen, *(o for o in scope.along if named_ids is None or o.pk in named_ids)]


def withdraw(by: User, entries: Sequence[Observation], remark: str = "") -> None:
    """A held entry is dismissed, and one that counts gets a withdrawal. What they replaced counts again."""
    AuditRecord.objects.bulk_create(
        audit.entry(by, status, o, {"status": o.status}, {"status": status})
        for o in entries
        for status in [Status.DISMISSED if o.status == Status.HELD else Status.WITHDRAWN]
    )
    held = [o for o in entries if o.status == Status.HELD]
    Observation.objects.filter(pk__in=[o.pk for o in held]).update(status=Status.DISMISSED)
    observations.follow_statuses(held)
    blank: items.Row = {"type": "withdrawal", "checkpoint": "", "grade": None, "answer": None}
    withdrawals = [
        observations.new_row(
            items.row_of(o), **blank, details={"alone": True}, remark=remark, supersedes=o.pk.hex
        )
        for o in entries
        if o.status == Status.ACCEPTED
    ]
    observations.append(withdrawals, by.pk)
    dangers.follow({o.pole_id for o in entries if o.pole_id})


def destination(entries: Sequence[Observation], pole_id: int | None) -> Pole:
    """The pole, if these entries can be moved to it."""
    if not pole_id:
        raise Refusal("required", _("Say which pole they belong to."), field="pole")
    pole = Pole.objects.filter(pk=pole_id, retired_on=None).first()
    if pole is None or any(o.survey.line_id != pole.line_id for o in entries):
        raise Refusal("unknown_pole", _("The pole is not on the assignment's line."), field="pole")
    if len(sources := {o.pole_id for o in entries}) > 1 or sources & {None, pole.pk}:
        raise Refusal(
            "invalid", _("Choose entries of one pole, and another pole to move them to."), field="ids"
        )
    return pole


def move(by: User, entries: Sequence[Observation], pole: Pole) -> None:
    """Withdraw them, and store a copy of each at that pole, as its inspector's. The copies count."""

    def moved(id_: uuid.UUID) -> str:
        """Derived, so that a correction still finds the entry that it corrects."""
        return uuid.uuid5(id_, str(pole.pk)).hex

    entries_by_id = {o.pk: o for o in _around(entries)}
    corrected_ids = {o.supersedes for o in entries}
    copies: dict[Observation, dict[str, Any]] = {}
    for o in entries:
        chain = list(corrections.predecessors(o, entries_by_id))
        staying = next((e for e in chain if e.status not in corrections.GONE and e not in entries), None)
        link = moved(o.supersedes) if o.supersedes and chain[:1] != [staying] else None
        copies[o] = {"id": moved(o.pk), "supersedes": link, "pole_id": pole.pk}
        if staying is None:
            continue
        copies[o] |= moves.without_notes_of(staying, o)
        steps = [o, *(e for e in chain if e in entries)]
        if o.type == Type.OBSERVATION and all(corrections.same_answer(e, staying) for e in steps):
            notes = None if o.pk in corrected_ids else _as_remark(o, copies[o])
            copies[o] = {"id": moved(o.pk), "pole_id": pole.pk, **notes} if notes else {}
    withdraw(by, entries)
    _store_copies({o: changes for o, changes in copies.items() if changes})
    AuditRecord.objects.bulk_create(
        audit.entry(by, "moved", o, {"pole": str(o.pole)}, {"pole": pole.nis_id}) for o in entries
    )


def _as_remark(entry: Observation, notes: dict[str, Any]) -> dict[str, Any] | None:
    """Notes on an answer that stays behind, as a remark on the pole, since a move must invent no grade."""
    flags = map(checkpoints.label, notes["details"].get("flags", ()))
    words = ". ".join(filter(None, [*flags, notes["remark"]]))
    details = {key: notes["details"][key] for key in ("photos", "position") if key in notes["details"]}
    if not words and "photos" not in details:
        return None
    about = "" if entry.checkpoint == checkpoints.REMARK else entry.checkpoint_label
    remark = ": ".join(filter(None, [about, words]))[: items.MAX_REMARK]
    unanswered = dict.fromkeys(("grade", "answer", "supersedes"))
    return unanswered | {"checkpoint": checkpoints.REMARK, "remark": remark, "details": details}


def revivable(around: Sequence[Observation]) -> list[Observation]:
    """The entries from the field that were withdrawn or dismissed, and have not been brought back."""
    ids = {o.pk for o in around}
    return [o for o in moves.gone_among(around) if o.inspector_id and _revived_id(o) not in ids]


def revive(by: User, entries: Sequence[Observation]) -> None:
    """Undo a withdrawal or a dismissal, by a copy that replaces whatever the entry had replaced."""
    around = _around(entries)
    if not set(entries) <= set(revivable(around)):
        raise Refusal("already_settled", _("This has already been settled."), field="ids", status=409)
    entries_by_id = {o.pk: o for o in around}
    revived_ids = entries_by_id.keys() | {_revived_id(o) for o in entries}
    copies = {}
    for o in entries:
        earlier = (_revived_id(e) for e in corrections.predecessors(o, entries_by_id))
        link = next((pk for pk in earlier if pk in revived_ids), o.supersedes)
        copies[o] = {"id": _revived_id(o).hex, "supersedes": link and link.hex}
    _store_copies(copies)
    Erasure.objects.filter(entry__in=entries, handled_at=None).update(handled_at=timezone.now())
    AuditRecord.objects.bulk_create(
        audit.entry(by, "restored", o, {"status": o.status}, None) for o in entries
    )


def restore_erased(by: User, entries: Sequence[Observation]) -> None:
    """Accept again what an earlier release erased, with the steps before it that nobody has withdrawn."""
    around = _around(entries)
    entries_by_id = {o.pk: o for o in around}
    withdrawn_ids = corrections.withdrawn([o for o in around if o.status in reversals.IN_FORCE])
    erased = {
        o
        for entry in entries
        for o in (entry, *corrections.predecessors(entry, entries_by_id))
        if o.status == Status.WITHDRAWN and o.pk not in withdrawn_ids
    }
    Observation.objects.filter(pk__in=[o.pk for o in erased]).update(status=Status.ACCEPTED)
    observations.follow_statuses(list(erased))


def _around(entries: Sequence[Observation]) -> list[Observation]:
    return reversals.entries_at({(o.survey_id, o.pole_id) for o in entries})


def _revived_id(entry: Observation) -> uuid.UUID:
    return uuid.uuid5(entry.pk, "revived")


def _store_copies(changes_by_entry: dict[Observation, dict[str, Any]]) -> None:
    rows_by_sender = defaultdict(list)
    for o, changes in changes_by_entry.items():
        rows_by_sender[o.inspector_id, o.tablet_id].append(items.row_of(o) | changes)
    for sender, rows in rows_by_sender.items():
        observations.append(rows, *sender)
    # A defect that was put right stays so, and whoever chose the pole need not be asked how far it was.
    dealt_with = [changes["id"] for o, changes in changes_by_entry.items() if o.handled_at or o.grade]
    Observation.objects.filter(pk__in=dealt_with).update(handled_at=timezone.now())
