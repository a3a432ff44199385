from django.db.models import QuerySet

from inspections.accounts.access import ENGINEER, HEAD
from inspections.accounts.models import User
from inspections.register.permissions import sees
from inspections.work.models import WorkOrder

MANAGERS = (ENGINEER, HEAD)


def orders_of(user: User) -> QuerySet[WorkOrder]:
    return WorkOrder.objects.filter(sees(user))


def may_manage(user: User) -> bool:
    return any(role in MANAGERS for role in user.roles)
