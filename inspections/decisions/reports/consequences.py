"""What a signed decision sets going: work orders, intentions, and the line's policy and next survey."""

import datetime
from collections import defaultdict
from collections.abc import Mapping

from django.utils import timezone, translation
from django.utils.translation import gettext as _

from inspections.core.base import audit, events
from inspections.core.pdf import phrases
from inspections.decisions.assessments import methods, next_survey, presentation
from inspections.decisions.assessments.pricing import renews
from inspections.decisions.reports import decision
from inspections.decisions.reports.models import Report
from inspections.field.work import cables, intentions, ordering
from inspections.field.work.models import Intention, WorkOrder
from inspections.grid.register.models import POLICY, Component, Line
from reliability import case as engine
from reliability.case import Alternative, Case, Step
from reliability.casefile import resolved
from reliability.decision.standard import late_components


def carry_out(report: Report) -> None:
    """Part of the transaction that signs, which holds the line's lock."""
    line, today = Line.objects.get(pk=report.assessment.line_id), timezone.localdate()
    with translation.override(report.language):
        result = presentation.shown(report.calculation)
        chosen = decision.alternative_of(result.case, report.alternative)
        for order in decision.superseded_orders(line.pk):
            ordering.cancel(report.approver, order, _("Superseded by report %s.") % report)
        ordering.mark_superseded(line)
        intentions.end(report.approver, intentions.standing().filter(line=line))
        # The dates are those that the document gives, which count from the day of the decision.
        decided_on = timezone.localdate(report.created_at)
        due_dates = decision.due_dates(report.calculation, result.case, chosen.id, decided_on)
        for step, due_date in zip(chosen.steps, due_dates, strict=True):
            _order(report, line, result.case, chosen, step, max(due_date, today))
    _mark_what_is_left(report, result.case, chosen)
    line.next_survey = next_survey.date(today, result.alternative(chosen.id).next_survey_years)
    for name, value in _policy(result.case, chosen).items():
        setattr(line, name, value)
    audit.save(report.approver, line)
    events.record("register.changed", line.pk)


def _mark_what_is_left(report: Report, case: Case, chosen: Alternative) -> None:
    """The policy must not offer what the decision left standing. An exception puts off its deadline."""
    late = set(map(id, late_components(case, chosen))) if report.exception_until else set()
    ids_by_mark = defaultdict(list)
    for pk, component in zip(report.calculation.component_ids, case.components, strict=True):
        if component.grade and not chosen.replaces_now(component):
            ids_by_mark[component.grade, id(component) in late and not component.exposed].append(pk)
    for (grade, excepted), ids in ids_by_mark.items():
        exception = {"exception_until": report.exception_until} if excepted else {}
        Component.objects.filter(pk__in=ids).update(
            left_standing_on=timezone.localdate(), left_standing_grade=grade, **exception
        )


def _policy(case: Case, chosen: Alternative) -> dict[str, int]:
    """The figures of the line's policy that hold from the day of signing."""
    operation = resolved(case.operation)
    for step in chosen.steps:
        operation |= {} if _waits_for_its_work(step) else resolved(step.operation)
    if case.standard and operation.get("replace_from_grade") == 5:  # an exception is for today's components
        operation["replace_from_grade"] = 4
    return {name: operation[name] for name in methods.of(case).policy}


def _waits_for_its_work(step: Step) -> bool:
    """The policy for a new line, or a cable, must not be applied to the old line that still stands."""
    return bool(step.year or step.underground) or renews(step.replace)


def _order(
    report: Report, line: Line, case: Case, chosen: Alternative, step: Step, due_date: datetime.date
) -> None:
    replaced = {
        pk: component
        for pk, component in zip(report.calculation.component_ids, case.components, strict=True)
        if step.replaces(*component.traits)
    }
    waiting = methods.of(case).policy if _waits_for_its_work(step) else ()
    operation = {k: value for k, value in resolved(step.operation).items() if k in waiting or k not in POLICY}
    if not (replaced or operation or step.investment or step.switch_work):
        return
    work = phrases.work(step) if replaced or step.switch_work else ""
    decided = {
        "line": line,
        "report_id": report.pk,
        "description": f"{phrases.name(chosen)}. {work}".strip(),
        "investment": step.investment,
        "currency": case.currency,
    }
    if step.year > intentions.ORDERED_YEARS:
        audit.save(report.approver, Intention(year=due_date.year, **decided))
        return
    groups = _by_conductor(replaced, step)
    switches = [resolved(switch) for switch in step.switch_work.switches] if step.switch_work else []
    for place, (material, ids) in enumerate(groups.items()):
        order = WorkOrder(
            **decided
            | ({"investment": step.investment * len(ids) / len(replaced)} if len(groups) > 1 else {}),
            due_date=due_date,
            step_year=step.year,
            new_materials=case.new_materials | ({"conductor": material} if material else {}),
            operation=operation,
            switches=[] if place else switches,
            underground=cables.is_cable(step),
            created_by=report.approver,
        )
        ordering.place(report.approver, order, ids)


def _by_conductor(replaced: Mapping[int, engine.Component], step: Step) -> dict[str | None, list[int]]:
    """The IDs by the conductor that is to be put up, since an order names one. None is the usual one."""
    like = {pk: c.material for pk, c in replaced.items() if step.like_for_like and c.kind == "conductor"}
    first = next(iter(like.values()), None)
    groups: dict[str | None, list[int]] = {first: []}
    for pk in replaced:
        groups.setdefault(like.get(pk, first), []).append(pk)
    return groups
