"""Who may confirm what nobody should be able to give themselves: a head's role, or a new signing key."""

import datetime
from collections.abc import Iterable

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import Department, HeadRequest, Reset, User
from inspections.core.base.errors import Refusal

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
    return (
        head_requests.filter(departments__in=user.departments.all()).distinct()
        if user.is_head
        else head_requests.none()
    )


def check(
    by: User, user: User, departments: Iterable[Department], since: datetime.datetime | None = None
) -> None:
    """A reset from before ``since`` does not count: the user has had the account to themselves after it."""
    heads = by.is_head and not set(departments).isdisjoint(by.departments.all())
    if not by.is_active or not (by.is_admin or heads) or (by == user and is_needed()):
        message = _("An admin or a head of the department must confirm it, and nobody can confirm their own.")
        raise Refusal("not_second_person", message, status=403)
    recent = max(filter(None, [since, timezone.now() - RESET_COUNTS_FOR]))
    if is_needed() and since and Reset.objects.filter(user=user, by=by, at__gt=recent).exists():
        message = _("You have lately reset this person's login, so someone else must confirm it.")
        raise Refusal("not_second_person", message, status=403)


def settled() -> Refusal:
    return Refusal("not_waiting", _("This no longer waits: it has been settled or replaced."), status=409)
