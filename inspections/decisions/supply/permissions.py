from django.db.models import Q, QuerySet

from inspections.core.accounts.models import User
from inspections.decisions.supply.models import FeederResult
from inspections.grid.register.permissions import sees


def feeders_of(user: User) -> QuerySet[FeederResult]:
    """A feeder belongs to its lines' departments. One with no line belongs to none, so all see it."""
    if user.sees_all_departments:
        return FeederResult.objects.all()
    visible = FeederResult.objects.filter(sees(user, "lines") | Q(lines=None))
    return FeederResult.objects.filter(pk__in=visible.values("pk"))
