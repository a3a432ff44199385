from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.accounts.models import User
from inspections.assessments.models import Assessment, Calculation
from inspections.base.models import Job


class Authority(models.Model):
    """A certificate authority that reports are checked against. Kept for good, so old reports verify."""

    certificate = models.TextField()  # PEM
    # The installation's own has a key, locked with the installation's secret.
    locked_key = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)


class SigningKey(models.Model):
    """An approver's key, which only their passphrase unlocks."""

    user = models.ForeignKey(User, models.PROTECT, related_name="signing_keys")
    certificates = models.TextField()  # PEM: the user's own, then its issuers
    locked_key = models.TextField(blank=True)  # erased when the key is replaced
    expires_at = models.DateTimeField()
    created_at = models.DateTimeField(default=timezone.now)
    replaced_at = models.DateTimeField(null=True)

    audit_hidden = ("locked_key", "certificates")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["user"], condition=Q(replaced_at=None), name="one_key_in_use")
        ]

    def __str__(self) -> str:
        return f"Signing key of {self.user}"


class Report(models.Model):
    """An approver's decision and its document. Once signed it never changes; a later one supersedes it."""

    class State(models.TextChoices):
        UNSIGNED = "unsigned", _("Awaiting signature")
        SIGNED = "signed", _("Signed")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="reports")
    calculation = models.ForeignKey(Calculation, models.PROTECT, related_name="+")
    approver = models.ForeignKey(User, models.PROTECT, related_name="+")
    alternative = models.CharField(max_length=40)
    reason = models.TextField(blank=True)
    language = models.CharField(max_length=5)
    state = models.CharField(max_length=10, choices=State, default=State.UNSIGNED)
    supersedes = models.ForeignKey("self", models.PROTECT, null=True, related_name="successors")
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="+")
    # The document that the approver is shown. The signed file begins with exactly these bytes.
    draft = models.FileField(blank=True)
    draft_sha256 = models.CharField(max_length=64, blank=True)
    signed = models.FileField(blank=True)
    signed_at = models.DateTimeField(null=True)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["assessment"], condition=~Q(state="withdrawn"), name="one_live_report"
            ),
            models.CheckConstraint(
                condition=(Q(state="signed", signed_at__isnull=False) & ~Q(signed=""))
                | (~Q(state="signed") & Q(signed="", signed_at=None)),
                name="never_half_signed",
            ),
        ]

    def __str__(self) -> str:
        return f"R-{self.pk}"
