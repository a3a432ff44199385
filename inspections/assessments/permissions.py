from django.db.models import QuerySet

from inspections.accounts.models import User
from inspections.assessments.models import Assessment
from inspections.register.permissions import sees


def assessments_of(user: User) -> QuerySet[Assessment]:
    return Assessment.objects.filter(sees(user))
