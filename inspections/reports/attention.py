"""What the start page asks of this app."""

from django.db.models import QuerySet

from inspections.accounts.models import User
from inspections.assessments.models import Assessment


def awaiting_decision(user: User) -> QuerySet[Assessment]:
    """The submitted assessments that the user may approve, oldest first. See /assessments/ID/approve."""
    if not user.is_head:
        return Assessment.objects.none()
    submitted = Assessment.objects.filter(
        state=Assessment.State.SUBMITTED, line__department__in=user.departments.all()
    )
    return submitted.exclude(authors=user).select_related("line").order_by("submitted_at")
