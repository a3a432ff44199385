"""The start page: what needs this user today."""

import datetime
from typing import Any, NamedTuple

from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from inspections.core.accounts import notices
from inspections.core.accounts.access import INSPECTOR, OFFICE, page, user_of
from inspections.core.accounts.models import User
from inspections.core.base.models import Job
from inspections.decisions.assessments import approvers
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.assessments.permissions import assessments_of
from inspections.decisions.planning.following import requests
from inspections.decisions.reports.start_page import awaiting_decision, to_confirm
from inspections.field.fieldwork import attention as fieldwork
from inspections.field.fieldwork.components import deadlines
from inspections.field.fieldwork.models import Survey
from inspections.field.fieldwork.permissions import surveys_of
from inspections.field.summaries import surveys_due
from inspections.field.work import intentions, offers
from inspections.field.work.attention import late_orders
from inspections.field.work.models import Item
from inspections.grid.register import parameters
from inspections.grid.register.permissions import lines_of
from inspections.office.start import first_steps

_SHOWN = 6


class Waiting(NamedTuple):
    first: list[Any]
    total: int

    def __bool__(self) -> bool:
        return self.total > 0


@page(*OFFICE, INSPECTOR)
def start(request: HttpRequest) -> HttpResponse:
    me = user_of(request)
    if not me.in_office:
        return redirect("/field/")
    lists: dict[str, QuerySet[Any]] = {
        # Those that nobody has ordered work for must not be the ones that are left off the page.
        "findings": fieldwork.with_orders(fieldwork.open_findings(me)).order_by(
            fieldwork.SEEMS_OVER, F("order_due").asc(nulls_first=True), "-pk"
        ),
        "to_approve": awaiting_decision(me),
        "signing_news": notices.unread(me),
        "past_deadline": lines_of(me)
        .filter(summary__first_deadline__lt=timezone.localdate())
        .select_related("summary")
        .order_by("summary__first_deadline", "pk"),
        "late_orders": late_orders(me),
        "overdue": fieldwork.overdue_surveys(me),
        "finished": surveys_of(me)
        .filter(state=Survey.State.OPEN)
        .exclude(finished_at=None)
        .select_related("line"),
        "due": surveys_due.due(lines_of(me)).select_related("summary").order_by("survey_due", "pk"),
        "drafts": assessments_of(me)
        .filter(authors=me, state=Assessment.State.DRAFT, line__retired_on=None)
        .select_related("line"),
        "stranded": approvers.stranded(me),
        "offers": offers.by_line(me),
        "asked": requests.waiting_for(me),
        "intended": intentions.due(intentions.seen_by(me)),
    }
    waiting = {name: _waiting(rows) for name, rows in lists.items()}
    _count_overdue(waiting["past_deadline"].first)
    counts = {"to_review": fieldwork.review_count(me), "failed_jobs": _failed_jobs(me)}
    counts["to_confirm"] = to_confirm(me)
    context = {
        "all_clear": not any([*waiting.values(), *counts.values()]),
        "could_switch": me.is_admin and not parameters.company().looked_after,
        "lacks_standard": me.is_admin and not parameters.company().standard,
        "has_lines": lines_of(me).exists(),
        "checklist": first_steps.steps(),
    }
    return render(request, "office/today.html", waiting | counts | context)


def _count_overdue(lines: list[Any]) -> None:
    """Give each line the number of its grade 4s that are ``overdue``, and of those that are ``unordered``."""
    if not lines:
        return
    ids = [line.pk for line in lines]
    overdue = [
        d for d in deadlines.on_lines(ids, parameters.company().grade_4_years).values() if d.is_overdue
    ]
    ordered = set(
        Item.objects.to_do().filter(component__pole__line__in=ids).values_list("component", flat=True)
    )
    for line in lines:
        components = {deadline.component_id for deadline in overdue if deadline.line_id == line.pk}
        line.overdue = len(components)
        line.unordered = len(components - ordered)


def _waiting(rows: QuerySet[Any]) -> Waiting:
    first = list(rows[:_SHOWN])
    return Waiting(first, rows.count() if first else 0)


def _failed_jobs(user: User) -> int:
    since = timezone.now() - datetime.timedelta(days=7)
    failed = Job.objects.filter(state=Job.State.FAILED, cancelled=False, finished_at__gt=since)
    return failed.count() if user.is_admin else 0
