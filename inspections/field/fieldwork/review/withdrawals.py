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
    notes_only: list[Observation]  # of those that move, the ones whose answer stays behind


def reach(chosen: Sequence[Observation], pole: Pole | None = None) -> Reach:
    """What moving the entries to ``pole`` would touch, or with no pole, withdrawing them."""
    around = _around(chosen)
    along = (same_visit.moved_with if pole else same_visit.withdrawn_with)(chosen, around)
    going = [*chosen, *along]
    counts_again = same_visit.replaced_by([o for o in going if o.status == Status.ACCEPTED], around)
    entries_by_id = {o.pk: o for o in around}
    notes_only = [o for o in going if pole and _left_behind(o, going, entries_by_id)[1]]
    answered = {(o.survey_id, o.checkpoint) for o in going if o not in notes_only}
    there = (
        Observation.objects.filter(pole=pole, type=Type.OBSERVATION, status=Status.ACCEPTED) if pole else []
    )
    clashes = [o for o in corrections.current(there) if (o.survey_id, o.checkpoint) in answered]
    return Reach(chosen, along, counts_again, clashes, notes_only)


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
        staying, is_note = _left_behind(o, entries, entries_by_id)
        link = moved(o.supersedes) if o.supersedes and not (staying and staying.pk == o.supersedes) else None
        copy = {"id": moved(o.pk), "supersedes": link, "pole_id": pole.pk}
        notes = moves.without_notes_of(staying, o) if staying else {}
        if not is_note:
            copies[o] = copy | notes
        elif o.pk not in corrected_ids and (remark := _as_remark(o, notes)):
            copies[o] = copy | remark
    withdraw(by, entries)
    _store_copies(copies)
    AuditRecord.objects.bulk_create(
        audit.entry(by, "moved", o, {"pole": str(o.pole)}, {"pole": pole.nis_id}) for o in entries
    )


def _left_behind(
    entry: Observation, going: Sequence[Observation], entries_by_id: dict[uuid.UUID, Observation]
) -> tuple[Observation | None, bool]:
    """The step before the entry that stays at the pole, and whether the entry has only added notes to it."""
    chain = list(corrections.predecessors(entry, entries_by_id))
    staying = next((o for o in chain if o.status not in corrections.GONE and o not in going), None)
    if staying is None or entry.type != Type.OBSERVATION:
        return staying, False
    return staying, all(corrections.same_answer(o, staying) for o in (entry, *chain) if o in going)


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
    return [o for o in moves.gone_among(around) if o.inspector_id and moves.revived_id(o) not in ids]


def revive(by: User, entries: Sequence[Observation]) -> None:
    """Undo a withdrawal or a dismissal, by a copy that replaces whatever the entry had replaced."""
    around = _around(entries)
    if not set(entries) <= set(revivable(around)):
        raise Refusal("already_settled", _("This has already been settled."), field="ids", status=409)
    entries_by_id = {o.pk: o for o in around}
    revived_ids = entries_by_id.keys() | {moves.revived_id(o) for o in entries}
    copies = {}
    for o in entries:
        earlier = (moves.revived_id(e) for e in corrections.predecessors(o, entries_by_id))
        link = next((pk for pk in earlier if pk in revived_ids), o.supersedes)
        copies[o] = {"id": moves.revived_id(o).hex, "supersedes": link and link.hex}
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
    revive(by, [o for o in revivable(around) if o in entries and o not in erased])


def _around(entries: Sequence[Observation]) -> list[Observation]:
    return reversals.entries_at({(o.survey_id, o.pole_id) for o in entries})


def _store_copies(changes_by_entry: dict[Observation, dict[str, Any]]) -> None:
    rows_by_sender = defaultdict(list)
    for o, changes in changes_by_entry.items():
        rows_by_sender[o.inspector_id, o.tablet_id].append(items.row_of(o) | changes)
    for sender, rows in rows_by_sender.items():
        observations.append(rows, *sender)
    # A defect that was put right stays so, and whoever chose the pole need not be asked how far it was.
    dealt_with = [changes["id"] for o, changes in changes_by_entry.items() if o.handled_at or o.grade]
    Observation.objects.filter(pk__in=dealt_with).update(handled_at=timezone.now())
