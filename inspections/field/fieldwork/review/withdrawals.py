"""Withdrawing entries and moving them to the right pole, as an engineer does it."""

import uuid
from collections import defaultdict
from collections.abc import Sequence

from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork.entries import items, observations
from inspections.field.fieldwork.findings import dangers
from inspections.field.fieldwork.models import Observation
from inspections.grid.register.models import Pole

Status = Observation.Status


def withdraw(by: User, entries: Sequence[Observation], remark: str = "") -> None:
    """A held entry is dismissed, and one that counts gets a withdrawal. The caller has locked the lines."""
    AuditRecord.objects.bulk_create(
        audit.entry(by, status, o, {"status": o.status}, {"status": status})
        for o in entries
        for status in [Status.DISMISSED if o.status == Status.HELD else Status.WITHDRAWN]
    )
    chosen = Observation.objects.filter(pk__in=[o.pk for o in entries])
    chosen.filter(status=Status.HELD).update(status=Status.DISMISSED)
    blank: items.Row = {"type": "withdrawal", "checkpoint": "", "grade": None, "answer": None, "details": {}}
    counting = items.stored(chosen.filter(status=Status.ACCEPTED))
    observations.append(
        [observations.new_row(row, **blank, remark=remark, supersedes=row["id"]) for row in counting], by.pk
    )
    dangers.follow({o.pole_id for o in entries if o.pole_id})


def move(by: User, entries: Sequence[Observation], pole_id: int | None) -> None:
    """Withdraw them, and store a copy of each at that pole, as its inspector's. The copies count."""
    if not pole_id:
        raise Refusal("required", _("Say which pole they belong to."), field="pole")
    pole = Pole.objects.filter(pk=pole_id, retired_on=None).first()
    if pole is None or any(o.survey.line_id != pole.line_id for o in entries):
        raise Refusal("unknown_pole", _("The pole is not on the assignment's line."), field="pole")
    if len(sources := {o.pole_id for o in entries}) > 1 or sources & {None, pole.pk}:
        raise Refusal(
            "invalid", _("Choose entries of one pole, and another pole to move them to."), field="ids"
        )

    def moved(id_: str | None) -> str | None:
        """Derived, so that a correction still finds the entry that it corrects."""
        return id_ and uuid.uuid5(uuid.UUID(id_), str(pole_id)).hex

    copies = defaultdict(list)
    for row in items.stored(
        Observation.objects.filter(pk__in=[o.pk for o in entries]), "inspector", "tablet"
    ):
        sender = row.pop("inspector"), row.pop("tablet")
        copies[sender].append(
            row | {"id": moved(row["id"]), "supersedes": moved(row["supersedes"]), "pole_id": pole_id}
        )
    withdraw(by, entries)
    for sender, rows in copies.items():
        observations.append(rows, *sender)
        # Whoever chose the pole need not be asked how far it was.
        far = Observation.objects.filter(pk__in=[row["id"] for row in rows], metres_away__isnull=False)
        far.update(handled_at=timezone.now())
    AuditRecord.objects.bulk_create(
        audit.entry(by, "moved", o, {"pole": str(o.pole)}, {"pole": pole.nis_id}) for o in entries
    )
