"""Batches as the studies and analyses see them, so that these can say what they rest on."""

from collections.abc import Iterator

from django.utils import formats, timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.decisions.faults.withdrawn_imports import Import
from inspections.integration.intake.models import Batch
from inspections.integration.intake.permissions import batches_of


def as_import(batch: Batch, visible: bool = True) -> Import:
    day = formats.date_format(timezone.localdate(batch.created_at))
    name = _("import %(number)d of %(day)s") % {"number": batch.pk, "day": day}
    gone_at = None if batch.state in (Batch.State.STORED, Batch.State.WITHDRAWING) else batch.changed_at
    if visible:
        return Import(f"{batch} ({name})", batch.get_absolute_url(), batch.counts, batch.created_at, gone_at)
    return Import(name, "", batch.counts, batch.created_at, gone_at)


def withdrawn(user: User | None) -> Iterator[Import]:
    """The batches whose withdrawal is under way, or has taken something back."""
    batches = Batch.objects.exclude(withdrawn_at=None).defer("effects").order_by("pk")
    if not batches:
        return
    visible = set(batches_of(user).exclude(withdrawn_at=None).values_list("pk", flat=True)) if user else ()
    for batch in batches:
        undone = any(batch.remains.get(count) for count in ("removed", "restored", "withdrawn"))
        if undone or batch.state == Batch.State.WITHDRAWING:
            yield as_import(batch, batch.pk in visible)
