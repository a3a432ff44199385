from django.db.models import Q, QuerySet

from inspections.core.accounts.models import User
from inspections.grid.register.models import Line


def sees(user: User, path: str = "line") -> Q:
    """A filter for what the user may see, where ``path`` leads from the queried model to its line."""
    if user.sees_all_departments:
        return Q()
    return Q(**{f"{path}__department__in".removeprefix("__"): user.departments.all()})


def lines_of(user: User) -> QuerySet[Line]:
    return Line.objects.filter(sees(user, ""))


def is_head_of(user: User, line: Line) -> bool:
    return user.is_head and user.departments.filter(pk=line.department_id).exists()
