"""Declaring and queueing background jobs. ``runner`` runs them.

An app declares its jobs in its ``tasks`` module. A job may be started again after a crash, so it stores
its result inside ``run.finishing()``, which only one attempt can enter.
"""

import contextlib
import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from celery import current_app
from django.contrib.auth.base_user import AbstractBaseUser
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Job

logger = logging.getLogger(__name__)
F = TypeVar("F", bound=Callable[..., None])

# By kind: the function and its queue. By name: the function and the seconds between its calls.
JOBS: dict[str, tuple[Callable[..., None], str]] = {}
RECURRING: dict[str, tuple[Callable[[], None], float]] = {}
WATCHES: dict[str, tuple[Callable[[], None], float]] = {}
PENDING = (Job.State.QUEUED, Job.State.RUNNING)


class LeaseLost(Exception):
    """The job was cancelled, or this attempt was given up for dead."""


@dataclass
class Run:
    """One attempt at a job; the first argument of a job's function."""

    job: Job
    fraction: float = 0.0
    lost: bool = False

    def progress(self, fraction: float) -> None:
        if self.lost:
            raise LeaseLost
        self.fraction = fraction

    def owned(self) -> QuerySet[Job]:
        return Job.objects.filter(pk=self.job.pk, lease=self.job.lease, state=Job.State.RUNNING)

    @contextlib.contextmanager
    def step(self) -> Iterator[None]:
        """A transaction that only the job's owner can enter, for work that is stored in parts."""
        with transaction.atomic():
            if not self.owned().update(heartbeat_at=timezone.now(), progress=self.fraction):
                raise LeaseLost
            yield

    @contextlib.contextmanager
    def finishing(self) -> Iterator[None]:
        """The transaction that stores the result and marks the job done: both happen, or neither."""
        with self.step():
            yield
            self.finish()

    def finish(self) -> None:
        self.owned().update(state=Job.State.DONE, progress=1, error="", finished_at=timezone.now())


def job(kind: str, queue: str = "default") -> Callable[[F], F]:
    """Declare a job. ``kind`` is stored in the database, so it never changes.

    Work that takes long or comes in large numbers goes in the ``bulk`` queue.
    """

    def declare(function: F) -> F:
        JOBS[kind] = (function, queue)
        return function

    return declare


def recurring(name: str, seconds: float) -> Callable[[F], F]:
    """Have the scheduler call a quick function, which looks in the database for work that is due."""

    def declare(function: F) -> F:
        RECURRING[name] = (function, seconds)
        return function

    return declare


def watch(name: str, seconds: float) -> Callable[[F], F]:
    """As ``recurring``, but in a thread of the scheduler's own: it waits for no worker and no broker."""

    def declare(function: F) -> F:
        WATCHES[name] = (function, seconds)
        return function

    return declare


def beat_schedule() -> dict[str, dict[str, Any]]:
    return {
        name: {
            "task": "stolpe.recur",
            "args": [name],
            "schedule": seconds,
            "options": {"expires": 3 * seconds},
        }
        for name, (_, seconds) in RECURRING.items()
    }


def enqueue(kind: str, user: AbstractBaseUser | None = None, /, **arguments: Any) -> Job:
    """Queue a job as part of the current transaction. Works while the broker is down."""
    queue, who = JOBS[kind][1], user.get_username() if user else ""
    created = Job.objects.create(kind=kind, arguments=arguments, queue=queue, started_by=who)
    transaction.on_commit(lambda: wake(queue))
    return created


def enqueue_once(kind: str) -> Job:
    """Queue a job with no arguments, unless one of its kind is already waiting or running."""
    pending = Job.objects.filter(kind=kind, state__in=PENDING)
    return pending.first() or enqueue(kind)


@transaction.atomic
def retry(user: AbstractBaseUser | None, failed: Job) -> None:
    fresh = {"state": Job.State.QUEUED, "attempts": 0, "progress": 0, "error": "", "finished_at": None}
    fresh |= {"cancelled": False, "due_at": timezone.now()}
    if not Job.objects.filter(pk=failed.pk, state=Job.State.FAILED).update(**fresh):
        raise Refusal("not_failed", _("Only a job that has failed can be tried again."), status=409)
    audit.record(user, "retried", failed, {"error": failed.error})
    failed.refresh_from_db()
    transaction.on_commit(lambda: wake(failed.queue))


@transaction.atomic
def cancel(user: AbstractBaseUser | None, pending: Job) -> None:
    """From here on the job stores nothing, and its worker soon stops. ``retry`` starts it again."""
    error = _("Cancelled by %s.") % (user or "Stolpe")
    ended = {"state": Job.State.FAILED, "cancelled": True, "lease": None, "finished_at": timezone.now()}
    if not Job.objects.filter(pk=pending.pk, state__in=PENDING).update(**ended, error=error):
        raise Refusal("ended", _("The job has already ended."), status=409)
    audit.record(user, "cancelled", pending)
    pending.refresh_from_db()


def wake(queue: str) -> None:
    """Tell a worker that the queue has work. If the message is lost, the sweep sends another."""
    try:
        current_app.send_task("stolpe.work", [queue], queue=queue, expires=600)
    except Exception as error:
        logger.warning(
            "The broker cannot be reached (%s); the job waits in the database.", type(error).__name__
        )
