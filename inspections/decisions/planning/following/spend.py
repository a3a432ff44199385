"""What has been ordered and done, against the plan. Stolpe sees prices, and no invoices."""

from collections import Counter
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone

from inspections.decisions.planning import orders, planners
from inspections.decisions.planning.models import Plan
from inspections.decisions.reports.decision import DUE_WITHIN
from inspections.field.work.models import WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.models import Line


class Year(NamedTuple):
    year: int
    budget: float
    planned: float
    ordered: float  # and still to do
    done: float

    @property
    def left(self) -> float:
        return self.budget - self.ordered - self.done


def by_year(plan: Plan) -> list[Year]:
    """For every order on the lines of the plan's departments, whether the plan has a row for it or not.

    What was done before the plan was made is left out. What was recorded since counts in the plan's first
    year at the earliest, whatever its date, since the plan had it still to do.
    """
    years = (plan.result or {})["years"]
    first_year, today = years[0]["year"], timezone.localdate()
    in_rows = set(plan.entries.exclude(order=None).values_list("order", flat=True))
    done_before = {int(pk): price for pk, price in (plan.open_orders or {}).items()}
    since = Q(created_at__gte=plan.created_at) | Q(pk__in=in_rows | done_before.keys())
    since |= Q(closed_on=None) | Q(closed_on__gt=timezone.localdate(plan.created_at))
    ordered, done = Counter[int](), Counter[int]()
    for order, price in _prices(WorkOrder.objects.filter(since, line__department__plans=plan)).items():
        # What is ordered at once binds this year's money, though it may be due after New Year.
        at_once = order.due_date <= today + DUE_WITHIN and not order.step_year and order.pk not in in_rows
        ordered[max(0 if at_once else order.due_date.year, today.year, first_year)] += round(price.to_do)
        left_out = done_before.get(order.pk, 0)
        for year, part in sorted(price.done.items()):
            done[max(year, first_year)] += round(max(part - left_out, 0))
            left_out = max(left_out - part, 0)
    return [Year(y["year"], y["budget"], y["spend"], ordered[y["year"]], done[y["year"]]) for y in years]


def done_on_open_orders(lines: QuerySet[Line]) -> dict[int, float]:
    """For ``Plan.open_orders``."""
    prices = _prices(WorkOrder.objects.filter(line__in=lines, closed_on=None))
    return {order.pk: sum(price.done.values()) for order, price in prices.items()}


def _prices(work_orders: QuerySet[WorkOrder]) -> dict[WorkOrder, orders.OrderPrice]:
    company = parameters.company()
    return orders.prices(work_orders, company, planners.of_company(company).visit_cost(company))
