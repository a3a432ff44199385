"""What the work orders cost, and when."""

import datetime
from collections import defaultdict

from django.db.models import QuerySet

from inspections.decisions.reports.consequences import DUE_WITHIN
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register.models import Line
from inspections.grid.register.parameters import Company
from reliability.network.commitments import Order


def by_line(lines: QuerySet[Line], company: Company, today: datetime.date) -> dict[int, list[Order]]:
    """The open ones. A decision's has its own price, less the part that is done. Others take unit costs."""
    found = WorkOrder.objects.filter(line__in=lines, state=WorkOrder.State.OPEN)
    orders = found.in_bulk()
    worth, listed = _worth(found, company), defaultdict(list)
    for pk, order in orders.items():
        soon, price = order.due_date <= today + DUE_WITHIN, _with_visit(worth[pk, "own"], company)
        if order.investment is not None:
            # What a finding's order has taken over from it is paid there.
            left = order.investment * (1 - worth[pk, "done"] / (worth[pk, "all"] or 1))
            price = max(left - soon * worth[pk, "taken"], 0)
        year = max(order.due_date.year - today.year, 0)
        listed[order.line_id].append(Order(pk, year, price, order.investment is not None, soon))
    return listed


def done(orders: QuerySet[WorkOrder], company: Company) -> dict[WorkOrder, float]:
    """The price of the part of each that is done. A visit counts when the order is closed."""
    worth, found = _worth(orders, company), {}
    for order in orders:
        part, whole = worth[order.pk, "done"], worth[order.pk, "all"]
        if order.investment is None:
            found[order] = part if order.is_open else _with_visit(part, company)
        else:
            found[order] = order.investment * (
                part / whole if whole else order.state == order.State.COMPLETED
            )
    return found


def _worth(orders: QuerySet[WorkOrder], company: Company) -> dict[tuple[int, str], float]:
    items, unit_costs = Item.objects.filter(order__in=orders), company.unit_costs.replace
    unpriced = dict(items.to_do().filter(order__investment=None).values_list("component", "order"))
    worth: dict[tuple[int, str], float] = defaultdict(float)
    for pk, component, kind, state in items.values_list("order", "component", "component__kind", "state"):
        price = unit_costs[kind]  # type: ignore[index]
        worth[pk, "all"] += price
        if state == Item.State.REPLACED:
            worth[pk, "done"] += price
        elif component in unpriced:
            worth[pk, "own" if unpriced[component] == pk else "taken"] += price
    return worth


def _with_visit(price: float, company: Company) -> float:
    return price + company.upkeep.visit_cost if price and company.looked_after else price
