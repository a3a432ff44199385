from django.conf import settings

from inspections.accounts import notices, waiting
from inspections.accounts.sign_in import resets
from inspections.base import jobs


@jobs.watch("account mail", seconds=2)
def send_mail() -> None:
    if settings.EMAIL_HOST:
        resets.send_due()
        notices.send_due()
        waiting.send_due()
