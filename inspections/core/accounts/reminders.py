"""Telling people by e-mail, where that is set up, that something waits for them."""

from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from inspections.core.accounts.models import Reminder, User
from inspections.core.base import mail


def tell(users: Iterable[User], text: Any, path: str, **names: object) -> None:
    """``text`` is a lazy translation, with a place for each of ``names``. ``path`` leads to its page."""
    for user in users if settings.EMAIL_HOST else ():
        if user.is_active and user.email:
            with translation.override(user.language):
                Reminder.objects.create(user=user, text=str(text) % names, path=path, due_at=timezone.now())


def send_due() -> None:
    due = Reminder.objects.filter(due_at__lte=timezone.now())
    for user in set(due.values_list("user", flat=True)):
        due.filter(user=user, user__is_active=False).delete()
        mail.send(Reminder.objects.filter(user=user).select_related("user").order_by("id"), _letter)


def _letter(reminders: list[Reminder]) -> EmailMessage:
    user, site = reminders[0].user, settings.STOLPE_URL
    with translation.override(user.language):
        subject = _("%d things wait for you") % len(reminders) if reminders[1:] else reminders[0].text
    paragraphs = [f"{r.text}\n{site}{r.path}" if site else r.text for r in reminders]
    return EmailMessage(
        f"Stolpe: {' '.join(subject.split())}", "\n\n".join(paragraphs) + "\n", to=[user.email]
    )
