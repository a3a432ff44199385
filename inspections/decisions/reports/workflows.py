"""The approver decides, a job renders the report, and the approver signs those exact bytes."""

import datetime
import hashlib
import re

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_variables

from inspections.core.accounts.models import User
from inspections.core.base import audit, events, files, jobs
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import approvers, next_survey
from inspections.decisions.assessments import workflows as assessing
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.reports import consequences, decision
from inspections.decisions.reports.models import Report, SigningKey, SigningSettings
from inspections.decisions.reports.permissions import check_may_approve
from inspections.decisions.reports.signing import keys, revocation, trust
from inspections.grid.register.locking import lock_lines
from reliability.result import Result

LONGEST_EXCEPTION = 10  # years
LEAST_WORDS = 3  # in the reason for an inadmissible alternative


@transaction.atomic
def decide(
    by: User,
    assessment: Assessment,
    alternative: str,
    reason: str = "",
    language: str = "",
    version: int | None = None,
    exception_until: datetime.date | None = None,
    alarp_judgement: str = "",
) -> Report:
    """Record the decision and queue its report. Repeating a decision gives the same report.

    ``version`` is that of the assessment which the approver has read. With ``exception_until``, the grade
    4s that the alternative leaves past their deadline may stand until that day.
    """
    assessing.lock(assessment, Assessment.State.SUBMITTED)
    check_may_approve(by, assessment)
    audit.check_version(assessment, version)
    calculation = assessing.current_calculation(assessment)
    result = Result.from_json(calculation.values)
    _check_choice(result, alternative, reason)
    if exception_until:
        _check_exception(result, alternative, exception_until)
    decided = {
        "calculation": calculation,
        "approver": by,
        "alternative": alternative,
        "reason": assessing.checked_text(reason, "reason"),
        "exception_until": exception_until,
        "alarp_judgement": assessing.checked_text(alarp_judgement, "alarp_judgement"),
        "language": language or by.language,
        "supersedes": _latest_signed(assessment),
        "cancels": [order.pk for order in decision.superseded_orders(assessment.line_id)],
    }
    unsigned = assessment.reports.filter(state=Report.State.UNSIGNED)
    if same := unsigned.filter(**decided, created_at__gte=assessment.submitted_at).first():
        return same
    for earlier in unsigned:
        earlier.state = Report.State.WITHDRAWN
        audit.save(by, earlier, "withdrawn")
    report = Report(assessment=assessment, **decided)
    audit.save(by, report, "decided")
    report.job = jobs.enqueue("reports.render", by, report=report.pk)
    report.save(update_fields=["job"])
    return report


@sensitive_variables()
def sign(by: User, report: Report, sha256: str, passphrase: str) -> None:
    """Sign the document whose hash is ``sha256``, and approve its assessment. Signs at most once."""
    if report.approver != by:
        raise Refusal("not_approver", _("Only the one who made the decision can sign it."), status=403)
    draft = files.read(report.draft.name) if report.draft else b""
    if not sha256 == report.draft_sha256 == hashlib.sha256(draft).hexdigest():
        message = _("This is not the document that you were shown.")
        raise Refusal("other_document", message, field="sha256", status=409)
    # The slow part comes before the transaction. Its file counts only once the row names it.
    key, key_record = keys.unlock(by, passphrase)
    report.refresh_from_db()
    if report.state == Report.State.SIGNED:
        return
    signed = files.put("reports", _signed(draft, key, key_record, report.language), ".pdf")
    with transaction.atomic():
        lock_lines([report.assessment.line_id])  # no grade slips in between the check and the approval
        # Nor does a new decision, which takes this lock before it withdraws the report.
        assessment = Assessment.objects.select_for_update(no_key=True).get(pk=report.assessment_id)
        report.refresh_from_db()
        if report.state == Report.State.SIGNED:
            return
        report.assessment = assessment
        check_signable(report)
        revocation.check_still_in_use(key_record)
        report.state, report.signed, report.signed_at = Report.State.SIGNED, signed, timezone.now()
        audit.save(by, report, "signed")
        assessment.state = Assessment.State.APPROVED
        audit.save(by, assessment, "approved")
        consequences.carry_out(report)
        approvers.notify_authors(
            assessment, gettext_lazy("The report on %(line)s is signed."), report.get_absolute_url()
        )
        events.record("report.signed", assessment.line_id, report=report.pk, alternative=report.alternative)


