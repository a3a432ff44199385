"""Codes from an authenticator app (TOTP), and recovery codes for when the telephone is gone."""

import base64
import math
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from inspections.core.accounts import people
from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal

RECOVERY_CODES = 10


def is_required() -> bool:
    return bool(settings.STOLPE_SECOND_FACTOR_REQUIRED)


def is_on(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user, confirmed=True).exists())


def users_with_one() -> set[int]:
    return set(TOTPDevice.objects.filter(confirmed=True).values_list("user", flat=True))


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


def offer(user: User, key: str) -> tuple[str, str]:
    """For a new key in hex: what an app scans, and what one types into it instead."""
    device = TOTPDevice(user=user, key=key)
    typed = base64.b32encode(device.bin_key).decode()
    return device.config_url, " ".join(typed[i : i + 4] for i in range(0, len(typed), 4))


@transaction.atomic
def turn_on(user: User, key: str, code: str) -> list[str]:
    """In place of any earlier one, once a code shows that the app has the key. Returns the recovery codes."""
    people.take_turn()
    _delete(user)
    if not TOTPDevice.objects.create(user=user, name="app", key=key).verify_token(_plain(code)):
        raise _wrong()
    spare = StaticDevice.objects.create(user=user, name="recovery")
    codes = [StaticToken.random_token() for _number in range(RECOVERY_CODES)]
    StaticToken.objects.bulk_create(StaticToken(device=spare, token=code) for code in codes)
    audit.record(user, "second_factor_added", user)
    people.end_sessions(user)
    return codes


def check(user: User, code: str) -> str:
    """What kind of code it was. Each works once, and each wrong one doubles the wait for the next try."""
    code = _plain(code)
    model, kind = (TOTPDevice, "code") if len(code) == 6 else (StaticDevice, "recovery code")
    with transaction.atomic():  # which a refusal must not roll back
        device = model.objects.select_for_update().filter(user=user, confirmed=True).first()
        why: Any
        allowed, why = device.verify_is_allowed() if device else (True, {})
        if device and allowed and device.verify_token(code):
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


def _delete(user: User) -> int:
    return sum(model.objects.filter(user=user).delete()[0] for model in (TOTPDevice, StaticDevice))


def _plain(code: str) -> str:
    return "".join(code.split()).lower()


def _wrong() -> Refusal:
    return Refusal("wrong_code", _("That code is wrong, or has been used."), field="code")
