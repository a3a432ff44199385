"""What the open work orders still cost, and when."""

import datetime
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django.db.models import QuerySet

from inspections.register.models import Line
from inspections.reports.consequences import DUE_WITHIN
from inspections.work.models import Item, WorkOrder
from reliability.network.commitments import Order


def by_line(
    lines: QuerySet[Line], unit_costs: Mapping[Any, float], today: datetime.date
) -> dict[int, list[Order]]:
    """A decision's order has its own price, less the part that is done. A finding's takes the unit costs."""
    found = WorkOrder.objects.filter(line__in=lines, state=WorkOrder.State.OPEN)
    orders = found.in_bulk()
    items = Item.objects.filter(order__in=found)
    urgent = dict(items.to_do().filter(order__finding__isnull=False).values_list("component", "order"))

    worth: dict[tuple[int, str], float] = defaultdict(float)
    for pk, component, kind, state in items.values_list("order", "component", "component__kind", "state"):
        worth[pk, "all"] += unit_costs[kind]
        if state == Item.State.REPLACED:
            worth[pk, "done"] += unit_costs[kind]
        elif component in urgent:
            worth[pk, "own" if urgent[component] == pk else "taken"] += unit_costs[kind]

    listed = defaultdict(list)
    for pk, order in orders.items():
        soon, price = order.due_date <= today + DUE_WITHIN, worth[pk, "own"]
        if order.investment is not None:
            # What a finding's order has taken over from it is paid there.
            left = order.investment * (1 - worth[pk, "done"] / (worth[pk, "all"] or 1))
            price = max(left - soon * worth[pk, "taken"], 0)
        year = max(order.due_date.year - today.year, 0)
        listed[order.line_id].append(Order(pk, year, price, order.finding_id is None, soon))
    return listed
