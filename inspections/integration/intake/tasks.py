from inspections.core.base import jobs
from inspections.decisions.faults import withdrawn_imports
from inspections.integration.intake import confirmations, learned_from
from inspections.integration.intake.models import Batch
from inspections.integration.intake.withdrawal import workflow

# Every process imports this module when it starts.
withdrawn_imports.READERS.append(learned_from.withdrawn)


@jobs.job(workflow.JOB, queue="bulk")
def withdraw(run: jobs.Run, batch_id: int) -> None:
    workflow.carry_out(Batch.objects.get(pk=batch_id), run.step, run.progress)


jobs.recurring("import.prune", seconds=3600)(confirmations.prune)
