"""What a signed decision sets going: work orders, intentions, and the line's policy and next survey."""

import datetime
from collections.abc import Mapping
from typing import Any

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from inspections.core.base import audit, events
from inspections.core.pdf import phrases
from inspections.decisions.assessments import next_survey, presentation
from inspections.decisions.assessments.pricing import renews
from inspections.decisions.reports import decision
from inspections.decisions.reports.models import Report
from inspections.field.work import intentions, ordering
from inspections.field.work.models import Intention, WorkOrder
from inspections.grid.register.models import POLICY, Line
from reliability.case import Rule

# The time given for a step in year 0, and for one that replaces a grade 5.
DUE_WITHIN, URGENT_WITHIN = datetime.timedelta(days=365), datetime.timedelta(days=30)


def carry_out(report: Report) -> None:
    """Part of the transaction that signs, which holds the line's lock."""
    line, today = Line.objects.get(pk=report.assessment.line_id), timezone.localdate()
    with translation.override(report.language):
        years = decision.outcome(report)["next_survey_years"]
        for order in line.work_orders.filter(state=WorkOrder.State.OPEN, finding=None):
            ordering.cancel(report.approver, order, _("Superseded by report %s.") % report)
        intentions.end(report.approver, intentions.standing().filter(line=line))
        for step in report.chosen["steps"]:
            _order(report, line, step, today)
    line.next_survey = next_survey.date(today, years)
    for name, value in _policy(report).items():
        setattr(line, name, value)
    audit.save(report.approver, line)
    events.record("register.changed", line.pk)


def _policy(report: Report) -> dict[str, int]:
    """What holds from the day of signing. Only the managed method weighs a policy."""
    operation = report.calculation.case["operation"]
    if report.calculation.case["run"]["method"] != "managed":
        return {}
    for step in report.chosen["steps"]:
        operation = operation if _waits_for_its_work(step) else operation | step["operation"]
    return {name: operation[name] for name in POLICY}


def _waits_for_its_work(step: Mapping[str, Any]) -> bool:
    """The policy for a new line, or a cable, must not be applied to the old line that still stands."""
    return bool(step["year"] or step.get("underground")) or renews([Rule(**rule) for rule in step["replace"]])


def _order(report: Report, line: Line, step: Mapping[str, Any], today: datetime.date) -> None:
    case, rules = report.calculation.case, [Rule(**rule) for rule in step["replace"]]
    grades = {
        pk: component.get("grade")
        for pk, component in zip(report.calculation.component_ids, case["components"], strict=True)
        if step.get("underground")
        or any(r.matches(component["kind"], component.get("grade"), component["exposed"]) for r in rules)
    }
    with_policy = _policy(report) and _waits_for_its_work(step)
    operation = {
        name: value for name, value in step["operation"].items() if with_policy or name not in POLICY
    }
    if not (grades or operation or step["investment"]):
        return
    soon = today + (URGENT_WITHIN if 5 in grades.values() else DUE_WITHIN)
    # The changes to the operation are left out, since they tell the contractor nothing.
    work = phrases.step({**step, "operation": {}}) if grades else ""
    name = f"{report.alternative} {presentation.name(report.chosen['name'])}".strip()
    decided = {
        "line": line,
        "report_id": report.pk,
        "description": f"{name}. {work}".strip(),
        "investment": step["investment"],
        "currency": case["currency"],
    }
    if step["year"] > intentions.ORDERED_YEARS:
        audit.save(report.approver, Intention(year=today.year + step["year"], **decided))
        return
    order = WorkOrder(
        **decided,
        due_date=next_survey.years_after(today, step["year"]) if step["year"] else soon,
        step_year=step["year"],
        new_materials=case["new_materials"],
        operation=operation,
        created_by=report.approver,
    )
    ordering.place(report.approver, order, grades.keys())
