"""Where each of a plan's rows stands today. A plan never changes, so this is read from what came after it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from django.db import models
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from inspections.decisions.assessments.models import Assessment
from inspections.decisions.planning.following import requests
from inspections.decisions.planning.models import Entry, Plan, Request
from inspections.field.work.models import Item, WorkOrder


class Status(models.TextChoices):
    NOT_ASSESSED = "not_assessed", _("Not assessed")
    ASKED_FOR = "asked_for", _("Asked for")
    ASSESSED = "assessed", _("Assessed")
    SIGNED = "signed", _("Signed")
    ORDERED = "ordered", _("Ordered")
    DONE = "done", pgettext_lazy("work", "Done")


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
    listed, since = list(entries), plan.created_at
    lines = {entry.line_id for entry in listed} if len(listed) <= 1000 else plan.entries.values("line")
    asked = set(requests.open_requests().filter(line__in=lines).values_list("line", flat=True))
    # Those that the plan knew nothing of: under way when it was made, or begun since.
    later = Q(created_at__gte=since) | Q(state__in=["draft", "submitted"]) | Q(reports__signed_at__gte=since)
    begun = Assessment.objects.filter(later, line__in=lines).annotate(
        calculated=Q(calculation__result__isnull=False)
    )
    assessments = {
        row.line: row
        for row in begun.order_by("pk").values_list("pk", "line", "state", "calculated", named=True)
    }

    items = Item.objects.filter(order=OuterRef("pk"))
    placed = WorkOrder.objects.filter(
        Q(created_at__gte=since) | Q(pk__in=plan.entries.values("order")), line__in=lines
    ).annotate(
        renews=Exists(items.exclude(grade__gte=4)) & Q(report_id__isnull=False),
        urgent=Exists(items.filter(Q(grade=5) | Q(grade=4, component__pole__exposed=True))),
        plain_4=Exists(items.filter(grade=4).exclude(component__pole__exposed=True)),
    )
    orders = defaultdict(list)
    for order in placed.exclude(state=WorkOrder.State.CANCELLED):
        orders[order.line_id].append(order)
    for entry in listed:
        answering = [order for order in orders[entry.line_id] if _answers(order, entry, plan)]
        entry.standing = _standing(entry, answering, assessments.get(entry.line_id), entry.line_id in asked)
    return listed


def having(plan: Plan, entries: QuerySet[Entry], status: str) -> QuerySet[Entry]:
    """Only the rows of lines that something has been done about need be looked at."""
    touched = Q()
    for model in (Request, Assessment, WorkOrder):
        touched |= Q(line__in=model.objects.values("line"))
    by_entry = {entry.pk: entry.standing.status for entry in attached(plan, entries.filter(touched))}
    if status == Status.NOT_ASSESSED:
        return entries.exclude(pk__in=[pk for pk, its in by_entry.items() if its != status])
    return entries.filter(pk__in=[pk for pk, its in by_entry.items() if its == status])


def _answers(order: Any, entry: Entry, plan: Plan) -> bool:
    if entry.order_id or order.created_at < plan.created_at:
        return bool(order.pk == entry.order_id)
    if entry.work in (Entry.Work.RENEW, Entry.Work.POLICY):
        return entry.work == Entry.Work.RENEW and bool(order.renews)
    if order.renews:  # it takes the place of a repair only if it comes as soon
        return bool(order.due_date.year <= (entry.year or order.created_at.year) + 1)
    return bool(order.plain_4 if entry.work == Entry.Work.REPAIR else order.urgent)


def _standing(entry: Entry, orders: Sequence[WorkOrder], assessment: Any, asked: bool) -> RowStatus:
    if orders:
        first = next((order for order in orders if order.is_open), orders[0])
        return RowStatus(Status.ORDERED if first.is_open else Status.DONE, first.get_absolute_url())
    if asked or assessment is None:
        return RowStatus(Status.ASKED_FOR if asked else Status.NOT_ASSESSED)
    url = Assessment(pk=assessment.pk).get_absolute_url()
    if assessment.state == Assessment.State.APPROVED:
        # A policy needs no order: it holds from the day it is signed.
        holds = entry.work == Entry.Work.POLICY and (entry.line.replace_from_grade or 5) < 5
        return RowStatus(Status.DONE if holds else Status.SIGNED, url)
    assessed = assessment.calculated or assessment.state != Assessment.State.DRAFT
    return RowStatus(Status.ASSESSED if assessed else Status.ASKED_FOR, url)
