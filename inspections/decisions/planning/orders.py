"""What the work orders cost, and when."""

import datetime
from collections import defaultdict

from django.db.models import QuerySet

from inspections.decisions.reports.consequences import DUE_WITHIN
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register.models import Line
from inspections.grid.register.parameters import Company
from reliability.network.commitments import OpenOrder


def by_line(
    lines: QuerySet[Line], company: Company, today: datetime.date, visit_cost: float
) -> dict[int, list[OpenOrder]]:
    """The open ones. A decision's has its own price, less the part that is done. Others take unit costs."""
    still_open = WorkOrder.objects.filter(line__in=lines, state=WorkOrder.State.OPEN)
    orders = still_open.in_bulk()
    worth = _worth(still_open, company)
    by_line_id = defaultdict(list)
    for pk, order in orders.items():
        soon, price = order.due_date <= today + DUE_WITHIN, _with_visit(worth[pk, "own"], visit_cost)
        if order.investment is not None:
            # What a finding's order has taken over from it is paid there.
            left = order.investment * (1 - worth[pk, "done"] / (worth[pk, "all"] or 1))
            price = max(left - soon * worth[pk, "taken"], 0)
        year = max(order.due_date.year - today.year, 0)
        by_line_id[order.line_id].append(OpenOrder(pk, year, price, order.investment is not None, soon))
    return by_line_id


def done(orders: QuerySet[WorkOrder], company: Company, visit_cost: float) -> dict[WorkOrder, float]:
    """The price of the part of each that is done. A visit counts when the order is closed."""
    worth = _worth(orders, company)
    prices = {}
    for order in orders:
        part, whole = worth[order.pk, "done"], worth[order.pk, "all"]
        if order.investment is None:
            prices[order] = part if order.is_open else _with_visit(part, visit_cost)
        else:
            prices[order] = order.investment * (
                part / whole if whole else order.state == order.State.COMPLETED
            )
    return prices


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


def _with_visit(price: float, visit_cost: float) -> float:
    return price and price + visit_cost
