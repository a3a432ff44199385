from django.conf import settings

from inspections.core.accounts import notices, reminders
from inspections.core.accounts.sign_in import resets
from inspections.core.base import jobs


@jobs.watch("account mail", seconds=2)
def send_mail() -> None:
    if settings.EMAIL_HOST:
        resets.send_due()
        notices.send_due()
        reminders.send_due()
