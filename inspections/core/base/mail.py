"""Sending e-mail from rows that were written with its cause, until the mail server takes it."""

import datetime
import logging
from collections.abc import Callable
from typing import Any, TypeVar

from django.core.mail import EmailMessage
from django.db import models, transaction
from django.utils import timezone

from inspections.core.base import smtp

logger = logging.getLogger(__name__)
# The pause doubles from the first to the longest, so the last attempt comes after two days.
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS, MAX_ATTEMPTS = 5, 600, 300
# Longer than a mail server can stall. If the sender dies meanwhile, a second e-mail is better than none.
_LEASE = datetime.timedelta(minutes=3)


class Outgoing(models.Model):
    """Something to be told by e-mail, and how that went."""

    due_at = models.DateTimeField(null=True, db_index=True)  # null once it is sent or given up
    attempts = models.PositiveIntegerField(default=0)
    sent_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        abstract = True


Row = TypeVar("Row", bound=Outgoing)


def send(rows: models.QuerySet[Row], compose: Callable[[list[Row]], EmailMessage]) -> None:
    """Send the due rows as one e-mail, on a connection of its own, so that no failure touches another."""
    with transaction.atomic():
        due = rows.filter(due_at__lte=timezone.now()).order_by("pk").select_for_update()
        claimed = rows.filter(pk__in=list(due.values_list("pk", flat=True)))
        claimed.update(due_at=timezone.now() + _LEASE, attempts=models.F("attempts") + 1)
    if claimed_rows := list(claimed):
        claimed.update(**_attempt(compose(claimed_rows), min(row.attempts for row in claimed_rows)))


def _attempt(message: EmailMessage, attempts: int) -> dict[str, Any]:
    try:
        if not message.send():
            raise ValueError("The user has no address.")
    except (OSError, ValueError) as error:  # smtplib's errors are OSErrors
        logger.warning("E-mail to %s failed (attempt %d): %s", ", ".join(message.to), attempts, error)
        pause = min(FIRST_PAUSE_SECONDS * 2 ** (attempts - 1), LONGEST_PAUSE_SECONDS)
        again = timezone.now() + datetime.timedelta(seconds=pause) if attempts < MAX_ATTEMPTS else None
        return {"due_at": again, "error": smtp.cause_of(error).replace("\0", "")[:500]}
    return {"due_at": None, "sent_at": timezone.now(), "error": ""}
