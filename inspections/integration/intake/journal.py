"""What the transactions of one import share: its record, what it does, and what it may do."""

import functools
import uuid
import zlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.grid.register.models import Line, Pole
from inspections.integration.intake import confirmations
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.effects import Effects
from inspections.integration.intake.models import Batch, Step
from inspections.integration.intake.twins import Twins


class Journal:
    """A journal stores nothing until something changes. Journals with one ``key`` write to one batch."""

    def __init__(
        self, by: User | None, way: str, name: str = "", key: str = "", allow_doubtful: bool = False
    ) -> None:
        self.key = key or uuid.uuid4().hex
        self.allow_doubtful = allow_doubtful
        name = "".join(filter(str.isprintable, name))[-200:]
        self._facts = {"created_by": by, "way": way, "name": name, "created_at": timezone.now()}
        self._begun = self.batch if key else None
        self.effects = Effects(self._begun.effects if self._begun else None)
        self.meant: set[str] = set()  # the stored poles whose twins were refused
        self.graded: set[tuple[int, str]] = set()  # where its grades already count
        self.tried_grid: dict[tuple[str, str], Any] = {}  # by part and ID, as a dry run would leave them
        self.grid_spellings: dict[
            str, dict[str, str]
        ] = {}  # by part, the IDs that a new one may be a twin of
        self.derives = False  # The items to come follow from those so far, so a repeat may lack them.

    @property
    def batch(self) -> Batch | None:
        return Batch.objects.filter(key=self.key).first()

    @functools.cached_property
    def twins(self) -> Twins:
        if self._begun:
            return Twins(self._begun.last_pole, self._begun.last_line)
        return Twins(*(model.objects.aggregate(pk=Max("pk"))["pk"] or 0 for model in (Pole, Line)))

    def write(self, kind: str, created: int, updated: int, data: dict[str, Any]) -> None:
        """In the transaction that makes the change, which holds the register's lock."""
        if not (created or updated):
            return
        marks = {"last_pole": self.twins.last_pole, "last_line": self.twins.last_line}
        batch = Batch.objects.select_for_update().get_or_create(key=self.key, defaults=self._facts | marks)[0]
        if batch.withdrawn_at:
            raise Refusal("withdrawn", _("The import was withdrawn while it ran."), status=409)
        counts = batch.counts.setdefault(kind, {"created": 0, "updated": 0})
        counts.update(created=counts["created"] + created, updated=counts["updated"] + updated)
        batch.effects = self.effects.by_code
        batch.changed_at = timezone.now()
        batch.save(update_fields=["counts", "effects", "changed_at"])
        Step.objects.create(batch=batch, kind=kind, data=data)

    def confirm(
        self, kind: str, items: Sequence[Any], stated: Mapping[Any, Fields], span: Collection[int] = ()
    ) -> None:
        """After ``write``: what the ``items`` state, by the ID of each thing that was there before."""
        if not Batch.objects.filter(key=self.key, withdrawn_at__isnull=False).exists():
            confirmations.record(self.key, kind, () if self.derives else items, stated, span or stated)


def digest(*values: object) -> int:
    """Tells whether a row is still as an import made it. Stored journals rely on its staying the same."""
    return zlib.crc32(repr(values).encode())
