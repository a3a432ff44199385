"""Urgent findings, and the e-mail about them."""

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.core.base.mail import Outgoing
from inspections.field.fieldwork.models.review import KeptItem
from inspections.field.fieldwork.models.surveys import Observation
from inspections.grid.register.models import Component, Line, Pole


class Finding(models.Model):
    """Something urgent: a grade 5, a measurement that suggests one, or an urgent defect. See ``findings``."""

    class Resolution(models.TextChoices):
        REPLACED = "replaced", _("The component was replaced")
        CORRECTED = "corrected", _("A correction or a later survey took it back")
        REMOVED = "removed", _("The pole was removed")
        HANDLED = "handled", _("Made safe")

    class Suggestion(models.TextChoices):
        """Why the danger may be over. Where its reports differ, the first of these is given."""

        REMOVED = "removed", _("The register says that the pole is gone")
        REPLACED = "replaced", _("The register says that the component has been replaced")
        OUTRANKED = "outranked", _("A later survey gave a better grade")
        DISMISSED = "dismissed", _("The office dismissed or moved the entry")
        WITHDRAWN = "withdrawn", _("The entry was withdrawn")
        CORRECTED = "corrected", _("The entry was corrected")

    line = models.ForeignKey(Line, models.PROTECT, related_name="findings")
    pole = models.ForeignKey(Pole, models.PROTECT, related_name="findings")
    checkpoint = models.CharField(max_length=40, blank=True)
    component = models.ForeignKey(Component, models.PROTECT, null=True, related_name="findings")
    reports = models.ManyToManyField(Observation, related_name="reported_in")
    # The one of its reports that lists show.
    observation = models.ForeignKey(Observation, models.PROTECT, related_name="findings")
    climbing_ban = models.BooleanField(default=False)  # in force while the finding is open
    unconfirmed = models.BooleanField(default=False)  # it rests on held items alone
    # On a resolved finding, the one that was confirmed.
    suggestion = models.CharField(max_length=10, choices=Suggestion, blank=True)
    raised_at = models.DateTimeField(default=timezone.now)
    # When a report last brought news. That counts up the version, and calls for a new acknowledgement.
    reported_at = models.DateTimeField(default=timezone.now)
    version = models.PositiveIntegerField(default=1)
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    resolved_at = models.DateTimeField(null=True)
    resolved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    resolution = models.CharField(max_length=10, choices=Resolution, blank=True)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["pole", "checkpoint"], condition=Q(resolved_at=None), name="one_open_finding"
            )
        ]

    def __str__(self) -> str:
        return f"{self.pole} {self.checkpoint}".strip()

    def get_absolute_url(self) -> str:
        return f"/findings/{self.pk}"

    @property
    def as_seen(self) -> str:
        """What a page sends back, so that a report which arrives meanwhile is not ended unseen."""
        return f"{self.pk}:{self.version}"

    @property
    def remarks(self) -> list[str]:
        """What its reports say, newest first. Two defects at one place are one finding."""
        reports = sorted(self.reports.all(), key=lambda report: report.received_at, reverse=True)
        gone = (Observation.Status.WITHDRAWN, Observation.Status.DISMISSED)
        corrected = {r.also_supersedes or r.supersedes for r in reports if r.status not in gone}
        return list(dict.fromkeys(r.remark for r in reports if r.remark and r.pk not in corrected))

    @property
    def bans_climbing(self) -> bool:
        return self.climbing_ban and self.resolved_at is None


class Notice(Outgoing):
    """An e-mail that tells one person of one danger, and how it went. See ``findings.notifications``."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    finding = models.ForeignKey(Finding, models.PROTECT, null=True, related_name="notices")
    kept = models.ForeignKey(KeptItem, models.PROTECT, null=True, related_name="notices")
    escalation = models.BooleanField(default=False)  # it says that nobody has acknowledged the danger
