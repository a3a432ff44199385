from django.db.models import Q, QuerySet

from inspections.core.accounts.access import ADMIN, ENGINEER
from inspections.core.accounts.models import User
from inspections.decisions.faults.models import Fault, LineRate
from inspections.grid.register.permissions import sees

EDITORS = (ADMIN, ENGINEER)


def faults_of(user: User) -> QuerySet[Fault]:
    """A fault with no line belongs to no department, so the whole office sees it."""
    return (
        Fault.objects.all() if user.sees_all_departments else Fault.objects.filter(sees(user) | Q(line=None))
    )


def rates_of(user: User) -> QuerySet[LineRate]:
    return LineRate.objects.filter(sees(user), line__retired_on=None).order_by("-mean", "line_id")


def may_edit(user: User) -> bool:
    return any(role in EDITORS for role in user.roles)
