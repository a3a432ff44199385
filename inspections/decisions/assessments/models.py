from typing import Any

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.core.base.models import Job
from inspections.grid.register.models import Line, Parameters

CONTEXT = {
    "future_load": _("Future load"),
    "nearby_works": _("Planned works nearby"),
    "route": _("Route"),
    "regulations": _("Regulatory demands"),
}


class Assessment(models.Model):
    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SUBMITTED = "submitted", _("Awaiting approval")
        APPROVED = "approved", _("Approved")
        # Ended at step 2, since condition and risk were acceptable. Its calculation has a case but no result.
        ENDED = "ended", _("No work needed")

    line = models.ForeignKey(Line, models.PROTECT, related_name="assessments")
    as_of = models.DateField(_("as of"))
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    # What the engineer adds to the line's and the company's figures: see cases.INPUT_KEYS.
    inputs = models.JSONField(default=dict)
    # Until the engineer touches them, its alternatives are the starting ones for today's grades and figures.
    standard_alternatives = models.BooleanField(default=False)
    # The engineer's texts, by the keys of CONTEXT. The report prints them; the calculation does not use them.
    context = models.JSONField(default=dict)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    # Everyone who has made, changed or submitted it. None of them can approve it.
    authors = models.ManyToManyField(User, related_name="assessments")
    calculation = models.OneToOneField("Calculation", models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField(null=True)
    next_survey = models.DateField(_("next survey"), null=True)  # what was set when it ended at step 2
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=~Q(state__in=["submitted", "approved", "ended"], calculation=None),
                name="decided_on_a_calculation",
            ),
            models.CheckConstraint(
                condition=~Q(state="ended", next_survey=None), name="ended_with_a_survey_date"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.line} {self.as_of}"

    def get_absolute_url(self) -> str:
        return f"/assessments/{self.pk}"

    @property
    def finished(self) -> bool:
        return self.state in (self.State.APPROVED, self.State.ENDED)


class Calculation(models.Model):
    """One run: the exact case, frozen when it was queued, and its result. Neither changes afterwards."""

    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="calculations")
    parameters = models.ForeignKey(Parameters, models.PROTECT, related_name="+")
    case = models.JSONField()
    # The register's id for each of the case's components, in order.
    component_ids = models.JSONField()
    result = models.JSONField(null=True)
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    @property
    def values(self) -> dict[str, Any]:
        """What ``reliability.assess`` gave: the result with its case."""
        return {**(self.result or {}), "case": self.case}


class Comment(models.Model):
    """One turn in an assessment's way to a decision, with what was said about it."""

    class Action(models.TextChoices):
        SUBMITTED = "submitted", _("Submitted")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        SENT_BACK = "sent_back", _("Sent back")
        ENDED = "ended", _("Ended with a new survey date")

    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="comments")
    action = models.CharField(max_length=10, choices=Action)
    text = models.TextField(blank=True)
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]


class MethodComparison(models.Model):
    """What a switch of method or standard would do to the advice, with one version of the parameters."""

    parameters = models.OneToOneField(Parameters, models.PROTECT, related_name="+")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    # For each line: its ID, and comparison.Advice before and after.
    lines = models.JSONField(null=True)

    @property
    def changes(self) -> dict[str, Any] | None:
        """The changes to the parameters that are compared. None stands for the other method."""
        changes: dict[str, Any] | None = self.job.arguments.get("changes")
        return changes
