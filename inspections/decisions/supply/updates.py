"""Keeps the feeders' results current: which are stale, and the one job at a time that works through them."""

import contextlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from inspections.core.base import events, jobs
from inspections.core.base.models import Event, Job
from inspections.core.base.write_gaps import let_others_write
from inspections.decisions.faults import cens
from inspections.decisions.supply import layouts, line_figures, results
from inspections.decisions.supply.models import FeederResult, Progress
from inspections.grid.feeders import division, line_links
from inspections.grid.feeders.models import GRID_CHANGED, Section
from inspections.grid.register.models import GridFigures

JOB = "supply.update"
# A job takes few feeders and then queues the next, so that an import in the same queue soon gets its turn.
FEEDERS_A_JOB = 10
STALE = Q(changes__gt=F("calculated"))

_READER = "supply"
_OF_ALL = ("parameters.changed", "faults.analysed")
_KINDS = (GRID_CHANGED, *_OF_ALL, "register.changed", "grades.changed", "work.completed")

Step = Callable[[], AbstractContextManager[object]]  # a transaction in which a part may be stored


def keep_up() -> None:
    notice()
    if is_behind():
        with _in_turn() as progress:
            _dispatch(progress)


def notice() -> None:
    """Mark as stale the feeders whose lines, prices or settings have changed."""
    events.consume(_READER, _KINDS, _handle)
    if not (Section.objects.exists() or FeederResult.objects.exists()):
        return
    today, version = timezone.localdate(), cens.functions().version
    if Progress.objects.filter(day=today, cost_functions=version).exists():
        return
    with _in_turn() as progress:
        # At the turn of the year every age changes.
        if progress.cost_functions != version or (progress.day and progress.day.year != today.year):
            _outdate(FeederResult.objects.all())
        progress.grid_changes += progress.day != today
        progress.day, progress.cost_functions = today, version
        _forget_failure(progress)


def is_behind() -> bool:
    return _needs_dividing() or FeederResult.objects.filter(STALE).exists()


def run(attempt: jobs.Run) -> None:
    _advance(attempt.step)
    with attempt.finishing(), _in_turn() as progress:
        progress.job = None
        if is_behind():
            _dispatch(progress)


def catch_up() -> None:
    """Bring every feeder up to date here and now, with no worker."""
    line_links.keep_up()
    if Job.objects.filter(kind=line_links.JOB, state__in=jobs.PENDING).exists():
        line_links.refresh()
    notice()
    while is_behind():
        _advance(transaction.atomic)


def _advance(step: Step) -> None:
    if _needs_dividing():
        _divide(step)
    stale = FeederResult.objects.filter(STALE).select_related("layout").order_by("calculated", "pk")
    for feeder in stale[:FEEDERS_A_JOB]:
        calculated = results.calculate(feeder)
        with step(), _in_turn():
            if FeederResult.objects.filter(pk=feeder.pk, calculated__lt=feeder.changes).exists():
                results.store(feeder, calculated)
                line_figures.refresh(list(feeder.lines.values_list("pk", flat=True)))
        let_others_write()


def _needs_dividing() -> bool:
    return Progress.objects.filter(grid_changes__gt=F("divided")).exists()


def _divide(step: Step) -> None:
    seen = Progress.objects.get().grid_changes
    new_layouts = layouts.of_division(division.divide())
    fingerprints = dict(FeederResult.objects.values_list("key", "fingerprint"))
    for layout in new_layouts:
        if fingerprints.pop(layout.feeder.key, None) != layout.feeder.fingerprint:
            with step(), _in_turn() as progress:
                if progress.grid_changes != seen:
                    return  # This layout must not replace a newer one, and the grid will be divided again.
                layouts.store(layout)
            let_others_write()
    with step(), _in_turn() as progress:
        if progress.grid_changes != seen:
            return
        gone = FeederResult.objects.filter(key__in=fingerprints)
        left = list(gone.filter(lines__isnull=False).values_list("lines", flat=True))
        gone.delete()
        left += GridFigures.objects.filter(line__feeder_results=None).values_list("pk", flat=True)
        line_figures.refresh(left)
        progress.divided = seen


@contextlib.contextmanager
def _in_turn() -> Iterator[Progress]:
    with transaction.atomic():
        progress = Progress.objects.select_for_update().get_or_create(id=1)[0]
        yield progress
        progress.save()


def _handle(changes: list[Event]) -> None:
    kinds = {event.kind for event in changes}
    if GRID_CHANGED not in kinds and not FeederResult.objects.exists():
        return
    with _in_turn() as progress:
        progress.grid_changes += GRID_CHANGED in kinds
        feeders = FeederResult.objects.all()
        if kinds.isdisjoint(_OF_ALL):
            feeders = feeders.filter(lines__in={event.line_id or 0 for event in changes})
        if _outdate(feeders) or GRID_CHANGED in kinds:
            _forget_failure(progress)


def _outdate(feeders: QuerySet[FeederResult]) -> int:
    return feeders.update(changes=F("changes") + 1)


def _forget_failure(progress: Progress) -> None:
    """A failed job holds the work until something changes, so that it is not tried again for ever."""
    if progress.job and progress.job.state == Job.State.FAILED:
        progress.job = None


def _dispatch(progress: Progress) -> None:
    if progress.job is None:
        progress.job = jobs.enqueue(JOB)
