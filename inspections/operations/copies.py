"""A restored copy for tests or training, which can neither sign nor speak for the original."""

import os

from django.conf import settings
from django.db import transaction

from inspections.core.base import jobs
from inspections.core.base.models import Installation, Job
from inspections.decisions.reports.signing import revocation
from inspections.integration.live.models import Delivery, Source, Webhook


@transaction.atomic
def become_copy() -> None:
    """The secret key must already be the copy's."""
    Installation.objects.filter(pk=Installation.get().pk).update(copy=True)
    revocation.become_copy()
    Source.objects.update(enabled=False)
    Webhook.objects.update(enabled=False)
    Delivery.objects.filter(state=Delivery.State.WAITING).delete()
    for pull in Job.objects.filter(kind="gis.pull", state__in=jobs.PENDING):
        jobs.cancel(None, pull)


def turn_off_mail_if_copy() -> None:
    """A copy sends no mail, even where it was given the original's settings."""
    if Installation.objects.filter(copy=True).exists():
        settings.EMAIL_HOST, settings.EMAIL_BACKEND = "", "django.core.mail.backends.dummy.EmailBackend"
        os.environ.pop("STOLPE_SMTP_URL", None)  # for the processes that this one starts
