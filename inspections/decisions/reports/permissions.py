from django.db.models import QuerySet
from django.utils.translation import gettext as _

from inspections.core.accounts import second_person
from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.reports.models import Report, SigningKey
from inspections.grid.register.permissions import is_head_of, sees


def reports_of(user: User) -> QuerySet[Report]:
    return Report.objects.filter(sees(user, "assessment__line")).select_related("job")


def revocable_by(user: User) -> QuerySet[SigningKey]:
    keys = SigningKey.objects.filter(waiting=False)
    return keys if user.is_admin else keys.filter(user=user)


def waiting_keys_of(user: User) -> QuerySet[SigningKey]:
    """The waiting keys that the user may decline. Confirming one also takes ``second_person.check``."""
    return SigningKey.objects.filter(waiting=True, user__in=second_person.overseen_by(user)).select_related(
        "user"
    )


def unconfirmed_keys_of(user: User) -> QuerySet[SigningKey]:
    """The keys, waiting or in use, that no independent person has confirmed, and that the user oversees."""
    unconfirmed = SigningKey.objects.filter(replaced_at=None, confirmed_by=None).select_related("user")
    return unconfirmed.filter(user__in=second_person.overseen_by(user)).order_by("id")


def check_may_approve(user: User, assessment: Assessment) -> None:
    if not is_head_of(user, assessment.line):
        raise Refusal("not_head", _("Only a head of the line's department can decide."), status=403)
    if assessment.authors.filter(pk=user.pk).exists():
        raise Refusal("own_assessment", _("Nobody can approve their own assessment."), status=403)
