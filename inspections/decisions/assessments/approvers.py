"""Who can approve an assessment, and telling people that it is their turn."""

from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts import reminders
from inspections.core.accounts.models import User
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.assessments.permissions import assessments_of

_HEADS = User.objects.filter(is_head=True, is_active=True)


def of(assessment: Assessment) -> QuerySet[User]:
    return _HEADS.filter(departments=assessment.line.department_id).exclude(assessments=assessment)


def stranded(user: User) -> QuerySet[Assessment]:
    """Those that are submitted with nobody to approve them: all for an admin, and otherwise one's own."""
    wrote_it = Assessment.authors.through.objects.filter(
        user=OuterRef("pk"), assessment=OuterRef(OuterRef("pk"))
    )
    able = _HEADS.filter(~Exists(wrote_it), departments=OuterRef("line__department"))
    submitted = assessments_of(user).filter(~Exists(able), state=Assessment.State.SUBMITTED)
    return (submitted if user.is_admin else submitted.filter(authors=user)).select_related("line__department")


def notify_heads(assessment: Assessment) -> None:
    line, page = assessment.line, assessment.get_absolute_url()
    if heads := of(assessment):
        reminders.tell(
            heads, _("The assessment of %(line)s awaits your decision."), f"{page}/approve", line=line
        )
    else:
        text = _(
            "The assessment of %(line)s is submitted, but %(department)s has no head who can approve it."
        )
        reminders.tell(User.objects.filter(is_admin=True), text, page, line=line, department=line.department)


def notify_authors(assessment: Assessment, text: Any, path: str) -> None:
    authors = assessment.authors.filter(departments=assessment.line.department_id)
    reminders.tell(authors, text, path, line=assessment.line)
