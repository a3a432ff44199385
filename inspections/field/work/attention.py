"""What the start page asks of this app."""

from django.db.models import QuerySet
from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.field.work.models import WorkOrder
from inspections.field.work.permissions import orders_of


def late_orders(user: User) -> QuerySet[WorkOrder]:
    """Open orders that are past their due date, the most overdue first."""
    late = orders_of(user).filter(state=WorkOrder.State.OPEN, due_date__lt=timezone.localdate())
    return late.select_related("line")
