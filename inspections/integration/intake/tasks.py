from inspections.core.base import jobs
from inspections.integration.intake.models import Batch
from inspections.integration.intake.withdrawal import workflow


@jobs.job(workflow.JOB, queue="bulk")
def withdraw(run: jobs.Run, batch_id: int) -> None:
    workflow.carry_out(Batch.objects.get(pk=batch_id), run.step, run.progress)
