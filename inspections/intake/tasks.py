from inspections.base import jobs
from inspections.intake.models import Batch
from inspections.intake.withdrawal import running


@jobs.job(running.JOB, queue="bulk")
def withdraw(run: jobs.Run, batch_id: int) -> None:
    running.carry_out(Batch.objects.get(pk=batch_id), run.step, run.progress)
