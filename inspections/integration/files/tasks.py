from django.utils import translation

from inspections.core.base import jobs
from inspections.integration.files import uploads
from inspections.integration.files.exports import jobs as exports
from inspections.integration.files.models import Export, Import


# Not in the bulk queue: someone is waiting at the page.
@jobs.job("import.check")
def check(run: jobs.Run, import_id: int, agreed: str = "") -> None:
    upload = Import.objects.get(pk=import_id)
    with translation.override(upload.language):
        uploads.run_check(run, upload, agreed)


@jobs.job("import.apply", queue="bulk")
def apply(run: jobs.Run, import_id: int) -> None:
    upload = Import.objects.get(pk=import_id)
    with translation.override(upload.language):
        uploads.run_apply(run, upload)


@jobs.job("export.write", queue="bulk")
def write_export(run: jobs.Run) -> None:
    export = Export.objects.get(job=run.job)
    with translation.override(export.language):
        exports.write(run, export)


jobs.recurring("export.expire", seconds=3600)(exports.expire)
jobs.recurring("import.expire", seconds=3600)(uploads.expire)
