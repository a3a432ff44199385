"""Giving a tablet its credential, by a code that works once."""

import datetime
import re
import secrets

from django.conf import settings
from django.core.cache import cache
from django.db import transaction
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts import credentials
from inspections.core.accounts.models import Credential, User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.models import Enrolment

LIFETIME = datetime.timedelta(hours=24)
MAX_FAILURES_A_MINUTE = 10
# Twelve of these are 60 bits. The letters that look like digits are left out, and read as those digits.
_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOKALIKES = str.maketrans("OIL", "011")


def invite(by: User | None, inspector: User) -> tuple[Enrolment, str]:
    """An enrolment and its code, which cannot be shown again."""
    if not (inspector.is_inspector and inspector.is_active):
        raise Refusal("not_an_inspector", _("%s is not an active inspector.") % inspector, field="inspector")
    code = "-".join("".join(secrets.choice(_ALPHABET) for _sign in range(4)) for _group in range(3))
    enrolment = Enrolment(inspector=inspector, digest=_digest(code), expires_at=timezone.now() + LIFETIME)
    audit.save(by, enrolment)
    return enrolment, code


def link(request: HttpRequest, code: str) -> str:
    """What the QR code holds. After the # the code reaches no server's log."""
    return f"{settings.STOLPE_URL or request.build_absolute_uri('/').rstrip('/')}/field/#code={code}"


def enrol(code: str, name: str, address: str) -> tuple[User, str]:
    """The inspector and the tablet's token. Wrong codes are counted by the caller's ``address``."""
    failures = f"enrolment-failures-{address}"
    if cache.get(failures, 0) >= MAX_FAILURES_A_MINUTE:
        raise Refusal("throttled", _("Too many wrong codes. Wait a minute and try again."), status=429)
    with transaction.atomic():
        usable = Enrolment.objects.filter(digest=_digest(code), tablet=None, expires_at__gt=timezone.now())
        enrolment = usable.select_for_update().first()
        if enrolment is None or not (enrolment.inspector.is_active and enrolment.inspector.is_inspector):
            cache.set(failures, cache.get(failures, 0) + 1, 60)
            message = _("The code is wrong, used or too old. Ask the office for a new one.")
            raise Refusal("invalid_code", message, field="code")
        inspector = enrolment.inspector
        enrolment.tablet, token = credentials.issue(
            inspector, inspector, Credential.Kind.TABLET, name or _("Tablet")
        )
        enrolment.save()
    return inspector, token


def _digest(code: str) -> str:
    return credentials.digest(re.sub(r"[\s-]", "", code).upper().translate(_LOOKALIKES))
