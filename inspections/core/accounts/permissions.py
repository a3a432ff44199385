from django.db.models import QuerySet

from inspections.core.accounts.models import Credential, Department, User
from inspections.core.base.models import Job


def departments_of(user: User) -> QuerySet[Department]:
    """The departments whose lines the user sees."""
    return Department.objects.all() if user.sees_all_departments else user.departments.all()


def jobs_of(user: User) -> QuerySet[Job]:
    """The jobs whose errors the user may read, and which they may retry."""
    return Job.objects.all() if user.is_admin else Job.objects.filter(started_by=user.username)


def keys_of(user: User) -> QuerySet[Credential]:
    """The API keys that the user may see and revoke: their own, or all for an admin."""
    keys = Credential.objects.exclude(kind=Credential.Kind.TABLET).select_related("user")
    return keys if user.is_admin else keys.filter(user=user)
