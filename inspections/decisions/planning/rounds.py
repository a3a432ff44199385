"""Keeps the screening current: which lines are stale, and the jobs that share them out."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count, F, Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from inspections.core.base import events, jobs
from inspections.core.base.models import Event, Job
from inspections.core.base.write_gaps import let_others_write
from inspections.decisions.faults import analysis
from inspections.decisions.planning import screening
from inspections.decisions.planning.models import Round, Screening, Watch, Workings
from inspections.field.fieldwork import bulk
from inspections.grid.register.models import Line
from reliability.network.packing import OutdatedProfileError

SCREEN = "planning.screen"
SUM_UP = "planning.sum_up"
CHUNK = 100
# Few jobs wait at a time, so that an import in the same queue gets its turn within seconds.
JOBS_AT_ONCE = 4
NIGHTLY_HOUR = 2
STALE = Q(changes__gt=F("screened"))

_READER = "planning"
_OF_ALL = ("parameters.changed", "faults.analysed")
_OF_WORK = ("work.ordered", "work.cancelled", "work.completed")
_KINDS = (*_OF_ALL, *_OF_WORK, "register.changed", "grades.changed", "grid_figures.changed")
_AT_A_GLANCE = 500


class Backlog(NamedTuple):
    stale: int
    failed: int  # of the stale ones


def keep_up() -> None:
    notice()
    if Watch.objects.filter(STALE, job=None).exists() or Round.objects.filter(totals_behind=True).exists():
        with _in_turn() as state:
            _dispatch(state)


def notice() -> None:
    """Mark as stale the lines whose data have changed, and once a night all of them."""
    events.consume(_READER, _KINDS, _handle)
    if _is_night(Round.objects.first()):
        with _in_turn() as state:
            if _is_night(state):
                _outdate(Line.objects.all())
                state.night = timezone.localdate()


def glance() -> bool:
    """Notice a few changes, which is quick enough before a page. False where there are too many."""
    waiting = events.backlog(_READER, _KINDS, _AT_A_GLANCE)
    if 0 < waiting < _AT_A_GLANCE:
        notice()
    return waiting < _AT_A_GLANCE


def backlog(lines: QuerySet[Line]) -> Backlog:
    """How many of these lines are stale. After more changes than can be noticed at once, any may be."""
    if not glance():
        return Backlog(lines.count(), 0)
    failed = Count("pk", filter=Q(job__state=Job.State.FAILED))
    return Backlog(**Watch.objects.filter(STALE, line__in=lines).aggregate(stale=Count("pk"), failed=failed))


def run(attempt: jobs.Run) -> None:
    """Screen the lines that were given to this job, and queue the next."""
    watches = Watch.objects.filter(job=attempt.job)
    seen = dict(watches.filter(STALE).values_list("line", "changes"))
    results = screening.evaluate(seen.keys())
    with attempt.finishing(), _in_turn() as state:
        _store(state, seen, results)
        watches.update(job=None)
        attempt.finish()
        _dispatch(state)
    let_others_write()


def catch_up(lines: QuerySet[Line], progress: Callable[[float], None] = lambda fraction: None) -> None:
    """Screen the stale ones of these lines here and now, with no worker."""
    notice()
    # From the end, since any workers are going through them from the start.
    stale = list(Watch.objects.filter(STALE, line__in=lines).order_by("-pk").values_list("line", flat=True))
    for first in range(0, len(stale), CHUNK):
        progress(first / len(stale))
        still = Watch.objects.filter(STALE, line__in=stale[first : first + CHUNK])
        if seen := dict(still.values_list("line", "changes")):
            results = screening.evaluate(seen.keys())
            with _in_turn() as state:
                _store(state, seen, results)


def readable(row: Screening) -> Screening:
    """The screening, made anew where another release stored its profile in a layout that cannot be read."""
    try:
        screening.options(row)
    except OutdatedProfileError:
        line = Line.objects.filter(pk=row.pk)
        outdate(line)
        catch_up(line)
        return get_object_or_404(Screening, pk=row.pk)
    return row


def outdate(lines: QuerySet[Line]) -> None:
    with _in_turn():
        _outdate(lines)


@contextlib.contextmanager
def _in_turn() -> Iterator[Round]:
    with transaction.atomic():
        state = Round.objects.select_for_update().get_or_create(id=1)[0]
        yield state
        state.save()


def _is_night(state: Round | None) -> bool:
    """At the turn of the year every age changes, so that does not wait for the hour."""
    now, last = timezone.localtime(), state.night if state else None
    return last is None or (last < now.date() and (now.hour >= NIGHTLY_HOUR or last.year < now.year))


def _handle(changes: list[Event]) -> None:
    everything = any(event.kind in _OF_ALL for event in changes)
    outdate(
        Line.objects.all() if everything else Line.objects.filter(pk__in={e.line_id or 0 for e in changes})
    )


def _outdate(lines: QuerySet[Line]) -> None:
    new = lines.filter(watch=None).order_by().values_list("pk", flat=True)
    bulk.insert(Watch, [{"line_id": pk, "changes": 0, "screened": 0} for pk in new])
    watches = Watch.objects.filter(line__in=lines)
    watches.update(changes=F("changes") + 1)
    # A failed job keeps its lines until now, so that it is not tried again for ever.
    watches.filter(job__state=Job.State.FAILED).update(job=None)


def _dispatch(state: Round) -> None:
    waiting = Job.objects.filter(state__in=[Job.State.QUEUED, Job.State.RUNNING])
    pending = list(waiting.filter(kind__in=[SCREEN, SUM_UP, analysis.JOB]).values_list("kind", flat=True))
    if analysis.JOB in pending:
        return  # its new fault rates are about to outdate every line
    room = max(JOBS_AT_ONCE - pending.count(SCREEN), 0)
    free = list(
        Watch.objects.filter(STALE, job=None).order_by("pk").values_list("pk", flat=True)[: room * CHUNK]
    )
    for first in range(0, len(free), CHUNK):
        Watch.objects.filter(pk__in=free[first : first + CHUNK]).update(job=jobs.enqueue(SCREEN))
    if state.totals_behind and not free and not pending:
        jobs.enqueue(SUM_UP)
        state.totals_behind = False


def _store(state: Round, seen: dict[int, int], results: Sequence[screening.Screened]) -> None:
    """A line that changed while it was screened has more ``changes`` than were ``seen``, and stays stale."""
    counts = Watch.objects.filter(line__in=seen).values_list("line", "screened")
    newer = {line for line, screened in counts if screened < seen[line]}
    for count in {seen[line] for line in newer}:
        Watch.objects.filter(line__in=[line for line in newer if seen[line] == count]).update(screened=count)
    Screening.objects.filter(line__in=newer).only("pk").delete()
    Screening.objects.bulk_create(row.screening for row in results if row.screening.pk in newer)
    Workings.objects.bulk_create(row.workings for row in results if row.screening.pk in newer)
    state.totals_behind = True
