"""Issuing and revoking bearer tokens."""

import hashlib
import secrets
from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.accounts.models import Credential, User
from inspections.base import audit
from inspections.base.errors import Refusal


def digest(token: str) -> str:
    # A token is 256 random bits, so a fast hash is enough.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def issue(
    by: User | None, owner: User, kind: str, name: str, scopes: Sequence[str] = ()
) -> tuple[Credential, str]:
    """A new credential and its token, which cannot be shown again."""
    token = f"stolpe_{secrets.token_urlsafe(32)}"
    credential = Credential(kind=kind, user=owner, name=name, digest=digest(token), scopes=list(scopes))
    audit.save(by, credential)
    return credential, token


@transaction.atomic
def issue_gis_key(by: User | None, name: str, scopes: Sequence[str]) -> tuple[Credential, str]:
    """The key gets a user of its own, so that it outlives the admin who made it and has a name in the log."""
    system = User(username=f"{name[:130]} (key {secrets.token_hex(3)})", name=name, is_system=True)
    system.set_unusable_password()
    system.save()
    return issue(by, system, Credential.Kind.GIS, name, scopes)


def revoke(by: User | None, credential: Credential) -> None:
    credential.revoked_at = credential.revoked_at or timezone.now()
    audit.save(by, credential, "revoked")


def issue_key(by: User, name: str, scopes: Sequence[str]) -> tuple[Credential, str]:
    """With scopes a GIS key, which only an admin may make; with none a personal key."""
    if not scopes:
        return issue(by, by, Credential.Kind.PERSONAL, name)
    if not by.is_admin:
        raise Refusal("permission_denied", _("Only an admin can make a GIS key."), field="scopes", status=403)
    return issue_gis_key(by, name, sorted(scopes))
