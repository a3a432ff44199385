"""What waits for someone in the office."""

from typing import Any

from django.apps import apps
from django.db.models import BooleanField, Exists, ExpressionWrapper, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.findings import defects
from inspections.field.fieldwork.models import Condition, Doubt, Erasure, Finding, Observation, Survey
from inspections.field.fieldwork.permissions import findings_of, kept_items_of, surveys_of
from inspections.field.fieldwork.surveys import visits
from inspections.grid.register.permissions import sees

Type, Status = Observation.Type, Observation.Status
REPORTS = (Type.REGISTER_REPORT, Type.UNLISTED_POLE, Type.NOT_INSPECTED)
# To order by, so that findings which only wait for a confirmation never crowd out the others.
SEEMS_OVER = ExpressionWrapper(~Q(suggestion=""), BooleanField())


def open_findings(user: User) -> QuerySet[Finding]:
    unresolved = findings_of(user).filter(resolved_at=None)
    return unresolved.select_related("line", "pole", "component", "observation")


def with_orders(findings: QuerySet[Finding]) -> QuerySet[Finding]:
    """Adds ``order_id`` and ``order_due``, of the open work order that deals with each finding, if any."""
    # By name, since work orders come later in the order of imports.
    replaces_it = Q(items__component__pole=OuterRef("pole"), items__component__kind=OuterRef("checkpoint"))
    orders = apps.get_model("work", "WorkOrder").objects.filter(
        Q(finding=OuterRef("pk"))
        | Q(also_for=OuterRef("pk"))
        | (replaces_it & Q(items__state="ordered", items__component__removed_on=None)),
        line=OuterRef("line"),
        state="open",
    )
    return findings.annotate(
        order_id=Subquery(orders.values("pk")[:1]), order_due=Subquery(orders.values("due_date")[:1])
    )


def overdue_surveys(user: User) -> QuerySet[Survey]:
    unfinished = surveys_of(user).filter(state=Survey.State.OPEN, finished_at=None)
    return (
        unfinished.filter(due_date__lt=timezone.localdate()).select_related("line").order_by("due_date", "id")
    )


def review_count(user: User) -> int:
    """How many things at /surveys/review want a decision. A defect only waits to be put right."""
    return sum(rows.count() for kind, rows in to_review(user).items() if kind != "defects")


def to_review(user: User) -> dict[str, QuerySet[Any]]:
    visible = sees(user, "survey__line")
    kept_items = kept_items_of(user).filter(handled_at=None)
    standing = {"component__removed_on": None, "component__pole__retired_on": None}
    reports = Observation.objects.filter(visible, handled_at=None).exclude(type=Type.OBSERVATION)
    # A note may well be added from the car, to a grade that was given at its pole.
    first_given_there = Observation.objects.filter(
        pk=OuterRef("supersedes"), grade=OuterRef("grade"), details__has_key="position"
    ).exclude(metres_away__isnull=False, handled_at=None)
    # A note that is added with no position says nothing of where the grade was given.
    given_anew = corrections.corrected(
        Q(details__has_key="position") | ~Q(grade=OuterRef("grade"), inspector=OuterRef("inspector"))
    )
    far = Observation.objects.filter(
        visible, metres_away__isnull=False, handled_at=None, status=Status.ACCEPTED
    )
    return {
        "disagreements": Condition.objects.filter(visible, disputed=True, **standing),
        "conflicts": kept_items.filter(status="conflict"),
        "held": Observation.objects.filter(visible, status=Status.HELD, stands_in_for=None),
        "rejected": kept_items.filter(status="rejected"),
        "implausible": Doubt.objects.filter(visible, handled_at=None, **standing),
        "far": far.filter(~given_anew, ~Exists(first_given_there)),
        "reports": reports.filter(
            ~corrections.corrected(at_poles=False),
            ~visits.inspected_after_all(),
            type__in=REPORTS,
            status=Status.ACCEPTED,
        ),
        "defects": defects.still_open().filter(visible, pole__retired_on=None),
        "erased": Observation.objects.filter(
            visible, pk__in=Erasure.objects.filter(handled_at=None).values("pk")
        ),
    }
