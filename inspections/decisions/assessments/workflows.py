"""An assessment's way from draft to submission."""

import datetime
import math
import re
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events, jobs
from inspections.core.base.errors import Refusal
from inspections.core.base.tags import sentence
from inspections.decisions.assessments import acceptance, alternatives, approvers, cases, methods
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import CONTEXT, Assessment, Calculation, Comment
from inspections.decisions.assessments.permissions import check_department
from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.decisions.faults.models import LineRate
from inspections.field.work import intentions
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Line
from inspections.grid.register.parameters import merged
from inspections.grid.register.permissions import is_head_of
from reliability import CaseError, casefile
from reliability.case import Case
from reliability.defaults import MAX_RANGE
from reliability.methods import method_of
from reliability.schema import not_one_of

MAX_TEXT = 4000
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")


@transaction.atomic
def start(by: User, line: Line) -> Assessment:
    """The assessment that is under way on the line, or a new one with the starting alternatives."""
    check_department(by, line)
    lock_lines([line.pk])  # a double click makes one
    return under_way(line) or create(by, line, {})


def under_way(line: Line) -> Assessment | None:
    """The line's assessment that awaits approval, or else its newest draft."""
    states = (Assessment.State.SUBMITTED, Assessment.State.DRAFT)
    return next(filter(None, (line.assessments.filter(state=state).first() for state in states)), None)


def rival(assessment: Assessment) -> Assessment | None:
    """Another assessment of the same line that awaits approval."""
    submitted = Assessment.objects.filter(line=assessment.line_id, state=Assessment.State.SUBMITTED)
    return submitted.exclude(pk=assessment.pk).first()


@transaction.atomic
def create(by: User, line: Line, inputs: Mapping[str, Any], as_of: datetime.date | None = None) -> Assessment:
    """Inputs with no ``alternatives`` get the starting ones.

    Where neither they nor the line have a rate of random faults, they get the fault log's.
    """
    check_department(by, line)
    if line.retired_on:
        raise Refusal("line_retired", _("The line is retired."), field="line", status=409)
    assessment = Assessment(
        line=line, as_of=as_of or timezone.localdate(), inputs=dict(inputs), created_by=by
    )
    assessment.standard_alternatives = "alternatives" not in inputs
    if not method_of(_checked_case(assessment)).study_only:
        # Copied, since the log's rate moves with every analysis and must not put a result out of date.
        logged = cases.with_logged_rate(line, assessment.inputs, random_fault_rates([line.pk]).get(line.pk))
        if logged != assessment.inputs:
            assessment.inputs = merged(_logged_range(line), logged)
            _checked_case(assessment)
    assessment.standard_alternatives &= "risk" not in inputs
    audit.save(by, assessment)
    assessment.authors.add(by)
    return assessment


@transaction.atomic
def change(
    by: User,
    assessment: Assessment,
    version: int | None = None,
    inputs: Mapping[str, Any] | None = None,
    context: Mapping[str, str] | None = None,
    as_of: datetime.date | None = None,
) -> None:
    """Change a draft. ``inputs`` and ``context`` are merge patches on the ``version`` that the user saw."""
    _take(by, assessment, version)
    for key, text in (context or {}).items():
        if key not in CONTEXT:
            raise Refusal("invalid", not_one_of("key", key, CONTEXT, get_language()), field="context")
        assessment.context = merged(assessment.context, {key: checked_text(text, f"context.{key}") or None})
    if inputs or as_of:
        before, assessment.inputs = assessment.inputs, merged(assessment.inputs, inputs or {})
        if (
            _fault_rate(before) != _fault_rate(assessment.inputs)
            and "uncertainty" in before.keys() - (inputs or {}).keys()
        ):
            # The log's bounds say nothing of a rate that the engineer has put in its place.
            assessment.inputs = merged(assessment.inputs, {"uncertainty": {"random_faults": None}})
        assessment.as_of = as_of or assessment.as_of
        assessment.standard_alternatives &= not {"alternatives", "risk"} & set(inputs or {})
        _checked_case(assessment)
    last_version = assessment.version
    audit.save(by, assessment)
    if assessment.version != last_version:
        assessment.authors.add(by)


