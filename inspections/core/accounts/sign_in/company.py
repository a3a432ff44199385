"""The account of someone whom the company's provider vouches for. Its groups give roles and departments."""

import contextlib
import logging
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction
from django.db.models import Q
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.accounts import credentials, people
from inspections.core.accounts.models import Department, Role, User
from inspections.core.accounts.sign_in import second_factor
from inspections.core.base.errors import Refusal

logger = logging.getLogger(__name__)
Claims = dict[str, Any]


def admit(claims: Claims) -> User:
    """The account, made or brought up to date. One that is left with no role loses its sessions and keys."""
    roles, departments = _granted(claims)
    with transaction.atomic():
        people.take_turn()
        user = User.objects.filter(subject=_subject(claims)).first() or (_new(claims) if roles else None)
        if user and not user.is_active:
            raise Refusal("inactive", _("Your account in Stolpe is inactive. Ask an admin."), status=403)
        if user:
            _update(user, claims, roles, departments)
        if user and not roles:
            people.end_access(None, user)
    if not (user and roles):
        raise _no_role()
    return user


@transaction.atomic
def connect(user: User, claims: Claims) -> None:
    """Move a local account to the company login. Names and addresses never do that: anyone can share them."""
    roles, departments = _granted(claims)
    people.take_turn()
    user = User.objects.get(pk=user.pk)
    if not roles:
        raise _no_role()
    if User.objects.filter(subject=_subject(claims)).exclude(pk=user.pk).exists():
        raise Refusal("taken", _("That company login belongs to another account in Stolpe."), status=409)
    if Role.ADMIN not in roles:
        people.check_not_last_admin(user)
    user.subject = _subject(claims)
    user.set_unusable_password()
    _update(user, claims, roles, departments)
    second_factor.remove(user, user)
    people.end_sessions(user)
    for key in credentials.personal_keys(user):
        key.expires_at = credentials.earliest(key.expires_at, credentials.latest_for(user))
        key.save(update_fields=["expires_at"])


def unknown_departments() -> list[str]:
    """The departments that STOLPE_OIDC_GROUPS names, and that Stolpe does not have."""
    named = {name for grant in settings.STOLPE_OIDC_GROUPS.values() for name in grant.get("departments", ())}
    return sorted(named - set(Department.objects.filter(name__in=named).values_list("name", flat=True)))


def _granted(claims: Claims) -> tuple[set[str], list[Department]]:
    claim = settings.STOLPE_OIDC_GROUPS_CLAIM
    if claim not in claims and claim in (claims.get("_claim_names") or ()):
        message = _("You are in too many groups for the company login to list them. Tell IT.")
        raise Refusal("groups_left_out", message, status=403)
    groups = claims.get(claim)
    grants_by_group = settings.STOLPE_OIDC_GROUPS
    group_grants = [
        grants_by_group[str(g)]
        for g in (groups if isinstance(groups, list) else [groups])
        if g and str(g) in grants_by_group
    ]
    names = {name for grant in group_grants for name in grant.get("departments", ())}
    departments = list(Department.objects.filter(name__in=names))
    if missing := names - {department.name for department in departments}:
        logger.warning("STOLPE_OIDC_GROUPS names departments that do not exist: %s", sorted(missing))
    return {role for grant in group_grants for role in grant.get("roles", ())}, departments


def _new(claims: Claims) -> User:
    username = _text(claims, "preferred_username", "email", "sub")[:150]
    same = Q(username__iexact=username) | (Q(email__iexact=_email(claims), is_active=True) & ~Q(email=""))
    if any(user.has_usable_password() and user.is_active for user in User.objects.filter(same)):
        message = _(
            "Stolpe already has an account with your username or address. Log in with its password, and "
            "choose “Use the company login” on your account page."
        )
        raise Refusal("has_account", message, status=409)
    if people.namesake(User.objects.all(), "username", username):
        message = _(
            "Another account has the username %s. Ask an admin to rename it, or to give you its password."
        )
        raise Refusal("has_account", message % username, status=409)
    user = User(username=username, name=username, subject=_subject(claims), language=get_language())
    user.set_unusable_password()
    return user


def _update(user: User, claims: Claims, roles: set[str], departments: list[Department]) -> None:
    user.name, user.email = _text(claims, "name")[:200] or user.name, _email(claims) or user.email
    for role in Role:
        setattr(user, f"is_{role.value}", role.value in roles)
    people.store(None, user, departments)


def _subject(claims: Claims) -> str:
    return f"{settings.STOLPE_OIDC_ISSUER} {ascii(str(claims['sub']))[1:-1]}"


def _text(claims: Claims, *names: str) -> str:
    """The first of these claims that has any printable text."""
    texts = (claims[name] for name in names if isinstance(claims.get(name), str))
    return next(
        filter(None, (" ".join("".join(c if c.isprintable() else " " for c in t).split()) for t in texts)), ""
    )


def _email(claims: Claims) -> str:
    with contextlib.suppress(ValidationError):
        validate_email(address := _text(claims, "email"))
        return address if len(address) <= 254 else ""
    return ""


def _no_role() -> Refusal:
    return Refusal("no_role", _("None of your groups gives a role in Stolpe. Ask IT to add you."), status=403)
