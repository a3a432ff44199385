"""Issuing and revoking bearer tokens."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import Credential, User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal

# Nothing tells Stolpe when someone with the company login leaves, so their personal keys run out.
COMPANY_KEY_LIFE = timedelta(days=90)


def digest(token: str) -> str:
    # A token is 256 random bits, so a fast hash is enough.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def issue(
    by: User | None,
    owner: User,
    kind: str,
    name: str,
    scopes: Sequence[str] = (),
    expires_at: datetime | None = None,
) -> tuple[Credential, str]:
    """A new credential and its token, which cannot be shown again."""
    token = f"stolpe_{secrets.token_urlsafe(32)}"
    credential = Credential(
        kind=kind, user=owner, name=name, digest=digest(token), scopes=list(scopes), expires_at=expires_at
    )
    audit.save(by, credential)
    return credential, token


@transaction.atomic
def issue_gis_key(
    by: User | None, name: str, scopes: Sequence[str], expires_at: datetime | None = None
) -> tuple[Credential, str]:
    """The key gets a user of its own, so that it outlives the admin who made it and has a name in the log."""
    system = User(username=f"{name[:130]} (key {secrets.token_hex(3)})", name=name, is_system=True)
    system.set_unusable_password()
    system.save()
    return issue(by, system, Credential.Kind.GIS, name, scopes, expires_at)


def personal_keys(user: User) -> QuerySet[Credential]:
    return user.credentials.filter(kind=Credential.Kind.PERSONAL, revoked_at=None)


def revoke(by: User | None, credential: Credential) -> None:
    credential.revoked_at = credential.revoked_at or timezone.now()
    audit.save(by, credential, "revoked")


@transaction.atomic
def issue_key(
    by: User,
    name: str,
    scopes: Sequence[str],
    expires_at: datetime | None = None,
    using: Credential | None = None,
) -> tuple[Credential, str]:
    """With scopes a GIS key, which only an admin may make; with none a personal key.

    It never outlasts the key that its maker is ``using``.
    """
    if expires_at and expires_at <= timezone.now():
        raise Refusal("invalid", _("That time has passed."), field="expires_at")
    # A key that was asked for just before a reset must not be made just after it.
    if User.objects.select_for_update(no_key=True).get(pk=by.pk).logins_ended != by.logins_ended:
        raise Refusal("revoked_token", _("The token has been revoked."), status=401)
    expires_at = earliest(expires_at, using.expires_at if using else None)
    if not scopes:
        return issue(by, by, Credential.Kind.PERSONAL, name, (), earliest(expires_at, latest_for(by)))
    if not by.is_admin:
        raise Refusal("permission_denied", _("Only an admin can make a GIS key."), field="scopes", status=403)
    return issue_gis_key(by, name, sorted(scopes), expires_at)


def latest_for(user: User) -> datetime | None:
    return timezone.now() + COMPANY_KEY_LIFE if user.has_company_login else None


def earliest(*times: datetime | None) -> datetime | None:
    return min(filter(None, times), default=None)
