"""From a plan's row to an assessment of it."""

import dataclasses
from collections.abc import Collection
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from inspections.core.accounts import reminders
from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import alternatives, workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.assessments.permissions import check_department
from inspections.decisions.assessments.pricing import renews
from inspections.decisions.planning import planners
from inspections.decisions.planning.models import Entry, Plan, Request
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.permissions import sees
from reliability import costs, expected
from reliability.case import Alternative, Case, Step

PLANNED = "P"  # the ID of a plan's alternative, where it is none of the standard ones
_ASKED = gettext_lazy("%(head)s asks you to assess %(line)s, from the network plan %(plan)s.")


def open_requests() -> QuerySet[Request]:
    """Whatever is done with an assessment of the line answers a request, also with one that was there."""
    asked = OuterRef("asked_at")
    since = (
        Q(created_at__gte=asked) | Q(calculation__created_at__gte=asked) | Q(reports__signed_at__gte=asked)
    )
    since |= Q(comments__at__gte=asked, comments__action__in=["submitted", "ended"])
    begun = Assessment.objects.filter(since, line=OuterRef("line"))
    return Request.objects.filter(~Exists(begun), assessment=None, line__retired_on=None)


def seen_by(user: User) -> QuerySet[Request]:
    seen = open_requests().filter(sees(user)).select_related("line", "entry__plan", "asked_by", "engineer")
    return seen.order_by("asked_at", "pk")


def waiting_for(user: User) -> QuerySet[Request]:
    return seen_by(user).filter(engineer=user)


def engineers_for(plan: Plan) -> QuerySet[User]:
    return User.objects.filter(is_active=True, is_engineer=True, departments__plans=plan).distinct()


@transaction.atomic
def ask(by: User, entries: Collection[Entry], engineer: User, note: str = "") -> list[Request]:
    """One request for each line. It takes the place of any earlier one that is still open."""
    if not entries:
        raise Refusal("nothing_chosen", _("Tick the rows that you want assessed."))
    note, by_line = workflows.checked_text(note, "note"), {e.line_id: e for e in reversed(list(entries))}
    lock_lines(by_line)
    heads, works_in = (set(user.departments.values_list("pk", flat=True)) for user in (by, engineer))
    requests = []
    for entry in by_line.values():
        line = entry.line
        _check(entry)
        if line.department_id not in heads:
            raise Refusal("permission_denied", _("Only a head of the line's department can ask."), status=403)
        if not (engineer.is_active and engineer.is_engineer and line.department_id in works_in):
            message = _("%(name)s is no engineer in the department of %(line)s.")
            raise Refusal("invalid", message % {"name": engineer, "line": line}, field="engineer")
        request = Request.objects.filter(line=line, assessment=None).first() or Request(line=line)
        request.entry, request.engineer, request.note = entry, engineer, note
        request.asked_by, request.asked_at = by, timezone.now()
        audit.save(by, request, "asked")
        reminders.tell([engineer], _ASKED, "/network/requests", head=by, line=line, plan=entry.plan)
        requests.append(request)
    return requests


@transaction.atomic
def withdraw(by: User, request: Request) -> None:
    lock_lines([request.line_id])
    if unanswered := Request.objects.filter(pk=request.pk, assessment=None).first():
        audit.record(by, "deleted", unanswered, {"engineer": unanswered.engineer_id, "note": unanswered.note})
        unanswered.delete()


@transaction.atomic
def assess(by: User, entry: Entry) -> Request:
    """An assessment with the row's alternative among the standard ones, or the one that is under way."""
    check_department(by, entry.line)
    lock_lines([entry.line_id])  # a double click makes one
    _check(entry)
    steps, unfinished = steps_of(entry), Q(assessment__state__in=["draft", "submitted"])
    for begun in Request.objects.filter(unfinished, line=entry.line_id).select_related("entry__plan"):
        if steps_of(begun.entry) == steps:
            return begun
    assessment = workflows.create(by, entry.line, dict(planners.under().assessment_inputs))
    planned = {"id": PLANNED, "name": alternatives.numbered_names()["plan"] % entry.plan_id, "steps": steps}
    listed = [*assessment.inputs["alternatives"], planned]
    case = Basis(assessment).case_with(assessment.inputs | {"alternatives": listed})
    same = next(a for a in case.alternatives if _outcome(case, a) == _outcome(case, case.alternatives[-1]))
    if same.id == PLANNED:
        workflows.change(by, assessment, inputs={"alternatives": [listed[0], planned, *listed[1:-1]]})
    request = Request.objects.filter(line=entry.line, assessment=None).first() or Request(line=entry.line)
    request.entry, request.assessment, request.alternative = entry, assessment, same.id
    as_paid = expected(dataclasses.replace(case, alternatives=(same,)))[same.id].steps
    request.price = sum(step.investment for step in as_paid if _is_the_rows(step, entry))
    audit.save(by, request, "opened")
    return request


def steps_of(entry: Entry) -> list[dict[str, Any]]:
    """All that the plan does to the row's line, counted from today."""
    passed = timezone.localdate().year - entry.plan.made_in

    def from_today(part: dict[str, Any], key: str) -> dict[str, Any]:
        return part | {key: max(part[key] - passed, 0)} if key in part else part

    return [
        from_today(step, "year")
        | {"replace": [from_today(rule, "deadline_years") for rule in step["replace"]]}
        for step in planners.of_plan(entry.plan).steps(entry, entry.plan)
    ]


def _is_the_rows(step: Step, entry: Entry) -> bool:
    """Whether the step does the row's work, alone or in one visit with other work."""
    if (
        entry.work == Entry.Work.POLICY
        or not step.replace
        or renews(step.replace) != (entry.work == Entry.Work.RENEW)
    ):
        return False
    if entry.work != Entry.Work.REPAIR:
        return entry.work == Entry.Work.RENEW or step.year == 0
    years_left = entry.deadline and max(entry.deadline - timezone.localdate().year, 0)
    return step.replaces("pole", 4, False, years_left)


def _outcome(case: Case, alternative: Alternative) -> object:
    replaced = [alternative.replacement_years(*c.traits) for c in case.components]
    prices = [(step.year, step.investment) for step in alternative.steps if step.investment]
    return replaced, prices, costs.operation_now(case, alternative)


def _check(entry: Entry) -> None:
    if entry.order_id:
        raise Refusal(
            "already_ordered", _("The row for %s is a work order already.") % entry.line, status=409
        )
    if entry.line.retired_on:
        raise Refusal("line_retired", _("%s is retired.") % entry.line, status=409)
