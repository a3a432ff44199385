from django.utils import translation

from inspections.core.base import jobs
from inspections.integration.live.models import Pull
from inspections.integration.live.pull import pull_job, sources
from inspections.integration.live.webhooks import outbox, sender


@jobs.job("gis.pull", queue="bulk")
def pull(run: jobs.Run) -> None:
    if record := Pull.objects.filter(job=run.job).select_related("source").first():
        with translation.override(record.source.language):
            pull_job.pull(run, record)


@jobs.job("gis.deliver", queue="bulk")
def deliver(run: jobs.Run) -> None:
    sender.deliver()


jobs.recurring("gis.pulls", seconds=15)(sources.start_due)
jobs.recurring("gis.webhooks", seconds=3)(sender.start_due)
jobs.recurring("gis.expire", seconds=3600)(outbox.expire)
