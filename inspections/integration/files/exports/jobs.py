"""Long exports from the page: written by a job, fetched by the one who asked, and then deleted."""

import datetime
import tempfile
import uuid

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import jobs
from inspections.core.base.errors import Refusal
from inspections.grid.register.permissions import lines_of
from inspections.integration.files import exporting
from inspections.integration.files.exporting import Options
from inspections.integration.files.models import Export

LONG = 2000  # rows, or poles behind them
KEPT = datetime.timedelta(days=7)


def exports_of(user: User) -> QuerySet[Export]:
    return Export.objects.filter(created_by=user).select_related("job")


@transaction.atomic
def start(by: User, kind: str, options: Options) -> Export:
    """Unless the same is on its way."""
    pending = exports_of(by).filter(kind=kind, options=options._asdict(), job__state__in=jobs.PENDING)
    return pending.first() or Export.objects.create(
        kind=kind,
        options=options._asdict(),
        language=translation.get_language(),
        job=jobs.enqueue("export.write", by),
        created_by=by,
    )


def write(run: jobs.Run, export: Export) -> None:
    user = export.created_by
    options = Options(**export.options)
    seen = _departments(user)
    with tempfile.TemporaryFile() as file:
        export.rows = exporting.write(user, export.kind, options, file, run.progress).rows
        file.seek(0)
        export.file = name = default_storage.save(f"exports/{uuid.uuid4().hex}", File(file))
    export.departments = sorted(seen | _departments(user))
    try:
        with run.finishing():
            export.save()
    except BaseException:
        default_storage.delete(name)
        raise


def download(user: User, export: Export) -> FileResponse:
    if not (user.sees_all_departments or {*export.departments} <= {d.pk for d in user.departments.all()}):
        message = _("The file has a department that you no longer see. Export it again.")
        raise Refusal("permission_denied", message, status=403)
    if not export.file or not default_storage.exists(export.file.name or ""):
        raise Refusal("no_file", _("The file is not written yet, or is no longer kept."), status=409)
    media = exporting.FORMATS[export.options["format"]]
    return FileResponse(export.file.open("rb"), as_attachment=True, filename=str(export), content_type=media)


def expire() -> None:
    old = Export.objects.filter(job__finished_at__lt=timezone.now() - KEPT).select_related("job")
    for export in old[:100]:
        export.job.delete()  # first, so that no backup looks for a file that is gone
        if export.file:
            export.file.delete(save=False)


def _departments(user: User) -> set[int]:
    return set(lines_of(user).order_by().values_list("department", flat=True).distinct())
