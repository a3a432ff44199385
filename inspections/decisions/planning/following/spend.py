"""What has been ordered and done, against the plan. Stolpe sees prices, and no invoices."""

from collections import Counter
from typing import NamedTuple

from django.db.models import Q
from django.utils import timezone

from inspections.decisions.planning import orders, planners
from inspections.decisions.planning.models import Plan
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
    """For every order on the lines of the plan's departments, whether the plan has a row for it or not."""
    company, today, made_on = parameters.company(), timezone.localdate(), timezone.localdate(plan.created_at)
    visit_cost = planners.of_company(company).visit_cost(company)
    lines = Line.objects.filter(department__plans=plan)
    known = set(plan.entries.exclude(order=None).values_list("order", flat=True))
    later = WorkOrder.objects.filter(line__in=lines, closed_on=None, step_year__gt=0)
    dated = known | set(later.values_list("pk", flat=True))
    ordered, done = Counter[int](), Counter[int]()
    for listed in orders.by_line(lines, company, today, visit_cost).values():
        for order in listed:
            # What is ordered at once binds this year's money, though it may be due after New Year.
            at_once = order.soon and order.id not in dated
            ordered[today.year + (0 if at_once else order.year)] += round(order.price)
    # The plan's first year has only what was left of it.
    since = Q(closed_on__gte=made_on) & (Q(created_at__gte=plan.created_at) | Q(pk__in=known))
    counted = WorkOrder.objects.filter(Q(closed_on=None) | since | Q(closed_on__gt=made_on), line__in=lines)
    for placed, price in orders.done(counted, company, visit_cost).items():
        done[(placed.closed_on or today).year] += round(price)
    return [
        Year(y["year"], y["budget"], y["spend"], ordered[y["year"]], done[y["year"]])
        for y in (plan.result or {})["years"]
    ]
