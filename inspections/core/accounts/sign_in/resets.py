"""Resetting a forgotten password by e-mail. The link is made as it is sent, and stored nowhere."""

import datetime
from typing import Any

from django.conf import settings
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from inspections.core.accounts import people
from inspections.core.accounts.models import ResetLetter, User
from inspections.core.base import audit, mail
from inspections.core.base.errors import Refusal

PAUSE = datetime.timedelta(minutes=5)  # between two letters to one person
_WORTH_SENDING = datetime.timedelta(hours=1)


class _Tokens(PasswordResetTokenGenerator):
    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        return f"{super()._make_hash_value(user, timestamp)} {user.logins_ended}"


def is_offered() -> bool:
    return bool(settings.EMAIL_HOST)


def ask(typed: str, site: str) -> None:
    """By username or address. Whether there is such an account is never said."""
    now = timezone.now()
    for user in filter(_may_reset, User.objects.filter(Q(username=typed) | Q(email__iexact=typed))):
        with transaction.atomic():
            people.take_turn()
            if not ResetLetter.objects.filter(user=user, asked_at__gt=now - PAUSE).exists():
                ResetLetter.objects.filter(user=user).delete()
                ResetLetter.objects.create(user=user, site=settings.STOLPE_URL or site, due_at=now)


def send_due() -> None:
    for letter in ResetLetter.objects.filter(due_at__lte=timezone.now()).select_related("user"):
        if letter.asked_at > timezone.now() - _WORTH_SENDING and _may_reset(letter.user):
            mail.send(ResetLetter.objects.filter(pk=letter.pk), _letter)
        else:
            letter.delete()


def owner_of(code: str) -> User:
    number, _dot, token = code.partition(".")
    user = User.objects.filter(pk=int(number[:18])).first() if number.isdecimal() else None
    if user is None or not _may_reset(user) or not _Tokens().check_token(user, token):
        raise Refusal("bad_link", _("This link is wrong, used or too old. Ask for a new one."), status=403)
    return user


@sensitive_variables()
@transaction.atomic
def finish(code: str, password: str) -> User:
    people.take_turn()  # two uses of the link take turns
    user = owner_of(code)
    people.set_password(user, password)
    audit.save(user, user, "password_reset")
    people.end_access(user, user)
    return user


def _may_reset(user: User) -> bool:
    """An account that has no password, such as a tablet's inspector's, does not get one this way."""
    return bool(user.is_active and user.email and user.has_usable_password())


def _letter(letters: list[ResetLetter]) -> EmailMessage:
    user = letters[0].user
    with translation.override(user.language):
        paragraphs = [
            _("To choose a new password for %s, open this link within an hour:") % user.username,
            # In the query, which no log keeps.
            f"{letters[0].site}{reverse('password_reset')}?code={user.pk}.{_Tokens().make_token(user)}",
            _("If you did not ask for this, do nothing. Your password stays as it is."),
        ]
        return EmailMessage(_("Stolpe: a new password"), "\n\n".join(paragraphs) + "\n", to=[user.email])
