"""Claims and runs jobs, and takes back those whose worker has died."""

import contextlib
import logging
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from datetime import timedelta

from celery.exceptions import SoftTimeLimitExceeded
from django.conf import settings
from django.db import (
    DatabaseError,
    InterfaceError,
    OperationalError,
    close_old_connections,
    connection,
    transaction,
)
from django.db.models import F, QuerySet
from django.utils import timezone

from inspections.core.base import jobs
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Job

logger = logging.getLogger(__name__)
MAX_ATTEMPTS = 3
# How long a job that must stop has to do so, before its process is ended. Celery starts another.
GRACE_SECONDS = 5


def due() -> QuerySet[Job]:
    return Job.objects.filter(state=Job.State.QUEUED, due_at__lte=timezone.now())


def claim(queue: str) -> jobs.Run | None:
    """Take the queue's oldest job. The conditional update lets only one of two racing workers have it."""
    while oldest_job := due().filter(queue=queue).order_by("id").first():
        oldest_job.lease = uuid.uuid4()
        lease_fields = {"state": Job.State.RUNNING, "lease": oldest_job.lease, "heartbeat_at": timezone.now()}
        if (
            due()
            .filter(pk=oldest_job.pk)
            .update(**lease_fields, attempts=F("attempts") + 1, progress=0, started_at=timezone.now())
        ):
            return jobs.Run(oldest_job)
    return None


def execute(run: jobs.Run) -> None:
    try:
        jobs.JOBS[run.job.kind][0](run, **run.job.arguments)
        run.finish()
        logger.info("job done", extra={"facts": {"job": run.job.pk, "kind": run.job.kind}})
    except jobs.LeaseLost:
        logger.warning("Job %s was cancelled, or taken over by another worker.", run.job)
    except SoftTimeLimitExceeded:
        connection.close()  # it may have come in the middle of a query
        _fail(run.owned(), _too_long())
    except Refusal as refusal:
        _fail(run.owned(), refusal.message)
    except (OperationalError, InterfaceError, OSError) as error:
        # A database restart or a full disk may pass. If even this cannot be stored, the sweep steps in.
        logger.exception("Job %s was interrupted.", run.job)
        close_old_connections()
        _try_again(run.owned(), f"Interrupted {MAX_ATTEMPTS} times: {error}", timedelta(seconds=5))
    except Exception as error:
        logger.exception("Job %s failed.", run.job)
        _fail(run.owned(), f"An unexpected {type(error).__name__} stopped the job. The log has the details.")


def sweep() -> None:
    """End or queue again what a dead worker held, and wake a worker for every queue that has work."""
    limit = timezone.now() - timedelta(seconds=settings.STOLPE_JOB_LEASE_SECONDS)
    silent = Job.objects.filter(state=Job.State.RUNNING, heartbeat_at__lt=limit)
    if silent.exists():
        with transaction.atomic():
            # A job whose row is locked is inside a step, and must not hold up the others.
            free = list(silent.select_for_update(skip_locked=True).values_list("pk", flat=True))
            silent = silent.filter(pk__in=free)
            # One that was alive until its time was up would only run into the limit again.
            late = F("started_at") + timedelta(seconds=settings.STOLPE_JOB_LIMIT_SECONDS)
            _fail(silent.filter(heartbeat_at__gte=late), _too_long())
            last_words = f"The worker stopped in the middle of this job {MAX_ATTEMPTS} times."
            _try_again(silent, last_words, timedelta())
    for queue in due().values_list("queue", flat=True).distinct():
        jobs.wake(queue)


def start_watches() -> None:
    for name, arguments in jobs.WATCHES.items():
        threading.Thread(target=_watch, args=arguments, name=name, daemon=True).start()


def _watch(function: Callable[[], None], seconds: float) -> None:
    while True:
        try:
            function()
        except Exception:
            logger.exception("The %s watch failed, and will try again.", threading.current_thread().name)
            connection.close()
            time.sleep(5)
        time.sleep(seconds)


@contextlib.contextmanager
def heartbeat(run: jobs.Run) -> Iterator[None]:
    """Store signs of life and the progress, and stop a cancelled job, from a thread of their own."""
    stop = threading.Event()
    # Once the job is done it keeps its lease, and may go on to tidy up.
    leased = Job.objects.filter(pk=run.job.pk, lease=run.job.lease)
    every = min(settings.STOLPE_JOB_LEASE_SECONDS / 6, GRACE_SECONDS / 2)

    def beat() -> None:
        saved_fraction, saved_at = 0.0, time.monotonic()
        while not run.lost and not stop.wait(0.5):
            if run.fraction != saved_fraction or time.monotonic() - saved_at > every:
                saved_fraction, saved_at = run.fraction, time.monotonic()
                try:
                    if not run.owned().update(heartbeat_at=timezone.now(), progress=saved_fraction):
                        run.lost = not leased.exists()
                except (DatabaseError, InterfaceError):
                    connection.close()
        connection.close()
        if not stop.wait(GRACE_SECONDS):
            logger.warning("Job %s does not stop, so its process is ended.", run.job)
            os._exit(1)

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _try_again(interrupted: QuerySet[Job], last_words: str, pause: timedelta) -> None:
    _fail(interrupted.filter(attempts__gte=MAX_ATTEMPTS), last_words)
    interrupted.update(state=Job.State.QUEUED, lease=None, due_at=timezone.now() + pause)


def _too_long() -> str:
    limit = f"{settings.STOLPE_JOB_LIMIT_SECONDS:g} seconds (STOLPE_JOB_LIMIT_SECONDS)"
    return f"The job was stopped at its time limit of {limit}."


def _fail(failed: QuerySet[Job], message: str) -> None:
    failed.update(state=Job.State.FAILED, lease=None, error=message, finished_at=timezone.now())
