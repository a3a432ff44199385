"""Telling a department's heads of whatever changes who can sign for it: on their start page and by e-mail."""

from collections.abc import Iterable

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from inspections.core.accounts.models import Department, Notice, User
from inspections.core.base import mail


def notify_heads(
    kind: Notice.Kind,
    about: User,
    by: User | None,
    departments: Iterable[Department] | None = None,
    was: str = "",
) -> None:
    """Names are kept as they are now, so that changing them back hides nothing."""
    affected_departments = list(about.departments.all() if departments is None else departments)
    recipients = Q(is_head=True, departments__in=affected_departments) | Q(pk=about.pk)
    if kind in (Notice.Kind.HEAD_WAITS, Notice.Kind.KEY_WAITS, Notice.Kind.FIRST_KEY_WAITS):
        recipients |= Q(is_admin=True)
    facts: dict[str, object] = {
        "who": [about.name, about.username, about.pk],
        "by": by and [by.name, by.username, by.pk],
        "departments": sorted(map(str, affected_departments)),
        "was": was,
    }
    Notice.objects.bulk_create(
        Notice(
            user=user,
            kind=kind,
            facts=facts | {"to": user.email},
            due_at=timezone.now() if settings.EMAIL_HOST and user.email else None,
        )
        for user in User.objects.filter(recipients, is_active=True).distinct()
    )


def news(user: User) -> QuerySet[Notice]:
    return Notice.objects.filter(user=user).order_by("-id")


def unread(user: User) -> QuerySet[Notice]:
    return news(user).filter(seen_at=None)


def send_due() -> None:
    for user in set(Notice.objects.filter(due_at__lte=timezone.now()).values_list("user", flat=True)):
        mail.send(Notice.objects.filter(user=user).order_by("id"), _letter)


def _letter(notices: list[Notice]) -> EmailMessage:
    user, addresses = notices[0].user, sorted({notice.facts["to"] for notice in notices})
    with translation.override(user.language):
        paragraphs = [
            *map(str, notices),
            _("If this is not as it should be, tell an admin and the other heads at once."),
            settings.STOLPE_URL and settings.STOLPE_URL + reverse("heads"),
        ]
        subject = _("Stolpe: a change in who can sign")
    return EmailMessage(subject, "\n\n".join(filter(None, paragraphs)) + "\n", to=addresses)
