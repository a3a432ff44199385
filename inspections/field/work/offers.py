"""What a line's signed policy says to replace, and no order has yet."""

import datetime
from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.field.work import ordering
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Line, Parameters
from inspections.grid.register.permissions import lines_of

DUE_WITHIN = datetime.timedelta(days=365)


def offered(lines: QuerySet[Line]) -> QuerySet[Component]:
    """The components to offer. Where people pass beneath, grade 4 is replaced under any policy,
    and under a standard it is everywhere.

    A decision costs its policy from the next survey on, so what it weighed and left standing waits for that.
    """
    worn = Q(condition__grade__gte=F("pole__line__replace_from_grade"))
    newest = Parameters.objects.filter(version=Subquery(Parameters.objects.values("version")[:1]))
    worn |= Q(Exists(newest.filter(data__has_key="standard")), condition__grade__gte=4)
    weighed = Q(left_standing_on__isnull=False, left_standing_grade__isnull=False) & Q(
        condition__grade__lte=F("left_standing_grade"), condition__survey__date__lte=F("left_standing_on")
    )
    excepted = Q(exception_until__isnull=False, exception_until__gte=timezone.localdate())
    return Component.objects.standing().filter(
        (worn & ~weighed & ~excepted) | Q(condition__grade=5) | Q(condition__grade=4, pole__exposed=True),
        ~Exists(Item.objects.filter(component=OuterRef("pk"), state__in=Item.PENDING)),
        pole__line__in=lines.filter(replace_from_grade__isnull=False, retired_on=None),
    )


def by_line(user: User) -> QuerySet[Any]:
    rows = offered(lines_of(user)).values(line=F("pole__line"), name=F("pole__line__name"))
    return rows.annotate(components=Count("pk")).order_by("-components", "line")


def on_line(line: Line) -> QuerySet[Component]:
    components = offered(Line.objects.filter(pk=line.pk)).select_related("pole", "condition__survey")
    return components.order_by("pole__sequence", "pk")


def price(line: Line) -> float:
    """What is offered on the line costs the unit costs and one visit, as the policy was costed."""
    company = parameters.company()
    kinds: QuerySet[Any, Any] = on_line(line).values_list("kind", flat=True)
    return sum(company.unit_costs.replace[kind] for kind in kinds) + company.upkeep.visit_cost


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
        investment=price(line),
        currency=parameters.company().currency,
        new_materials=parameters.company().new_materials,
        created_by=by,
    )
    ordering.place(by, work_order, ids)
    return work_order
