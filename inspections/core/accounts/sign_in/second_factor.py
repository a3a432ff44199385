"""Codes from an authenticator app (TOTP), and recovery codes for when the telephone is gone."""

import base64
import math
import os
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken

from inspections.core.accounts import people
from inspections.core.accounts.models import AuthenticatorApp, User
from inspections.core.accounts.sign_in import stored_secrets
from inspections.core.base import audit
from inspections.core.base.errors import Refusal

RECOVERY_CODES = 10


def is_required() -> bool:
    return bool(settings.STOLPE_SECOND_FACTOR_REQUIRED)


def is_on(user: User) -> bool:
    return bool(AuthenticatorApp.objects.filter(user=user, confirmed=True).exists())


def users_with_one() -> set[int]:
    return set(AuthenticatorApp.objects.filter(confirmed=True).values_list("user", flat=True))


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


def new_key() -> str:
    """A key for an app. It is sealed from the start, since it waits in a session, which is stored too."""
    return stored_secrets.seal(os.urandom(20))


def offer(user: User, key: str) -> tuple[str, str]:
    """For a new key: what an app scans, and what one types into it instead."""
    device = AuthenticatorApp(user=user, key=key)
    typed = base64.b32encode(device.bin_key or b"").decode()
    return device.config_url, " ".join(typed[i : i + 4] for i in range(0, len(typed), 4))


@transaction.atomic
def turn_on(user: User, key: str, code: str) -> list[str]:
    """In place of any earlier one, once a code shows that the app has the key. Returns the recovery codes."""
    people.take_turn()
    _delete(user)
    if not AuthenticatorApp.objects.create(user=user, name="app", key=key).verify_token(_plain(code)):
        raise _wrong()
    spare = StaticDevice.objects.create(user=user, name="recovery")
    codes = [StaticToken.random_token() for _number in range(RECOVERY_CODES)]
    StaticToken.objects.bulk_create(
        StaticToken(device=spare, token=stored_secrets.digest(code, user.pk)) for code in codes
    )
    audit.record(user, "second_factor_added", user)
    people.end_sessions(user)
    return codes


def check(user: User, code: str) -> str:
    """What kind of code it was. Each works once, and each wrong one doubles the wait for the next try."""
    code = _plain(code)
    model, kind = (AuthenticatorApp, "code") if len(code) == 6 else (StaticDevice, "recovery code")
    token = code if model is AuthenticatorApp else stored_secrets.digest(code, user.pk)
    with transaction.atomic():  # which a refusal must not roll back
        device = model.objects.select_for_update().filter(user=user, confirmed=True).first()
        if isinstance(device, AuthenticatorApp) and device.bin_key is None:
            message = _(
                "Your app's codes cannot be checked, since Stolpe's secret key has changed. Use a recovery "
                "code, or ask an admin to remove your second factor."
            )
            raise Refusal("unreadable_secret", message, field="code", status=409)
        why: Any
        allowed, why = device.verify_is_allowed() if device else (True, {})
        if device and allowed and device.verify_token(token):
            return kind
    if not allowed:
        seconds = math.ceil((why["locked_until"] - timezone.now()).total_seconds())
        message = _("Too many wrong codes. Try again in %d s.") % max(seconds, 1)
        raise Refusal("too_many_tries", message, field="code", status=429)
    raise _wrong()


@transaction.atomic
def remove(by: User | None, user: User) -> None:
    """When someone else does it, it is a reset."""
    if not _delete(user):
        return
    audit.record(by, "second_factor_removed", user)
    if by != user:
        people.end_access(by, user)
    if by and by != user:
        people.note_reset(by, user)


def seal_anew(old_secret_key: str) -> None:
    """Keep the apps working in an installation that is restored under another secret key."""
    for device in AuthenticatorApp.objects.all():
        if app_key := stored_secrets.unseal(device.key, old_secret_key):
            device.key = stored_secrets.seal(app_key)
            device.save(update_fields=["key"])


def _delete(user: User) -> int:
    return sum(model.objects.filter(user=user).delete()[0] for model in (AuthenticatorApp, StaticDevice))


def _plain(code: str) -> str:
    return "".join(code.split()).lower()


def _wrong() -> Refusal:
    return Refusal("wrong_code", _("That code is wrong, or has been used."), field="code")
