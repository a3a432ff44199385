"""What the start page asks of this app."""

from django.db.models import QuerySet

from inspections.core.accounts import second_person
from inspections.core.accounts.models import User
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.reports.permissions import waiting_keys_of


def awaiting_decision(user: User) -> QuerySet[Assessment]:
    """The submitted assessments that the user may approve, oldest first. See /assessments/ID/approve."""
    if not user.is_head:
        return Assessment.objects.none()
    submitted = Assessment.objects.filter(
        state=Assessment.State.SUBMITTED, line__department__in=user.departments.all()
    )
    return submitted.exclude(authors=user).select_related("line").order_by("submitted_at")


def to_confirm(user: User) -> int:
    """How many keys and roles wait for the user as their second person. See /heads."""
    if not (user.is_admin or user.is_head):
        return 0
    return sum(
        waiting.exclude(user=user).count()
        for waiting in (waiting_keys_of(user), second_person.requests_of(user))
    )
