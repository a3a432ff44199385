from django.db.models import Q, QuerySet

from inspections.core.accounts.access import ADMIN, ENGINEER
from inspections.core.accounts.models import User
from inspections.core.accounts.permissions import jobs_of
from inspections.core.base.models import Job
from inspections.decisions.faults.models import Fault, LineRate
from inspections.grid.register.permissions import sees

EDITORS = (ADMIN, ENGINEER)


def faults_of(user: User) -> QuerySet[Fault]:
    """A fault with no line belongs to no department, so the whole office sees it."""
    return Fault.objects.filter(Q() if user.sees_all_departments else sees(user) | Q(line=None))


def rates_of(user: User) -> QuerySet[LineRate]:
    return LineRate.objects.filter(sees(user), line__retired_on=None).order_by("-mean", "line_id")


def job_for(user: User, job: Job | None) -> Job | None:
    """The job, without an error that is not the user's to see."""
    if job and job.error and not jobs_of(user).filter(pk=job.pk).exists():
        job.error = ""
    return job


def may_edit(user: User) -> bool:
    return any(role in EDITORS for role in user.roles)
