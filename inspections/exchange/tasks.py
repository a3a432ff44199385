from django.utils import translation

from inspections.base import jobs
from inspections.exchange import uploads
from inspections.exchange.models import Import


# Not in the bulk queue: someone is waiting at the page.
@jobs.job("import.check")
def check(run: jobs.Run, import_id: int) -> None:
    upload = Import.objects.get(pk=import_id)
    with translation.override(upload.language):
        uploads.run_check(run, upload)


@jobs.job("import.apply", queue="bulk")
def apply(run: jobs.Run, import_id: int) -> None:
    upload = Import.objects.get(pk=import_id)
    with translation.override(upload.language):
        uploads.run_apply(run, upload)


jobs.recurring("import.expire", seconds=3600)(uploads.expire)
