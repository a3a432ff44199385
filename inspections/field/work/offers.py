"""What a line's signed policy says to replace, and no order has yet."""

import datetime
from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.field.work import ordering
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Line
from inspections.grid.register.permissions import lines_of

DUE_WITHIN = datetime.timedelta(days=365)


def offered(lines: QuerySet[Line]) -> QuerySet[Component]:
    """The components to offer. Where people pass beneath, grade 4 is replaced under any policy."""
    worn = Q(condition__grade__gte=F("pole__line__replace_from_grade"))
    return Component.objects.standing().filter(
        worn | Q(condition__grade__gte=4, pole__exposed=True),
        ~Exists(Item.objects.filter(component=OuterRef("pk"), state__in=Item.PENDING)),
        pole__line__in=lines.filter(replace_from_grade__isnull=False, retired_on=None),
    )


def by_line(user: User) -> QuerySet[Any]:
    rows = offered(lines_of(user)).values(line=F("pole__line"), name=F("pole__line__name"))
    return rows.annotate(components=Count("pk")).order_by("-components", "line")


def on_line(line: Line) -> QuerySet[Component]:
    components = offered(Line.objects.filter(pk=line.pk)).select_related("pole", "condition__survey")
    return components.order_by("pole__sequence", "pk")


def usual_due_date(line: Line) -> datetime.date:
    urgent = on_line(line).filter(condition__grade=5).exists()
    return timezone.localdate() + (ordering.URGENT_WITHIN if urgent else DUE_WITHIN)


@transaction.atomic
def order(by: User, line: Line, due_date: datetime.date | None = None, description: str = "") -> WorkOrder:
    """One order, and so one visit, for all that is offered on the line."""
    lock_lines([line.pk])
    if not (ids := list(on_line(line).values_list("pk", flat=True))):
        message = _("The line's policy calls for nothing that is not already ordered.")
        raise Refusal("nothing_offered", message, status=409)
    work_order = WorkOrder(
        line=line,
        due_date=ordering.checked_due_date(due_date or usual_due_date(line)),
        description=description.strip() or _("Replacements under the line's signed policy."),
        new_materials=parameters.company().new_materials,
        created_by=by,
    )
    ordering.place(by, work_order, ids)
    return work_order
