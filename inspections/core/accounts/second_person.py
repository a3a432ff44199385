"""Who may confirm what nobody should be able to give themselves: a head's role, or a signing key.

Whoever made an account, or reset its login, has known a way into it. Two accounts that one person has known
the way into are therefore not two people.
"""

import datetime
from collections.abc import Iterable

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import Department, HeadRequest, Reset, User
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord

# Whoever has reset a login can use it, until its owner notices.
RESET_COUNTS_FOR = datetime.timedelta(days=30)


def is_needed() -> bool:
    return bool(settings.STOLPE_SECOND_PERSON)


def overseen_by(user: User) -> QuerySet[User]:
    """The user, and those whose second person they can be."""
    if user.is_admin:
        return User.objects.all()
    colleagues = Q(departments__in=user.departments.all()) if user.is_head else Q()
    return User.objects.filter(colleagues | Q(pk=user.pk)).distinct()


def requests_of(user: User) -> QuerySet[HeadRequest]:
    """The requests to be head that the user may decline. Confirming one also takes ``check``."""
    head_requests = HeadRequest.objects.select_related("user")
    if user.is_admin:
        return head_requests
    departments = user.departments.all() if user.is_head else ()
    return head_requests.filter(departments__in=departments).distinct()


def recent_resetters(user: User, since: datetime.datetime | None = None) -> set[int]:
    """The accounts that have lately reset the user's login, leaving out resets from before ``since``."""
    after = max(filter(None, [since, timezone.now() - RESET_COUNTS_FOR]))
    return set(Reset.objects.filter(user=user, made=False, at__gt=after).values_list("by", flat=True))


def objection(by: User, user: User, departments: Iterable[Department], resetters: Iterable[int] = ()) -> str:
    """Why ``by`` cannot be the user's second person. It is empty where they can."""
    heads_a_department = by.is_head and not set(departments).isdisjoint(by.departments.all())
    if not by.is_active or not (by.is_admin or heads_a_department) or (by == user and is_needed()):
        return _("An admin or a head of the department must confirm it, and nobody can confirm their own.")
    if not is_needed():
        return ""
    lately = timezone.now() - RESET_COUNTS_FOR
    if by.pk in resetters:
        return _("You have lately reset this person's login, so someone else must confirm it.")
    if _with_makers({by.pk}) & _with_makers(set(resetters), lately):
        return _(
            "Your account and the one that lately reset this person's login may be in the same hands, since "
            "one made or reset the other, or a third made both. Someone else must confirm it."
        )
    if user.pk in _with_makers({by.pk}, lately):
        return _("This person has lately made or reset your account, so someone else must confirm it.")
    return ""


def check(by: User, user: User, departments: Iterable[Department], resetters: Iterable[int] = ()) -> None:
    if message := objection(by, user, departments, resetters):
        raise Refusal("not_second_person", message, status=403)


def is_independent(by: User, user: User, confirmed_at: datetime.datetime | None = None) -> bool:
    """Whether nobody has known the way into both accounts.

    ``confirmed_at`` is when the user was last shown to be the one behind their account. That shuts out only
    those who knew a password which the user had changed by then.
    """
    since = confirmed_at and _own_password_since(user, confirmed_at)
    resets = Reset.objects.filter(user=user, **({"at__gt": since} if since else {}))
    behind_user = {user.pk} | _with_makers(set(resets.values_list("by", flat=True)))
    return behind_user.isdisjoint(_with_makers({by.pk}))


def settled() -> Refusal:
    return Refusal("not_waiting", _("This no longer waits: it has been settled or replaced."), status=409)


def _own_password_since(user: User, until: datetime.datetime) -> datetime.datetime | None:
    """When the user last chose a password for themselves, before ``until``."""
    changes = AuditRecord.objects.filter(
        object_type="user",
        object_id=str(user.pk),
        who=user.username,
        after__has_key="password",
        at__lte=until,
    )
    return max(changes.values_list("at", flat=True), default=None)


def _with_makers(accounts: set[int], since: datetime.datetime | None = None) -> set[int]:
    """These accounts, those that made or reset one of them, those that made or reset those, and so on."""
    resets = Reset.objects.filter(at__gt=since) if since else Reset.objects.all()
    while makers := set(resets.filter(user__in=accounts).values_list("by", flat=True)) - accounts:
        accounts = accounts | makers
    return accounts
