"""What a signed decision sets going: work orders, intentions, and the line's policy and next survey."""

import datetime

from django.db.models import QuerySet
from django.utils import timezone, translation
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from inspections.core.base import audit, events
from inspections.core.pdf import phrases
from inspections.decisions.assessments import methods, next_survey, presentation
from inspections.decisions.assessments.pricing import renews
from inspections.decisions.reports.models import Report
from inspections.field.work import cables, intentions, ordering
from inspections.field.work.models import Intention, WorkOrder
from inspections.grid.register.models import POLICY, Line
from reliability.case import Alternative, Case, Step
from reliability.casefile import resolved

# The time given for a step in year 0, and for one that replaces a grade 5.
DUE_WITHIN, URGENT_WITHIN = datetime.timedelta(days=365), datetime.timedelta(days=30)


def superseded_orders(line_id: int) -> QuerySet[WorkOrder]:
    """The orders that signing cancels: all that are open on the line, but those for urgent findings."""
    return WorkOrder.objects.filter(line=line_id, state=WorkOrder.State.OPEN, finding=None).order_by("pk")


def cancellations(line_id: int) -> list[str]:
    """A sentence for each order and intention that a decision on the line would end."""
    orders = [
        _("Work order %(order)s, due %(date)s: %(work)s")
        % {"order": order, "date": date_format(order.due_date), "work": order.description}
        for order in superseded_orders(line_id)
    ]
    return orders + [
        _("The intention for %(year)d: %(work)s") % {"year": intention.year, "work": intention.description}
        for intention in intentions.standing().filter(line=line_id)
    ]


def carry_out(report: Report) -> None:
    """Part of the transaction that signs, which holds the line's lock."""
    line, today = Line.objects.get(pk=report.assessment.line_id), timezone.localdate()
    with translation.override(report.language):
        result = presentation.shown(report.calculation)
        chosen = next(a for a in result.case.alternatives if a.id == report.alternative)
        for order in superseded_orders(line.pk):
            ordering.cancel(report.approver, order, _("Superseded by report %s.") % report)
        ordering.mark_superseded(line)
        intentions.end(report.approver, intentions.standing().filter(line=line))
        for step in chosen.steps:
            _order(report, line, result.case, chosen, step)
    line.next_survey = next_survey.date(today, result.alternative(chosen.id).next_survey_years)
    for name, value in _policy(result.case, chosen).items():
        setattr(line, name, value)
    audit.save(report.approver, line)
    events.record("register.changed", line.pk)


def _policy(case: Case, chosen: Alternative) -> dict[str, int]:
    """The figures of the line's policy that hold from the day of signing."""
    operation = resolved(case.operation)
    for step in chosen.steps:
        operation |= {} if _waits_for_its_work(step) else resolved(step.operation)
    return {name: operation[name] for name in methods.of(case).policy}


def _waits_for_its_work(step: Step) -> bool:
    """The policy for a new line, or a cable, must not be applied to the old line that still stands."""
    return bool(step.year or step.underground) or renews(step.replace)


def _order(report: Report, line: Line, case: Case, chosen: Alternative, step: Step) -> None:
    today = timezone.localdate()
    grades = {
        pk: component.grade
        for pk, component in zip(report.calculation.component_ids, case.components, strict=True)
        if step.replaces(component.kind, component.grade, component.exposed)
    }
    waiting = methods.of(case).policy if _waits_for_its_work(step) else ()
    operation = {k: value for k, value in resolved(step.operation).items() if k in waiting or k not in POLICY}
    if not (grades or operation or step.investment):
        return
    soon = today + (URGENT_WITHIN if 5 in grades.values() else DUE_WITHIN)
    decided = {
        "line": line,
        "report_id": report.pk,
        "description": f"{phrases.name(chosen)}. {phrases.work(step) if grades else ''}".strip(),
        "investment": step.investment,
        "currency": case.currency,
    }
    if step.year > intentions.ORDERED_YEARS:
        audit.save(report.approver, Intention(year=today.year + step.year, **decided))
        return
    order = WorkOrder(
        **decided,
        due_date=next_survey.years_after(today, step.year) if step.year else soon,
        step_year=step.year,
        new_materials=case.new_materials,
        operation=operation,
        underground=cables.is_cable(step),
        created_by=report.approver,
    )
    ordering.place(report.approver, order, grades.keys())
