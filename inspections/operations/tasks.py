from django.contrib.sessions.backends.db import SessionStore
from django.utils import timezone

from inspections.core.base import jobs
from inspections.core.base.models import Installation
from inspections.operations import pruning


@jobs.watch("pulse", seconds=10)
def pulse() -> None:
    Installation.objects.filter(pk=Installation.get().pk).update(scheduled_at=timezone.now())


@jobs.job("operations.prune", queue="bulk")
def prune(run: jobs.Run) -> None:
    pruning.prune()


@jobs.recurring("pruning", seconds=3600)
def start_pruning() -> None:
    jobs.enqueue_once("operations.prune")


jobs.recurring("expired sessions", seconds=3600)(SessionStore.clear_expired)
