"""What a choice means for the line: when its work is due, what speaks against it, and what it leaves."""

import dataclasses
import datetime
import re

from django.db.models import QuerySet
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from inspections.core.base.tags import word
from inspections.core.pdf.filing import Danger, Situation
from inspections.decisions.assessments import next_survey, outlook
from inspections.decisions.assessments.models import Calculation
from inspections.decisions.reports.models import Report
from inspections.field.fieldwork.components import deadlines
from inspections.field.fieldwork.models import Finding
from inspections.field.work import intentions
from inspections.field.work.models import WorkOrder
from inspections.grid.register import parameters
from reliability.case import Alternative, Case
from reliability.decision.risk import RemainingRisk
from reliability.decision.standard import late_components
from reliability.defaults import KINDS
from reliability.methods import method_of

# The time given for a step in year 0, and for one that replaces a grade 5.
DUE_WITHIN, URGENT_WITHIN = datetime.timedelta(days=365), datetime.timedelta(days=30)


def alternative_of(case: Case, alternative_id: str) -> Alternative:
    return next(alternative for alternative in case.alternatives if alternative.id == alternative_id)


def remaining_risk(case: Case, alternative_id: str) -> RemainingRisk:
    return method_of(case).remaining_risk(case, alternative_of(case, alternative_id))


def needs_exception(case: Case, alternative_id: str) -> bool:
    """Whether it leaves a grade 4 past a deadline that a head may put off. An exposed one cannot wait."""
    return any(not c.exposed for c in late_components(case, alternative_of(case, alternative_id)))


def obstacles(report: Report, case: Case) -> list[str]:
    """What makes the report's alternative inadmissible, but for what its exception covers."""
    remaining = remaining_risk(case, report.alternative)
    if report.exception_until:
        remaining = dataclasses.replace(
            remaining, late=[c for c in remaining.late if c.exposed], lets_grade_4_stand=False
        )
    return outlook.obstacles(remaining)


def due_dates(
    calculation: Calculation, case: Case, alternative_id: str, start: datetime.date
) -> list[datetime.date]:
    """For each step, counted from ``start``. A step that is to meet a deadline is due by that very day."""
    line_id = calculation.assessment.line_id
    by_component = deadlines.on_lines([line_id], case.standard.grade_4_years) if case.standard else {}
    dates = []
    for step in alternative_of(case, alternative_id).steps:
        pairs = zip(calculation.component_ids, case.components, strict=True)
        replaced = {pk: component for pk, component in pairs if step.replaces(*component.traits)}
        urgent = any(component.grade == 5 for component in replaced.values())
        soon = start + (URGENT_WITHIN if urgent else DUE_WITHIN)
        limits = [
            max(due_on, start + URGENT_WITHIN)
            for pk, component in replaced.items()
            if pk in by_component and step.year <= (component.deadline_years or 0)
            if (due_on := by_component[pk].due_on) and due_on > start
        ]
        dates.append(min([next_survey.years_after(start, step.year) if step.year else soon, *limits]))
    return dates


def situation(
    calculation: Calculation, case: Case, alternative_id: str | None, start: datetime.date
) -> Situation:
    line_id = calculation.assessment.line_id
    findings = Finding.objects.filter(pole__line=line_id, resolved_at=None).select_related("pole")
    standard = parameters.company(calculation.parameters).standard
    return Situation(
        due_dates=due_dates(calculation, case, alternative_id, start) if alternative_id else [],
        dangers=[
            Danger(
                finding.pole.nis_id,
                word(finding.checkpoint) if finding.checkpoint in KINDS else _("urgent defect"),
                finding.climbing_ban,
            )
            for finding in findings.order_by("-climbing_ban", "pole__sequence", "pk")
        ],
        standard_rule=standard.rule if standard else "",
        cancellations=cancellations(line_id),
    )


def superseded_orders(line_id: int) -> QuerySet[WorkOrder]:
    """The orders that signing cancels: all that are open on the line, but those for urgent findings."""
    return WorkOrder.objects.filter(line=line_id, state=WorkOrder.State.OPEN, finding=None).order_by("pk")


def cancellations(line_id: int) -> list[str]:
    """A sentence for each order and intention that a decision on the line would end."""
    orders = [
        _("Work order %(order)s, due %(date)s: %(work)s")
        % {"order": order, "date": date_format(order.due_date), "work": _without_id(order.description)}
        for order in superseded_orders(line_id)
    ]
    return orders + [
        _("The intention for %(year)d: %(work)s")
        % {"year": intention.year, "work": _without_id(intention.description)}
        for intention in intentions.standing().filter(line=line_id)
    ]


def _without_id(description: str) -> str:
    """An order's description begins with its alternative's ID, which says nothing outside that report."""
    return re.sub(r"^A\d+\.? ", "", description)
