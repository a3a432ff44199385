"""What the work orders cost, and when."""

import datetime
from collections import defaultdict
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils import timezone

from inspections.decisions.reports.decision import DUE_WITHIN
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register.models import Line
from inspections.grid.register.parameters import Company
from reliability.network.commitments import OpenOrder


class OrderPrice(NamedTuple):
    done: dict[int, float]  # by the calendar year of the work
    to_do: float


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


def prices(orders: QuerySet[WorkOrder], company: Company, visit_cost: float) -> dict[WorkOrder, OrderPrice]:
    """A decision's order costs its own price in all, though another order took some of its components."""
    worth = _worth(orders, company)
    replaced = Item.objects.filter(order__in=orders, state=Item.State.REPLACED)
    unit_costs_by_year = defaultdict[int, dict[int, float]](lambda: defaultdict(float))
    for item in replaced.select_related("component__pole", "replacement"):
        price = company.unit_costs.replace[item.component.kind]  # type: ignore[index]
        unit_costs_by_year[item.order_id][(item.done_on or timezone.localdate()).year] += price
    by_order = {}
    for order in orders:
        scale = 1 if order.investment is None else order.investment / (worth[order.pk, "all"] or 1)
        done = defaultdict(float, {year: scale * part for year, part in unit_costs_by_year[order.pk].items()})
        whole = order.investment
        if whole is None:
            whole = _with_visit(worth[order.pk, "done"] + worth[order.pk, "own"], visit_cost)
        rest = whole - sum(done.values())  # with the visit, which counts when the order is closed
        if order.closed_on and (order.state == order.State.COMPLETED or order.investment is None):
            done[order.closed_on.year] += rest
        by_order[order] = OrderPrice(done, rest if order.is_open else 0)
    return by_order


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
