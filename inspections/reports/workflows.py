"""The approver decides, a job renders the report, and the approver signs those exact bytes."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from inspections.accounts.models import User
from inspections.assessments import workflows as assessing
from inspections.assessments.models import Assessment, Calculation
from inspections.base import audit, events, files, jobs
from inspections.base.errors import Refusal
from inspections.pdf import signing
from inspections.register.locking import lock_lines
from inspections.reports import keys
from inspections.reports.models import Report
from inspections.reports.permissions import check_may_approve


@transaction.atomic
def decide(
    by: User, assessment: Assessment, alternative: str, reason: str = "", language: str = ""
) -> Report:
    """Record the decision and queue its report. Repeating a decision gives the same report."""
    assessing.lock(assessment, Assessment.State.SUBMITTED)
    check_may_approve(by, assessment)
    calculation = assessing.current_calculation(assessment)
    _check_choice(calculation, alternative, reason)
    decision = {
        "calculation": calculation,
        "approver": by,
        "alternative": alternative,
        "reason": reason.strip(),
        "language": language or by.language,
        "supersedes": _latest_signed(assessment),
    }
    unsigned = assessment.reports.filter(state=Report.State.UNSIGNED)
    if same := unsigned.filter(**decision).first():
        return same
    unsigned.update(state=Report.State.WITHDRAWN)
    report = Report(assessment=assessment, **decision)
    audit.save(by, report, "decided")
    report.job = jobs.enqueue("reports.render", by, report=report.pk)
    report.save(update_fields=["job"])
    return report


@sensitive_variables()
def sign(by: User, report: Report, sha256: str, passphrase: str) -> None:
    """Sign the document whose hash is ``sha256``, and approve its assessment. Signs at most once."""
    if report.approver != by:
        raise Refusal("not_approver", _("Only the one who made the decision can sign it."), status=403)
    if not report.draft or sha256 != report.draft_sha256:
        raise Refusal(
            "other_document", _("This is not the document that you were shown."), field="sha256", status=409
        )
    # The slow part comes before the transaction. Its file counts only once the row names it.
    key, chain = keys.unlock(by, passphrase)
    if report.state == Report.State.SIGNED:
        return
    signed = files.put(
        "reports", signing.sign(files.read(report.draft.name), key, chain, report.language), ".pdf"
    )
    with transaction.atomic():
        assessment = report.assessment
        lock_lines([assessment.line_id])  # no grade slips in between the check and the approval
        report.refresh_from_db()
        if report.state == Report.State.SIGNED:
            return
        assessing.lock(assessment, Assessment.State.SUBMITTED)
        check_may_approve(by, assessment)
        assessing.current_calculation(assessment)
        live = Report.objects.filter(
            pk=report.pk, state=Report.State.UNSIGNED, supersedes=_latest_signed(assessment)
        )
        if not live.exists():
            raise Refusal("withdrawn", _("Another decision has been made since. Decide again."), status=409)
        report.state, report.signed, report.signed_at = Report.State.SIGNED, signed, timezone.now()
        audit.save(by, report, "signed")
        assessment.state = Assessment.State.APPROVED
        audit.save(by, assessment, "approved")
        events.record("report.signed", assessment.line_id, report=report.pk, alternative=report.alternative)


def _latest_signed(assessment: Assessment) -> Report | None:
    signed = Report.objects.filter(assessment__line=assessment.line_id, state=Report.State.SIGNED)
    return signed.order_by("signed_at").last()


def _check_choice(calculation: Calculation, alternative: str, reason: str) -> None:
    result = calculation.result or {}
    if alternative not in [row["id"] for row in result["alternatives"]]:
        raise Refusal(
            "unknown_alternative", _("The assessment has no such alternative."), field="alternative"
        )
    if alternative != result["recommendation"]["alternative"] and not reason.strip():
        message = _("A decision against the recommendation needs a written reason.")
        raise Refusal("reason_required", message, field="reason")
