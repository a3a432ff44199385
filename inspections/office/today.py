"""The start page: what needs this user today."""

import datetime
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from inspections.accounts import notices
from inspections.accounts.access import INSPECTOR, OFFICE, page, user_of
from inspections.accounts.models import User
from inspections.assessments.models import Assessment
from inspections.assessments.permissions import assessments_of
from inspections.base.models import Job
from inspections.fieldwork import attention as fieldwork
from inspections.fieldwork.models import Survey
from inspections.fieldwork.permissions import surveys_of
from inspections.register import parameters
from inspections.register.models import Line
from inspections.register.permissions import lines_of
from inspections.reports.attention import awaiting_decision, to_confirm
from inspections.work import intentions, offers
from inspections.work.attention import late_orders

_SHOWN = 6
DUE_WITHIN = datetime.timedelta(days=90)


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
        "late_orders": late_orders(me),
        "overdue": fieldwork.overdue_surveys(me),
        "finished": surveys_of(me)
        .filter(state=Survey.State.OPEN)
        .exclude(finished_at=None)
        .select_related("line"),
        "due": due_for_survey(lines_of(me)).order_by("next_survey", "pk"),
        "drafts": assessments_of(me).filter(authors=me, state=Assessment.State.DRAFT).select_related("line"),
        "offers": offers.by_line(me),
        "intended": intentions.due(intentions.seen_by(me)),
    }
    waiting = {name: Waiting(list(found[:_SHOWN]), found.count()) for name, found in lists.items()}
    counts = {"to_review": fieldwork.review_count(me), "failed_jobs": _failed_jobs(me)}
    counts["to_confirm"] = to_confirm(me)
    context = {
        "all_clear": not any([*waiting.values(), *counts.values()]),
        "could_switch": me.is_admin and not parameters.company().looked_after,
        "has_lines": lines_of(me).exists(),
    }
    return render(request, "office/today.html", waiting | counts | context)


def due_for_survey(lines: QuerySet[Line]) -> QuerySet[Line]:
    """Those whose next survey is near or past, with none under way or made since shortly before that."""
    covered = Survey.objects.filter(line=OuterRef("pk"), kind=Survey.Kind.SURVEY)
    return lines.filter(
        ~Exists(covered.filter(state=Survey.State.OPEN)),
        ~Exists(covered.filter(date__gte=OuterRef("next_survey") - DUE_WITHIN)),
        retired_on=None,
        next_survey__lte=timezone.localdate() + DUE_WITHIN,
    )


def _failed_jobs(user: User) -> int:
    since = timezone.now() - datetime.timedelta(days=7)
    failed = Job.objects.filter(state=Job.State.FAILED, cancelled=False, finished_at__gt=since)
    return failed.count() if user.is_admin else 0
