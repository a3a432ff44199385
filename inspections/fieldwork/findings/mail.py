"""Telling engineers of urgent findings by e-mail."""

from collections import defaultdict
from collections.abc import Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.translation import gettext as _

from inspections.accounts.models import User
from inspections.fieldwork import checklists
from inspections.fieldwork.models import Finding
from inspections.register.models import Line


def messages(finding_ids: Sequence[int]) -> list[EmailMessage]:
    """One for each line and recipient, in the recipient's language."""
    by_line = defaultdict(list)
    found = Finding.objects.filter(pk__in=finding_ids).select_related("line__engineer", "pole", "observation")
    for finding in found.order_by("pole__sequence", "pk"):
        by_line[finding.line].append(finding)
    return [
        _message(user, line, findings) for line, findings in by_line.items() for user in _recipients(line)
    ]


def _recipients(line: Line) -> list[User]:
    """The line's engineer, or its department's engineers where it has none who can be reached."""
    if line.engineer and line.engineer.is_active and line.engineer.email:
        return [line.engineer]
    engineers = User.objects.filter(departments=line.department_id, is_engineer=True, is_active=True)
    return list(engineers.exclude(email=""))


def _message(user: User, line: Line, findings: list[Finding]) -> EmailMessage:
    with translation.override(user.language):
        subject, paragraphs = _("Urgent finding on %s") % " ".join(line.name.split()), []
        for finding in findings:
            what = _("Grade 5") if finding.observation.grade else _("Urgent defect")
            parts = [
                ", ".join(filter(None, [finding.pole.nis_id, checklists.label(finding.checkpoint)]))
                + f": {what}",
                _("Climbing ban") if finding.observation.grade and finding.checkpoint == "pole" else "",
                finding.observation.remark,
                settings.STOLPE_URL and settings.STOLPE_URL + finding.get_absolute_url(),
            ]
            paragraphs.append("\n".join(filter(None, parts)))
    return EmailMessage(subject, "\n\n".join([subject, *paragraphs]) + "\n", to=[user.email])
