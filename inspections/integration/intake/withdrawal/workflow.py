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
from inspections.integration.intake import confirmations
from inspections.integration.intake.faults import lock_log
from inspections.integration.intake.models import Batch
from inspections.integration.intake.withdrawal import faults, grades, grid, later_imports, lines, poles
from inspections.integration.intake.withdrawal.context import Undoing
from inspections.integration.intake.withdrawal_report import COUNTS, WithdrawalReport

JOB = "import.withdraw"
_UNDO = {
    "poles": poles.undo,
    "lines": lines.undo,
    "grades": grades.undo,
    "faults": faults.undo,
    "grid": grid.undo,
}
State = Batch.State
Transaction = Callable[[], AbstractContextManager[Any]]


@transaction.atomic
def begin(by: User | None, batch: Batch, reason: str = "", also_confirmed: bool = False) -> None:
    """From here on the batch stores nothing more. Doing it again tries what was left, or was cut off.

    With ``also_confirmed``, what later imports have only repeated goes too.
    """
    lock_register()
    batch.refresh_from_db(from_queryset=Batch.objects.select_for_update())
    # Whoever was told to withdraw the rest later may do so, although another withdrawal has seen to it.
    was_partial = batch.remains.pop("was_partial", False)
    has_more = batch.remains.get("waiting") or (also_confirmed and batch.steps.exists())
    if batch.state == State.WITHDRAWN and not (was_partial or has_more):
        raise Refusal("already_withdrawn", _("The import is already withdrawn."), status=409)
    batch.reason = checked_text(reason, "reason") or batch.reason
    waiting = {*batch.remains.get("waiting", ()), *(other.pk for other in later_imports.waiting_for(batch))}
    batch.remains.update(waiting=sorted(waiting, reverse=True), also_confirmed=also_confirmed)
    confirmations.forget(batch)
    batch.withdrawn_by = by
    batch.withdrawn_at = timezone.now()
    batch.job = None
    _try_again(batch)
    audit.record(by, "withdrawn", batch, None, {"reason": batch.reason, "also_confirmed": also_confirmed})


@transaction.atomic
def request(by: User, batch: Batch, reason: str = "", also_confirmed: bool = False) -> None:
    """As ``begin``, and a job does the rest."""
    lock_register()
    batch.refresh_from_db(from_queryset=Batch.objects.select_for_update())
    if batch.job and batch.job.pending:
        raise Refusal("wrong_state", _("The import is being withdrawn."), status=409)
    begin(by, batch, reason, also_confirmed)
    batch.job = jobs.enqueue(JOB, by, batch_id=batch.pk)
    batch.save(update_fields=["job"])


def carry_out(
    batch: Batch,
    step: Transaction = transaction.atomic,
    progress: Callable[[float], None] = lambda fraction: None,
) -> None:
    """Undo the batch, and then what earlier withdrawals had left for its sake."""
    _undo_all(batch, step, progress)
    if not (waiting := list(Batch.objects.filter(pk__in=batch.remains.get("waiting", ())))):
        return
    at_first = {other: _undone(other) for other in waiting}
    undone = None
    while undone != (undone := sum(map(_undone, [*waiting, batch]))):
        for other in (*waiting, batch):  # a line of one may hold a pole of another
            with step():
                _resume(other, asked=other is batch)
            _undo_all(other, step, lambda fraction: progress(1))
    with step():
        batch.refresh_from_db(from_queryset=Batch.objects.select_for_update())
        batch.remains["waiting"] = []
        for other in (other for other in waiting if _undone(other) != at_first[other]):
            WithdrawalReport(batch.remains).name("resumed", other.pk, other.get_absolute_url())
        batch.save(update_fields=["remains"])


def _undo_all(batch: Batch, step: Transaction, progress: Callable[[float], None]) -> None:
    total = batch.steps.count()
    gaps = WriteGaps()
    for steps_tried in range(total + 1):
        progress(steps_tried / (total + 1))
        with step():
            if not _undo_next(batch):
                break
        gaps.let_others_write()


def _undone(batch: Batch) -> int:
    return sum(batch.remains.get(name, 0) for name in COUNTS)


def _resume(batch: Batch, asked: bool) -> None:
    lock_register()
    batch.refresh_from_db(from_queryset=Batch.objects.select_for_update())
    if batch.state != State.WITHDRAWING and batch.steps.exists():
        if batch.state == State.PARTLY and not asked:
            batch.remains["was_partial"] = True
        _try_again(batch)


def _try_again(batch: Batch) -> None:
    batch.state = State.WITHDRAWING
    batch.remains = {name: value for name, value in batch.remains.items() if name not in ("left", "partial")}
    batch.remains["unrecorded"] = later_imports.unrecorded_kinds(batch)
    batch.save()
    batch.steps.update(tried=False)


def _undo_next(batch: Batch) -> bool:
    """False once there is no step left to try."""
    lock_register()
    lock_log()
    batch.refresh_from_db(from_queryset=Batch.objects.select_for_update())
    if batch.state != State.WITHDRAWING:
        return False
    step = batch.steps.filter(tried=False).order_by("pk").last()
    stated = {}
    if step and not batch.remains.get("also_confirmed"):
        stated = later_imports.stated_since(step, batch.remains.get("unrecorded", ()), [batch.key])
    undoing = Undoing(batch, stated)
    undone = _undone(batch)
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
        batch.state = State.PARTLY if batch.remains.get("partial") else State.WITHDRAWN
    if _undone(batch) != undone:
        batch.changed_at = timezone.now()
    batch.save()
    return step is not None