@transaction.atomic
def calculate(by: User, assessment: Assessment) -> Calculation:
    """Freeze today's case and queue its job. While that waits or runs, asking again gives the same one."""
    _take(by, assessment)
    basis, last = Basis(assessment), assessment.calculation
    if last and last.job and last.job.pending and not basis.changes:
        return last
    if assessment.standard_alternatives:
        _renew_alternatives(basis)
        basis = Basis(assessment)
    try:
        casefile.check_work(basis.case)
    except CaseError as error:
        message = _("The calculation is too large: %s") % sentence(error.statement)
        raise Refusal("invalid_case", message, field="inputs.run.iterations") from None
    calculation = _freeze(basis)
    calculation.job = jobs.enqueue(
        "assessments.calculate", by, calculation=calculation.pk, language=get_language()
    )
    calculation.save(update_fields=["job"])
    assessment.calculation = calculation
    audit.save(by, assessment, "calculated")
    return calculation


@transaction.atomic
def submit(by: User, assessment: Assessment, comment: str = "", version: int | None = None) -> None:
    lock_lines([assessment.line_id])  # of two that are submitted at once, the second sees the first
    _take(by, assessment, version)
    _check_no_rival(assessment)
    current_calculation(assessment)
    assessment.state, assessment.submitted_at = Assessment.State.SUBMITTED, timezone.now()
    _turn(by, assessment, Comment.Action.SUBMITTED, comment)
    assessment.authors.add(by)
    approvers.notify_heads(assessment)


@transaction.atomic
def withdraw(by: User, assessment: Assessment, comment: str = "") -> None:
    """An engineer takes a submitted assessment back, to change it."""
    check_department(by, assessment.line)
    lock(assessment, Assessment.State.SUBMITTED)
    assessment.state, assessment.submitted_at = Assessment.State.DRAFT, None
    _turn(by, assessment, Comment.Action.WITHDRAWN, comment)


@transaction.atomic
def send_back(by: User, assessment: Assessment, comment: str) -> None:
    """A head returns a submitted assessment to its engineers."""
    if not is_head_of(by, assessment.line):
        message = _("Only a head of the line's department can send an assessment back.")
        raise Refusal("permission_denied", message, status=403)
    lock(assessment, Assessment.State.SUBMITTED)
    if not comment.strip():
        raise Refusal("comment_required", _("Say why it is sent back."), field="comment")
    assessment.state, assessment.submitted_at = Assessment.State.DRAFT, None
    _turn(by, assessment, Comment.Action.SENT_BACK, comment)
    text = gettext_lazy("The assessment of %(line)s has been sent back to you.")
    approvers.notify_authors(assessment, text, assessment.get_absolute_url())


@transaction.atomic
def end(
    by: User,
    assessment: Assessment,
    next_survey: datetime.date,
    comment: str = "",
    version: int | None = None,
) -> None:
    """End at step 2, where condition and risk are acceptable, and set the line's next survey."""
    lock_lines([assessment.line_id])  # no grade slips in after the check
    _take(by, assessment, version)
    _check_no_rival(assessment)
    basis, today = Basis(assessment), timezone.localdate()
    obstacles, doubts, latest, _usual = acceptance.judge(basis.case, today)
    if obstacles:
        message = " ".join([_("Condition and risk are not acceptable."), *obstacles])
        raise Refusal("not_acceptable", message, status=409)
    if next_survey <= today:
        raise Refusal("invalid", _("The next survey must be after today."), field="next_survey")
    if latest and next_survey > latest:
        raise Refusal("invalid", _("The next survey is due by %s.") % latest, field="next_survey")
    if doubts and not comment.strip():
        message = " ".join([*doubts, _("Say why that is acceptable.")])
        raise Refusal("comment_required", message, field="comment")
    assessment.calculation = _freeze(basis)
    assessment.state, assessment.next_survey = Assessment.State.ENDED, next_survey
    _turn(by, assessment, Comment.Action.ENDED, comment)
    assessment.authors.add(by)
    line = Line.objects.get(pk=assessment.line_id)
    intentions.end(by, intentions.due(intentions.standing().filter(line=line)))
    line.next_survey = next_survey
    audit.save(by, line)
    events.record("register.changed", line.pk)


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
    """Whether the case that would be built now differs from the calculated one in anything that it uses."""
    return bool(Basis(assessment).changes)


