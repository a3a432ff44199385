from django.db.models import QuerySet

from inspections.core.accounts.access import ADMIN, ENGINEER, HEAD
from inspections.core.accounts.models import Department, User
from inspections.decisions.planning.models import Entry, Plan, Screening
from inspections.grid.register.permissions import sees

PLANNERS = (ENGINEER, HEAD)
TRIGGER_SETTERS = (ADMIN, HEAD)


def departments_of(user: User | None) -> QuerySet[Department]:
    """With no user, as on the command line, all of them."""
    return Department.objects.all() if user is None or user.sees_all_departments else user.departments.all()


def screenings_of(user: User) -> QuerySet[Screening]:
    return Screening.objects.filter(sees(user), line__retired_on=None)


def plans_of(user: User) -> QuerySet[Plan]:
    """A plan's sums tell of all its departments, so it takes all of them to see it."""
    others = Department.objects.exclude(pk__in=departments_of(user))
    return Plan.objects.exclude(departments__in=others).select_related("job")


def entries_of(user: User | None, plan: Plan) -> QuerySet[Entry]:
    """A line may have moved to another department since the plan was made."""
    entries = plan.entries.select_related("line")
    return entries.filter(sees(user)) if user else entries


def has_role(user: User, roles: tuple[str, ...]) -> bool:
    return any(role in roles for role in user.roles)
