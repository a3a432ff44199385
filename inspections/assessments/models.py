from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.accounts.models import User
from inspections.base.models import Job
from inspections.register.models import Line, Parameters


class Assessment(models.Model):
    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SUBMITTED = "submitted", _("Awaiting approval")
        APPROVED = "approved", _("Approved")

    line = models.ForeignKey(Line, models.PROTECT, related_name="assessments")
    as_of = models.DateField(_("as of"))
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    # What the engineer adds to the line's and the company's figures: see cases.INPUT_KEYS.
    inputs = models.JSONField(default=dict)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    # Everyone who has made, changed or submitted it. None of them can approve it.
    authors = models.ManyToManyField(User, related_name="assessments")
    calculation = models.OneToOneField("Calculation", models.PROTECT, null=True, related_name="+")
    submitted_at = models.DateTimeField(null=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=~Q(state__in=["submitted", "approved"], calculation=None),
                name="decided_on_a_calculation",
            )
        ]

    def __str__(self) -> str:
        return f"{self.line} {self.as_of}"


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
