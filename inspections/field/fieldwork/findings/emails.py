"""The e-mail about dangers, in its reader's language."""

from collections.abc import Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.translation import gettext as _

from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.models import Finding, KeptItem, Notice, Observation

MOST_LISTED, MOST_REMARKS = 100, 5


def compose(notices: Sequence[Notice]) -> EmailMessage:
    """The notices are one person's, and either all are escalations or none is."""
    user = notices[0].user
    findings = sorted(
        {notice.finding for notice in notices if notice.finding},
        key=lambda f: (bool(f.suggestion), f.line.name, f.pole.sequence, f.pk),
    )
    with translation.override(user.language):
        subject = _subject({finding.line.name for finding in findings})
        if notices[0].escalation:
            subject = _("Not acknowledged: %s") % subject
        paragraphs = [_unplaced(n.kept) for n in notices if n.kept] + [_finding(f) for f in findings]
        if len(paragraphs) > MOST_LISTED:
            paragraphs[MOST_LISTED:] = [_("And %d more.") % (len(paragraphs) - MOST_LISTED)]
        if notices[0].escalation:
            paragraphs.append(_("Nobody has acknowledged this in time. See that someone acts on it."))
        else:
            paragraphs.append(_("Acknowledge it in Stolpe, or the department's head will be told."))
    return EmailMessage(subject, "\n\n".join([subject, *paragraphs]) + "\n", to=[user.email])


def _subject(lines: set[str]) -> str:
    if len(lines) == 1:
        return _("Urgent finding on %s") % " ".join(lines.pop().split())
    return _("Urgent findings on %d lines") % len(lines) if lines else _("A report of danger needs review")


def _finding(finding: Finding) -> str:
    place = ", ".join(
        filter(None, [finding.line.name, finding.pole.nis_id, checkpoints.label(finding.checkpoint)])
    )
    return _lines(
        f"{place}: {_what_was_reported(finding.observation)}",
        _("Climbing ban") if finding.climbing_ban else "",
        _("Unconfirmed: the entry waits for review.") if finding.unconfirmed else "",
        *finding.remarks[:MOST_REMARKS],
        finding.suggestion and f"{_('May be over')}: {finding.get_suggestion_display()}",
        settings.STOLPE_URL and settings.STOLPE_URL + finding.get_absolute_url(),
    )


def _what_was_reported(report: Observation) -> str:
    if report.wood:
        percent = min(leg.percent for leg in report.wood.legs)
        return _("Measured at %d %% of its strength, which suggests grade 5") % percent
    return _("Grade 5") if report.grade else _("Urgent defect")


def _unplaced(kept_item: KeptItem) -> str:
    return _lines(
        _("%s has sent a grade 5 or an urgent defect that could not be tied to a pole.")
        % kept_item.inspector,
        settings.STOLPE_URL and f"{settings.STOLPE_URL}/surveys/review?kind={kept_item.review_list}",
    )


def _lines(*lines: str) -> str:
    return "\n".join(filter(None, lines))
