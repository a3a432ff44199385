"""The two Celery tasks through which every job and every recurring function runs."""

from celery import shared_task
from django.db import close_old_connections

from inspections.core.base import jobs, runner


def work(queue: str) -> None:
    close_old_connections()
    if run := runner.claim(queue):
        with runner.heartbeat(run):
            runner.execute(run)
        # Keeps the queue moving when the broker has lost the other jobs' messages.
        if runner.due().filter(queue=queue).exists():
            jobs.wake(queue)


def recur(name: str) -> None:
    close_old_connections()
    jobs.RECURRING[name][0]()


shared_task(name="stolpe.work")(work)
shared_task(name="stolpe.recur")(recur)
jobs.recurring("sweep", seconds=3)(runner.sweep)