def checked_text(text: str, field: str) -> str:
    if len(text) > MAX_TEXT or _UNPRINTABLE.search(text):
        message = _("A text holds at most %d characters, and no control characters.") % MAX_TEXT
        raise Refusal("invalid", message, field=field)
    return text.strip()


def _take(by: User, assessment: Assessment, version: int | None = None) -> None:
    check_department(by, assessment.line)
    lock(assessment, Assessment.State.DRAFT)
    audit.check_version(assessment, version)


def _logged_range(line: Line) -> dict[str, Any]:
    """The inputs that give the fault log's rate the doubt that its own 90 % bounds have."""
    estimates = LineRate.objects.filter(line=line).values_list("estimates", flat=True).first() or {}
    if not (bounds := estimates.get("preb")):
        return {}
    spread = math.sqrt(bounds["p95"] / bounds["p5"]) if bounds["p5"] > 0 else MAX_RANGE
    return {"uncertainty": {"random_faults": round(min(spread, MAX_RANGE), 2)}}


def _fault_rate(inputs: Mapping[str, Any]) -> object:
    operation = inputs.get("operation")
    return operation.get("random_faults_per_km_year") if isinstance(operation, dict) else None


def _check_no_rival(assessment: Assessment) -> None:
    if other := rival(assessment):
        message = _(
            "Assessment %d of this line awaits approval. It must be decided on or withdrawn before this one."
        )
        raise Refusal("already_submitted", message % other.pk, status=409)


def _turn(by: User, assessment: Assessment, action: Comment.Action, comment: str) -> None:
    Comment.objects.create(assessment=assessment, action=action, text=checked_text(comment, "comment"), by=by)
    audit.save(by, assessment, action.value)
    events.record(f"assessment.{action.value}", assessment.line_id, assessment=assessment.pk)


def _freeze(basis: Basis) -> Calculation:
    return Calculation.objects.create(
        assessment=basis.assessment,
        parameters=basis.parameters,
        case=casefile.resolved(basis.case),
        component_ids=basis.component_ids,
    )


def _renew_alternatives(basis: Basis) -> None:
    """The starting alternatives' best year, and which of them coincide, follow the grades and figures."""
    rest = {key: value for key, value in basis.assessment.inputs.items() if key != "risk"}

    def build(listed: alternatives.Alternatives) -> Case:
        return basis.case_with(rest | {"alternatives": listed})

    case = build([{"id": "A0", "steps": []}])
    listed = methods.of(case).starting_alternatives(case, build)
    basis.assessment.inputs = basis.assessment.inputs | {"alternatives": listed}


def _checked_case(assessment: Assessment) -> Case:
    basis = Basis(assessment)
    if assessment.standard_alternatives:
        _renew_alternatives(basis)
    case = basis.case
    # A key whose value is null never reaches the engine's checks, yet the database must take it.
    if _UNPRINTABLE.search("".join(_keys(assessment.inputs))):
        raise Refusal("invalid_case", _("A key holds a control character."), field="inputs")
    return case


def _keys(value: Any) -> list[str]:
    return (
        [k for key, inner in value.items() for k in (key, *_keys(inner))] if isinstance(value, dict) else []
    )
