from django.db.models import QuerySet
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.models import Assessment
from inspections.grid.register.models import Line
from inspections.grid.register.permissions import sees


def assessments_of(user: User) -> QuerySet[Assessment]:
    return Assessment.objects.filter(sees(user))


def may_assess(user: User, line: Line) -> bool:
    return user.is_engineer and _belongs(user, line)


def check_department(user: User, line: Line) -> None:
    """A route checks the role. An admin sees every department, but has no say in the others' lines."""
    if not _belongs(user, line):
        message = _("Only an engineer of the line's department can do this.")
        raise Refusal("permission_denied", message, status=403)


def _belongs(user: User, line: Line) -> bool:
    return user.departments.filter(pk=line.department_id).exists()
