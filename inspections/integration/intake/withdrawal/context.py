"""What the undoing of one step needs, and gathers."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from django.db.models import Model, Q
from django.utils import timezone

from inspections.core.base import audit, events
from inspections.core.base.models import AuditRecord
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.faults.placement import chunks
from inspections.field.fieldwork.models import Finding
from inspections.field.work.models import WorkOrder
from inspections.grid.register import courses
from inspections.grid.register.models import Line, Pole
from inspections.grid.register.permissions import lines_of
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.models import Batch
from inspections.integration.intake.withdrawal.columns import CORRECTED, Data
from inspections.integration.intake.withdrawal_report import WithdrawalReport

SET_ASIDE = Q(nis_id__contains=" (withdrawn ", retired_on__isnull=False)


class Undoing:
    """``stated`` has, by ID, the fields that later imports have stated for the things of the step."""

    def __init__(self, batch: Batch, stated: Mapping[Any, Fields]) -> None:
        self.stated = stated
        self.batch = batch
        self.by = batch.withdrawn_by
        self.report = WithdrawalReport(batch.remains)
        self._visible_lines = set(lines_of(self.by).values_list("pk", flat=True)) if self.by else None
        self._records: list[AuditRecord] = []
        self._events: dict[int, Data] = defaultdict(lambda: {"poles": []})

    def is_foreign(self, *line_ids: int | None) -> bool:
        return self._visible_lines is not None and not self._visible_lines.issuperset(filter(None, line_ids))

    def leave(self, code: str, what: Any) -> None:
        """``what`` stays. Unless a later import accounts for that, the withdrawal is partial."""
        if code not in ("confirmed", CORRECTED):
            self.batch.remains["partial"] = True
        if code != CORRECTED:
            self.mention(code, what)

    def mention(self, code: str, what: Any) -> None:
        """Another department's things are counted, but not named."""
        if code == "other_department":
            self.report.name(code, "–")
        else:
            self.report.name(code, what, what.get_absolute_url())

    def log(self, action: str, what: Model, before: Data | None = None, after: Data | None = None) -> None:
        self._records.append(
            audit.entry(self.by, action, what, before, (after or {}) | {"import": self.batch.pk})
        )

    def changed(self, line_id: int, pole_ids: Iterable[int] = ()) -> None:
        self._events[line_id]["poles"] += pole_ids

    def removed(self, line: Line, nis_ids: Iterable[str] = ()) -> None:
        """The line, or these poles of it. The feed cannot look their names up afterwards."""
        event = self._events[line.pk]
        event.update(line=line.nis_id, removed=[*event.get("removed", ()), *nis_ids])

    def set_aside(self, what: Line | Pole) -> None:
        """For what records still refer to. Its ID is freed, so that the right file starts afresh."""
        mark = f" (withdrawn {self.batch.pk})"
        what.nis_id = what.nis_id[: 170 - len(mark)] + mark
        if type(what).objects.filter(nis_id=what.nis_id).exists():
            what.nis_id += f" {what.pk}"
        what.retired_on = what.retired_on or timezone.localdate()
        what.version = what.version + 1
        what.save(update_fields=["nis_id", "retired_on", "version"])

    def finish(self) -> None:
        AuditRecord.objects.bulk_create(self._records)
        courses.refresh(self._events.keys())
        events.record_many("register.changed", self._events.items())
        self.note_lines(self._events)

    def note_lines(self, line_ids: Collection[int]) -> None:
        """The lines that it has touched, for ``name_what_stays``."""
        self.batch.remains["lines"] = sorted({*self.batch.remains.get("lines", ()), *line_ids})

    def name_what_stays(self) -> None:
        """Once every step has been tried."""
        lines = self.batch.remains.get("lines", [])
        since = self.batch.created_at
        for part in chunks([line for line in lines if not self.is_foreign(line)]):
            waiting = Finding.objects.filter(line__in=part, resolved_at=None, reported_at__gte=since)
            for finding in waiting.select_related("pole").order_by("pk"):
                self.mention("finding", finding)
            meanwhile = {
                "line__in": part,
                "created_at__gte": since,
                "created_at__lte": self.batch.withdrawn_at,
            }
            for assessment in Assessment.objects.filter(**meanwhile).select_related("line").defer("inputs"):
                self.mention("built_on", assessment)
            for order in WorkOrder.objects.filter(**meanwhile).exclude(state=WorkOrder.State.CANCELLED):
                self.mention("built_on", order)
