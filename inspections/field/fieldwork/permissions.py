from django.db.models import Exists, OuterRef, Q, QuerySet

from inspections.core.accounts.access import ADMIN, ENGINEER
from inspections.core.accounts.models import Credential, User
from inspections.field.fieldwork.models import Attachment, Finding, KeptItem, Survey
from inspections.grid.register.models import Pole
from inspections.grid.register.permissions import sees

# Those who assign, settle and enrol. A department head reads it all.
SURVEY_MANAGERS = (ADMIN, ENGINEER)


def manages_surveys(user: User) -> bool:
    return user.is_admin or user.is_engineer


def surveys_of(user: User) -> QuerySet[Survey]:
    return Survey.objects.filter(sees(user))


def findings_of(user: User) -> QuerySet[Finding]:
    # As a join, SQLite would start from the department and walk all its poles.
    return Finding.objects.filter(Exists(Pole.objects.filter(sees(user), pk=OuterRef("pole"))))


def inspectors_of(user: User) -> QuerySet[User]:
    """Those who share a department with the user; for an admin, everyone."""
    if user.sees_all_departments:
        return User.objects.filter(is_system=False)
    return User.objects.filter(pk__in=User.objects.filter(departments__in=user.departments.all()))


def active_inspectors_of(user: User) -> QuerySet[User]:
    return inspectors_of(user).filter(is_inspector=True, is_active=True)


def tablets_of(user: User) -> QuerySet[Credential]:
    return Credential.objects.filter(kind=Credential.Kind.TABLET, user__in=inspectors_of(user))


def kept_items_of(user: User) -> QuerySet[KeptItem]:
    """An item that names no assignment goes to its inspector's departments."""
    if user.sees_all_departments:
        return KeptItem.objects.all()
    return KeptItem.objects.filter(
        sees(user, "survey__line") | Q(survey=None, inspector__in=inspectors_of(user))
    )


def may_see_photo(user: User, sha256: str, in_office: bool, original: bool) -> bool:
    """The office sees its lines' photos, and an inspector those of their open assignments.

    Of earlier visits to those poles, an inspector sees the smaller pictures.
    """
    assigned = user.surveys.filter(state=Survey.State.OPEN)
    allowed = Q(observation__survey__in=assigned)
    if not original:
        allowed |= Q(observation__pole__line__in=assigned.values("line"))
    if in_office:
        allowed |= Q(observation__survey__in=surveys_of(user)) | sees(user, "observation__pole__line")
    return Attachment.objects.filter(allowed, sha256=sha256).exists()
