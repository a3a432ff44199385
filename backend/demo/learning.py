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
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for _attempt in range(2):  # a study that began by itself may have read only Skråstadvarden's grades
        job = studies.request(None)
        while job.pending and time.monotonic() < deadline:
            while_waiting()
            time.sleep(0.3)
            job.refresh_from_db()
        study = Study.last_finished()
        if job.state != Job.State.DONE or study is None:
            raise click.ClickException("The ageing could not be learned. The log above has the cause.")
        if not studies.is_behind(study):
            break
    assert study
    note = f"The demo adopted the ageing and the failure factors of study {study.pk}."
    parameters.change(None, adoption.changes(study, parameters.current()), note)
