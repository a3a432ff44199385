from django.db.models import QuerySet

from inspections.core.accounts.access import ENGINEER, HEAD
from inspections.core.accounts.models import User
from inspections.field.work.models import WorkOrder
from inspections.grid.register.permissions import sees

MANAGERS = (ENGINEER, HEAD)


def orders_of(user: User) -> QuerySet[WorkOrder]:
    return WorkOrder.objects.filter(sees(user))


def may_manage(user: User) -> bool:
    return any(role in MANAGERS for role in user.roles)
