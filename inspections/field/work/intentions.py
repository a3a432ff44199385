"""Signed steps that lie far ahead. Surveys will have changed the picture by then, so they are reviewed."""

from django.db.models import QuerySet
from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.field.work.models import Intention
from inspections.grid.register.permissions import sees

ORDERED_YEARS = 5  # a step further ahead than this is an intention


def standing() -> QuerySet[Intention]:
    return Intention.objects.filter(ended_on=None, line__retired_on=None)


def seen_by(user: User) -> QuerySet[Intention]:
    return standing().filter(sees(user)).select_related("line")


def due(intentions: QuerySet[Intention]) -> QuerySet[Intention]:
    """The intentions to review. Each comes up the year before, which leaves time to assess and to budget."""
    return intentions.filter(year__lte=timezone.localdate().year + 1)


def end(by: User, intentions: QuerySet[Intention]) -> None:
    """Mark the intentions as reviewed. The caller has locked their line."""
    for intention in intentions:
        intention.ended_on = timezone.localdate()
        audit.save(by, intention, "reviewed")
