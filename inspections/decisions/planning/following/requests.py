"""From a plan's row to an assessment of it."""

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
from inspections.decisions.planning.models import Entry, Plan, Request
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.permissions import sees
from reliability import costs
from reliability.case import Alternative, Case
from reliability.network.horizon import HORIZON
from reliability.network.profile import MANDATED

OWN = "P"  # the ID of a plan's alternative, where it is none of the standard ones
_ASKED = gettext_lazy("%(head)s asks you to assess %(line)s, from the network plan %(plan)s.")


def open_requests() -> QuerySet[Request]:
    """An assessment that is begun in any other way answers a request too."""
    begun = Assessment.objects.filter(line=OuterRef("line"), created_at__gte=OuterRef("asked_at"))
    return Request.objects.filter(~Exists(begun), assessment=None, line__retired_on=None)


def seen_by(user: User) -> QuerySet[Request]:
    found = open_requests().filter(sees(user)).select_related("line", "entry__plan", "asked_by", "engineer")
    return found.order_by("asked_at", "pk")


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
    made = []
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
        made.append(request)
    return made


@transaction.atomic
def withdraw(by: User, request: Request) -> None:
    lock_lines([request.line_id])
    if found := Request.objects.filter(pk=request.pk, assessment=None).first():
        audit.record(by, "deleted", found, {"engineer": found.engineer_id, "note": found.note})
        found.delete()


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
    # A plan weighs all its years, whatever the company's horizon.
    inputs = {} if parameters.company().looked_after else {"economy": {"horizon_years": HORIZON}}
    assessment = workflows.create(by, entry.line, inputs)
    own = {"id": OWN, "name": alternatives.numbered_names()["plan"] % entry.plan_id, "steps": steps}
    listed = [*assessment.inputs["alternatives"], own]
    case = Basis(assessment).case_with(assessment.inputs | {"alternatives": listed})
    same = next(a for a in case.alternatives if _outcome(case, a) == _outcome(case, case.alternatives[-1]))
    if same.id == OWN:
        workflows.change(by, assessment, inputs={"alternatives": [listed[0], own, *listed[1:-1]]})
    request = Request.objects.filter(line=entry.line, assessment=None).first() or Request(line=entry.line)
    request.entry, request.assessment, request.alternative = entry, assessment, same.id
    request.price = sum(step.investment for step in same.steps if step.year == _year_of(entry, steps))
    audit.save(by, request, "opened")
    return request


def steps_of(entry: Entry) -> list[dict[str, Any]]:
    """Counted from today. A plan that runs to failure stores none, so there the line's rows tell."""
    first, now = (entry.plan.result or {})["years"][0]["year"], timezone.localdate().year
    steps = entry.steps
    if steps is None:
        rules: dict[str, Any] = {Entry.Work.RENEW: [{}], Entry.Work.REPAIR: [{"from_grade": 4}]}
        rows = entry.plan.entries.filter(
            Q(year__isnull=False) | Q(pk=entry.pk), line=entry.line_id, order=None
        )
        steps = [
            {
                "year": (row.year or first) - first if row.work in rules else 0,
                "replace": rules.get(row.work, MANDATED),
            }
            for row in rows
        ]
        steps = sorted((s for i, s in enumerate(steps) if s not in steps[:i]), key=lambda step: step["year"])
    return [step | {"year": max(first + step["year"] - now, 0)} for step in steps]


def _year_of(entry: Entry, steps: list[dict[str, Any]]) -> int | None:
    """Of the row's own step."""
    rules: dict[str, Any] = {"renew": [{}], "repair": [{"from_grade": 4}], "policy": None}
    return next((step["year"] for step in steps if step["replace"] == rules.get(entry.work, MANDATED)), None)


def _outcome(case: Case, alternative: Alternative) -> object:
    replaced = [alternative.replacement_years(c.kind, c.grade, c.exposed) for c in case.components]
    prices = [(step.year, step.investment) for step in alternative.steps if step.investment]
    return replaced, prices, costs.operation_now(case, alternative)


def _check(entry: Entry) -> None:
    if entry.order_id:
        raise Refusal(
            "already_ordered", _("The row for %s is a work order already.") % entry.line, status=409
        )
    if entry.line.retired_on:
        raise Refusal("line_retired", _("%s is retired.") % entry.line, status=409)
