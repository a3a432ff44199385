from django.db.models import QuerySet
from django.utils.translation import gettext as _

from inspections.accounts.models import User
from inspections.assessments.models import Assessment
from inspections.base.errors import Refusal
from inspections.register.permissions import is_head_of, sees
from inspections.reports.models import Report


def reports_of(user: User) -> QuerySet[Report]:
    return Report.objects.filter(sees(user, "assessment__line")).select_related("job")


def check_may_approve(user: User, assessment: Assessment) -> None:
    if not is_head_of(user, assessment.line):
        raise Refusal("not_head", _("Only a head of the line's department can decide."), status=403)
    if assessment.authors.filter(pk=user.pk).exists():
        raise Refusal("own_assessment", _("Nobody can approve their own assessment."), status=403)
