"""Withdrawing a batch: its steps are undone, the last first, each in a transaction of its own."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, jobs
from inspections.core.base.errors import Refusal
from inspections.core.base.write_gaps import WriteGaps
from inspections.decisions.assessments.workflows import checked_text
from inspections.grid.register.locking import lock_register
from inspections.integration.intake.faults import lock_log
from inspections.integration.intake.models import Batch, Step
from inspections.integration.intake.withdrawal import faults, grades, lines, poles
from inspections.integration.intake.withdrawal.context import Undoing
from inspections.integration.intake.withdrawal_report import COUNTS

JOB = "import.withdraw"
_UNDO = {"poles": poles.undo, "lines": lines.undo, "grades": grades.undo, "faults": faults.undo}
State = Batch.State


@transaction.atomic
def begin(by: User | None, batch: Batch, reason: str = "") -> None:
    """From here on the batch stores nothing more. Doing it again tries what was left, or was cut off."""
    batch.refresh_from_db(from_queryset=Batch.objects.select_for_update())
    if batch.state == State.WITHDRAWN:
        raise Refusal("already_withdrawn", _("The import is already withdrawn."), status=409)
    batch.reason = checked_text(reason, "reason") or batch.reason
    batch.state = State.WITHDRAWING
    batch.withdrawn_by = by
    batch.withdrawn_at = timezone.now()
    batch.job = None
    _try_again(batch)
    audit.record(by, "withdrawn", batch, None, {"reason": batch.reason})


@transaction.atomic
def request(by: User, batch: Batch, reason: str = "") -> None:
    """As ``begin``, and a job does the rest."""
    batch.refresh_from_db(from_queryset=Batch.objects.select_for_update())
    if batch.job and batch.job.pending:
        raise Refusal("wrong_state", _("The import is being withdrawn."), status=409)
    begin(by, batch, reason)
    batch.job = jobs.enqueue(JOB, by, batch_id=batch.pk)
    batch.save(update_fields=["job"])


def carry_out(
    batch: Batch,
    step: Callable[[], AbstractContextManager[Any]] = transaction.atomic,
    progress: Callable[[float], None] = lambda fraction: None,
) -> None:
    total = batch.steps.count()
    gaps = WriteGaps()
    for steps_tried in range(total + 1):
        progress(steps_tried / (total + 1))
        with step():
            if not _undo_next(batch):
                break
        gaps.let_others_write()
    if "grades" in batch.counts:
        _release_corrections(batch, step)


def _try_again(batch: Batch) -> None:
    batch.remains = {name: value for name, value in batch.remains.items() if name in (*COUNTS, "lines")}
    batch.save()
    batch.steps.update(tried=False)


def _undo_next(batch: Batch) -> bool:
    """False once there is no step left to try."""
    lock_register()
    lock_log()
    batch.refresh_from_db(from_queryset=Batch.objects.select_for_update())
    if batch.state != State.WITHDRAWING:
        return False
    undoing = Undoing(batch)
    step = batch.steps.filter(tried=False).order_by("pk").last()
    if step:
        step.data = _UNDO[step.kind](undoing, step.data)
        step.tried = True
        undoing.finish()
        if step.data["created"] or step.data.get("updated"):
            step.save()
        else:
            step.delete()
    else:
        undoing.name_what_stays()
        batch.state = State.PARTLY if batch.steps.exists() else State.WITHDRAWN
    batch.changed_at = timezone.now()
    batch.save()
    return step is not None


def _release_corrections(batch: Batch, step: Callable[[], AbstractContextManager[Any]]) -> None:
    """A withdrawn correction that was left for a later one's sake must not count once that one goes too."""
    waiting = Step.objects.filter(kind="grades", batch__state=State.PARTLY).exclude(batch=batch)
    for other in Batch.objects.filter(pk__in=waiting.values("batch")):
        with step():
            lock_register()
            other.refresh_from_db(from_queryset=Batch.objects.select_for_update())
            if other.state == State.PARTLY:
                other.state = State.WITHDRAWING
                _try_again(other)
                while _undo_next(other):
                    pass
