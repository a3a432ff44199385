"""The demo's admin adopts what the invented surveys show, as a real one should before relying on a plan."""

import time
from collections.abc import Callable

import click

from inspections.core.base.models import Job
from inspections.decisions.ageing import adoption, studies
from inspections.decisions.ageing.models import Study
from inspections.grid.register import parameters

_PATIENCE_SECONDS = 900


def adopt_study(while_waiting: Callable[[], None]) -> None:
    """Have a worker fit the ageing, and adopt it. Once any ageing has been learned, this does nothing."""
    if adoption.in_force(parameters.current()):
        return
    if earlier := Study.newest_job():  # it began by itself, perhaps before the network was there
        _wait_for(earlier, while_waiting)
    _wait_for(job := studies.request(None), while_waiting)
    study = Study.last_finished()
    if job.state != Job.State.DONE or study is None:
        raise click.ClickException("The ageing could not be learned. The log above has the cause.")
    note = f"The demo adopted the ageing and the failure factors of study {study.pk}."
    parameters.change(None, adoption.changes(study, parameters.current()), note)


def _wait_for(job: Job, while_waiting: Callable[[], None]) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while job.pending and time.monotonic() < deadline:
        while_waiting()
        time.sleep(0.3)
        job.refresh_from_db()
