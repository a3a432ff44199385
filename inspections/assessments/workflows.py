"""An assessment's way from draft to submission."""

import datetime
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.accounts.models import User
from inspections.assessments import cases
from inspections.assessments.models import Assessment, Calculation
from inspections.base import audit, jobs
from inspections.base.errors import Refusal
from inspections.fieldwork import standing
from inspections.register import parameters
from inspections.register.models import Line, Parameters
from reliability import casefile


@transaction.atomic
def create(by: User, line: Line, inputs: Mapping[str, Any], as_of: datetime.date | None = None) -> Assessment:
    assessment = Assessment(line=line, as_of=as_of or timezone.localdate(), inputs=inputs, created_by=by)
    _case_today(assessment, parameters.current())
    audit.save(by, assessment)
    assessment.authors.add(by)
    return assessment


@transaction.atomic
def calculate(by: User, assessment: Assessment) -> Calculation:
    """Freeze today's case and queue its job."""
    lock(assessment, Assessment.State.DRAFT)
    current = parameters.current()
    case, ids = _case_today(assessment, current)
    calculation = Calculation.objects.create(
        assessment=assessment, parameters=current, case=case, component_ids=ids
    )
    calculation.job = jobs.enqueue("assessments.calculate", by, calculation=calculation.pk)
    calculation.save(update_fields=["job"])
    assessment.calculation = calculation
    audit.save(by, assessment, "calculated")
    return calculation


@transaction.atomic
def submit(by: User, assessment: Assessment) -> None:
    lock(assessment, Assessment.State.DRAFT)
    current_calculation(assessment)
    assessment.state, assessment.submitted_at = Assessment.State.SUBMITTED, timezone.now()
    audit.save(by, assessment, "submitted")
    assessment.authors.add(by)


def lock(assessment: Assessment, state: str) -> None:
    """Reload the assessment and hold it until the transaction ends. It must be in ``state``."""
    assessment.refresh_from_db(from_queryset=Assessment.objects.select_for_update(no_key=True))
    if assessment.state != state:
        message = _("This cannot be done, since the assessment's state is now “%s”.")
        raise Refusal("wrong_state", message % assessment.get_state_display(), status=409)


def current_calculation(assessment: Assessment) -> Calculation:
    """The finished calculation, provided that it still describes the line."""
    if assessment.calculation is None or assessment.calculation.result is None:
        raise Refusal("not_calculated", _("The assessment has no finished calculation."), status=409)
    if is_out_of_date(assessment):
        message = _("Grades or inputs have changed since the calculation. It must be run again.")
        raise Refusal("out_of_date", message, status=409)
    return assessment.calculation


def is_out_of_date(assessment: Assessment) -> bool:
    """Whether the case that would be built now differs from the calculated one."""
    calculation = assessment.calculation
    if calculation is None or assessment.state == Assessment.State.APPROVED:
        return False
    try:
        return _case_today(assessment, parameters.current()) != (calculation.case, calculation.component_ids)
    except Refusal:
        return True


def _case_today(assessment: Assessment, current: Parameters) -> tuple[dict[str, Any], list[int]]:
    components = standing.on_line(assessment.line_id)
    case = cases.build(assessment.line, components, current, assessment.as_of, assessment.inputs)
    return casefile.resolved(case), [row.id for row in components]
