"""Where each of a plan's rows stands today. A plan never changes, so this is read from what came after it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from django.db import models
from django.db.models import Count, OuterRef, Q, QuerySet, Subquery
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from inspections.decisions.assessments.models import Assessment
from inspections.decisions.planning.following import requests, worn
from inspections.decisions.planning.models import Entry, Plan
from inspections.field.work.models import WorkOrder
from inspections.grid.register.models import Component


class Status(models.TextChoices):
    NOT_ASSESSED = "not_assessed", _("Not assessed")
    ASKED_FOR = "asked_for", _("Asked for")
    ASSESSED = "assessed", _("Assessed")
    SIGNED = "signed", _("Signed")
    ORDERED = "ordered", _("Ordered")
    DONE = "done", pgettext_lazy("work", "Done")
    CANCELLED = "cancelled", _("Cancelled")


class RowStatus(NamedTuple):
    status: Status
    url: str = ""  # of the assessment or the order

    @property
    def is_open(self) -> bool:
        """Whether it is still to be assessed."""
        return self.status in (Status.NOT_ASSESSED, Status.ASKED_FOR)

    @property
    def colour(self) -> str:
        return {Status.NOT_ASSESSED: "", Status.ASKED_FOR: "yellow", Status.DONE: "green"}.get(
            self.status, "blue"
        )


def attached(plan: Plan, entries: Iterable[Entry]) -> list[Entry]:
    """The entries, each with its ``standing``."""
    listed = list(entries)
    lines = {entry.line_id for entry in listed} if len(listed) <= 1000 else plan.entries.values("line")
    asked = set(requests.open_requests().filter(line__in=lines).values_list("line", flat=True))
    assessed = _assessed(plan, lines)
    orders = _orders(plan, lines)
    worn_by_line = worn.by_line(lines)
    for entry in listed:
        by_request = RowStatus(Status.ASKED_FOR) if entry.line_id in asked else None
        entry.standing = (
            _of_the_work(entry, plan, orders[entry.line_id], worn_by_line[entry.line_id])
            or by_request
            or assessed.get(entry.line_id, RowStatus(Status.NOT_ASSESSED))
        )
    return listed


def having(plan: Plan, entries: QuerySet[Entry], status: str) -> QuerySet[Entry]:
    by_entry = {entry.pk: entry.standing.status for entry in attached(plan, entries)}
    return entries.filter(pk__in=[pk for pk, its in by_entry.items() if its == status])


def _assessed(plan: Plan, lines: Any) -> dict[int, RowStatus]:
    """By line: the furthest assessment of those under way when the plan was made, or begun since."""
    since = plan.created_at
    later = Q(created_at__gte=since) | Q(state__in=["draft", "submitted"])
    later |= Q(reports__signed_at__gte=since) | Q(comments__at__gte=since)
    assessments = Assessment.objects.filter(later, line__in=lines).annotate(
        calculated=Q(calculation__result__isnull=False)
    )
    by_line: dict[int, RowStatus] = {}
    for pk, line, state, calculated in assessments.order_by("-pk").values_list(
        "pk", "line", "state", "calculated"
    ):
        status = Status.ASSESSED if calculated or state != Assessment.State.DRAFT else Status.ASKED_FOR
        status = Status.SIGNED if state == Assessment.State.APPROVED else status
        # A draft that was left lying must not hide the assessment that was signed.
        if line not in by_line or Status.values.index(status) > Status.values.index(by_line[line].status):
            by_line[line] = RowStatus(status, Assessment(pk=pk).get_absolute_url())
    return by_line


def _orders(plan: Plan, lines: Any) -> dict[int, list[Any]]:
    """By line: those in the plan's rows and those placed since, with how many components each has ``wanted``.

    Each also has how many are ``standing`` on its line.
    """
    standing = Component.objects.standing().filter(pole__line=OuterRef("line"))
    count = standing.order_by().values("pole__line").annotate(count=Count("pk")).values("count")
    orders = (
        WorkOrder.objects.filter(Q(created_at__gte=plan.created_at) | Q(pk__in=plan.entries.values("order")))
        .filter(line__in=lines)
        .annotate(wanted=Count("items"), standing=Subquery(count, output_field=models.IntegerField()))
        .order_by("pk")
    )
    by_line = defaultdict(list)
    for order in orders:
        by_line[order.line_id].append(order)
    return by_line


def _of_the_work(
    entry: Entry, plan: Plan, orders: Sequence[Any], on_line: Sequence[worn.Worn]
) -> RowStatus | None:
    """None until all of the row's work is ordered."""
    if entry.order_id:
        return next((_of_order(order) for order in orders if order.pk == entry.order_id), None)
    placed = [o for o in orders if o.created_at >= plan.created_at and o.state != WorkOrder.State.CANCELLED]
    if entry.work == Entry.Work.RENEW:
        return _of_renewal(placed)
    if entry.work == Entry.Work.POLICY:  # It needs no order: it holds from the day that it is signed.
        return RowStatus(Status.DONE) if (entry.line.replace_from_grade or 5) < 5 else None
    if entry.components is None:
        left = worn.of_row(entry, on_line)
    else:
        left = [component for component in on_line if component.id in entry.components]
    if not left:
        completed = [order.get_absolute_url() for order in placed if not order.is_open]
        return RowStatus(Status.DONE, completed[-1] if completed else "")
    # An order for later years takes the place of the row only if it comes as soon.
    latest = max((entry.year or 0) + 1, entry.deadline or 0)
    if all(c.ordered_soon or (c.due_date and c.due_date.year <= latest) for c in left):
        return RowStatus(Status.ORDERED, WorkOrder(pk=left[0].order).get_absolute_url())
    return None


def _of_renewal(placed: Sequence[Any]) -> RowStatus | None:
    """By the latest step that replaces the whole line. A step has one order for each conductor."""
    by_step = defaultdict(list)
    for order in placed:
        by_step[(order.report_id, order.step_year) if order.investment is not None else order.pk].append(
            order
        )
    for orders in reversed(by_step.values()):
        if sum(order.wanted for order in orders) >= (orders[0].standing or 1):  # a cable leaves none standing
            return _of_order(next((order for order in orders if order.is_open), orders[-1]))
    return None


def _of_order(order: WorkOrder) -> RowStatus:
    status = {"open": Status.ORDERED, "completed": Status.DONE, "cancelled": Status.CANCELLED}[order.state]
    return RowStatus(status, order.get_absolute_url())