def check_signable(report: Report) -> None:
    assessment = report.assessment
    if report.current_state != Report.State.UNSIGNED or report.supersedes != _latest_signed(assessment):
        message = _("Another decision has been made since, or the assessment was taken back. Decide again.")
        raise Refusal("withdrawn", message, status=409)
    check_may_approve(report.approver, assessment)
    orders = decision.superseded_orders(assessment.line_id)
    if report.cancels is not None and (unnamed := orders.exclude(pk__in=report.cancels)):
        message = _("Signing would cancel %s, which the report does not name. Decide again.")
        raise Refusal("unnamed_order", message % ", ".join(map(str, unnamed)), status=409)
    assessing.current_calculation(assessment)


@sensitive_variables()
def _signed(draft: bytes, key: PrivateKeyTypes, key_record: SigningKey, language: str) -> bytes:
    """A signed report never changes, so one that would not verify must never be filed."""
    # pyHanko is large, and most processes never need it.
    from inspections.core.pdf.signatures import signing, verification

    roots, chain = trust.roots(), x509.load_pem_x509_certificates(key_record.certificates.encode())
    confirmer = roots.confirmers.get(key_record.facts.key_hash)
    timestamp_url = SigningSettings.get().timestamp_url
    signed = signing.sign(draft, key, chain, language, roots.all, timestamp_url, confirmer)
    verdict = verification.check_signatures(signed, roots)
    if verdict.code == "untrusted" and not verdict.signatures[0].for_signing:
        raise Refusal("untrusted", _("The certificate is not issued for signing."), status=409)
    if verdict.code == "untrusted":
        message = _(
            "Nothing was signed, since certificates from “%s” are not trusted here. An admin can add it."
        )
        raise Refusal("untrusted", message % verdict.signatures[0].untrusted_issuer, status=409)
    if not verdict.valid:
        message = _("Nothing was signed, since the signature or its timestamp would not verify.")
        raise Refusal("unverifiable", message, status=409)
    return signed


def _latest_signed(assessment: Assessment) -> Report | None:
    signed = Report.objects.filter(assessment__line=assessment.line_id, state=Report.State.SIGNED)
    return signed.order_by("signed_at").last()


def _check_exception(result: Result, alternative: str, until: datetime.date) -> None:
    today = timezone.localdate()
    if not decision.needs_exception(result.case, alternative):
        message = _(
            "This alternative leaves nothing past a deadline that can be put off, so it needs no exception."
        )
        raise Refusal("no_exception_needed", message, field="exception_until")
    if not today < until <= next_survey.years_after(today, LONGEST_EXCEPTION):
        message = _("An exception must end after today, and within %d years.") % LONGEST_EXCEPTION
        raise Refusal("invalid", message, field="exception_until")


def _check_choice(result: Result, alternative: str, reason: str) -> None:
    admissible = {row.id: row.admissible for row in result.alternatives}
    if alternative not in admissible:
        raise Refusal(
            "unknown_alternative", _("The assessment has no such alternative."), field="alternative"
        )
    if alternative != result.recommendation.alternative and not reason.strip():
        message = _("A decision against the recommendation needs a written reason.")
        raise Refusal("reason_required", message, field="reason")
    if not admissible[alternative] and len(set(re.findall(r"[^\W\d_]{2,}", reason.lower()))) < LEAST_WORDS:
        message = _(
            "This alternative is inadmissible. Say in a whole sentence why it is chosen, "
            "and how the risk is met."
        )
        raise Refusal("reason_required", message, field="reason")
