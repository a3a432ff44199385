from django.db.models import Q

from inspections.core.base import jobs
from inspections.field.fieldwork.components import plausibility
from inspections.field.fieldwork.findings import notifications, upgrade
from inspections.field.fieldwork.models import Photo
from inspections.field.fieldwork.photos import photo_files


@jobs.job("fieldwork.notify")
def notify(run: jobs.Run, findings: list[int]) -> None:
    """Only a job that the first release queued names any ``findings``."""
    with run.step():
        notifications.alert_untold(Q(pk__in=findings))
    notifications.send_due()


@jobs.job("fieldwork.thumbnails", queue="bulk")
def thumbnails(run: jobs.Run, photo: str) -> None:
    new_fields = photo_files.smaller(Photo.objects.get(pk=photo))
    with run.finishing():
        Photo.objects.filter(pk=photo).update(**new_fields)


jobs.recurring("plausibility", seconds=15)(plausibility.catch_up)
jobs.watch("mail", seconds=1)(notifications.send_due)
jobs.job("fieldwork.raise_lost", queue="bulk")(upgrade.raise_lost)
jobs.job("fieldwork.raise_measured", queue="bulk")(upgrade.raise_measured)
