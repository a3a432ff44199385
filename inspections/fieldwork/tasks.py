from django.core.mail import get_connection

from inspections.base import jobs
from inspections.fieldwork import photos, plausibility
from inspections.fieldwork.findings import mail
from inspections.fieldwork.findings.dangers import follow_register
from inspections.fieldwork.models import Photo


@jobs.job("fieldwork.notify")
def notify(run: jobs.Run, findings: list[int]) -> None:
    # Sent before the job is marked done: after a crash, a second e-mail is better than none.
    get_connection().send_messages(mail.messages(findings))
    run.finish()


@jobs.job("fieldwork.thumbnails", queue="bulk")
def thumbnails(run: jobs.Run, photo: str) -> None:
    made = photos.smaller(Photo.objects.get(pk=photo))
    with run.finishing():
        Photo.objects.filter(pk=photo).update(**made)


jobs.recurring("plausibility", seconds=15)(plausibility.catch_up)
jobs.recurring("findings", seconds=60)(follow_register)
