import datetime
from functools import cached_property
from typing import NamedTuple

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.core.base.models import Job
from inspections.core.pdf.signatures import certificates
from inspections.decisions.assessments.models import Assessment, Calculation
from inspections.field.work.models import WorkOrder


class CertificateFacts(NamedTuple):
    subject: str
    issuer: str
    sha256: str
    expires_at: datetime.datetime
    holder: str  # the subject, with the account where it names one
    key_hash: str

    @classmethod
    def of(cls, pem: str) -> "CertificateFacts":
        first = certificates.certificates(pem.encode(), "")[0]
        return cls(
            subject=certificates.common_name(first.subject),
            issuer=certificates.common_name(first.issuer),
            sha256=first.sha256.hex(),
            expires_at=first.not_valid_after,
            holder=certificates.holder(first),
            key_hash=certificates.key_hash(first),
        )


class SigningSettings(models.Model):
    """The installation's timestamp server. The table has one row."""

    timestamp_url = models.CharField(max_length=500, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_signing_setup")]

    def __str__(self) -> str:
        return "Signing settings"

    @classmethod
    def get(cls) -> "SigningSettings":
        return cls.objects.first() or cls(id=1)

    @classmethod
    def locked(cls) -> "SigningSettings":
        return cls.objects.select_for_update().get_or_create(id=1)[0]


class Authority(models.Model):
    """A certificate authority that reports are checked against. The own ones are kept for good."""

    certificate = models.TextField()  # PEM
    # The installation's own has a key, locked with the installation's secret, until it is replaced.
    locked_key = models.TextField(blank=True)
    for_signers = models.BooleanField(default=True)
    for_timestamps = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    replaced_at = models.DateTimeField(null=True)

    audit_hidden = ("locked_key",)

    def __str__(self) -> str:
        return self.facts.subject

    @cached_property
    def facts(self) -> CertificateFacts:
        return CertificateFacts.of(self.certificate)

    @property
    def is_own(self) -> bool:
        return bool(self.locked_key or self.replaced_at)


class SigningKey(models.Model):
    """An approver's key, which only their passphrase unlocks."""

    user = models.ForeignKey(User, models.PROTECT, related_name="signing_keys")
    certificates = models.TextField()  # PEM: the user's own, then its issuers
    locked_key = models.TextField(blank=True)  # erased when the key is replaced
    expires_at = models.DateTimeField()
    created_at = models.DateTimeField(default=timezone.now)
    replaced_at = models.DateTimeField(null=True)  # or revoked
    revoked_since = models.DateTimeField(null=True)
    waiting = models.BooleanField(default=False)  # for a second person; until then it signs nothing
    # The independent person who confirmed that the key is its user's. See ``second_person.is_independent``.
    confirmed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    confirmed_at = models.DateTimeField(null=True)
    # Tries at the passphrase since the last right one.
    tries = models.PositiveSmallIntegerField(default=0)
    tried_at = models.DateTimeField(null=True)

    audit_hidden = ("locked_key", "certificates")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["user", "waiting"],
                condition=Q(replaced_at=None),
                name="one_key_in_use_and_one_waiting",
            )
        ]

    def __str__(self) -> str:
        return f"Signing key of {self.user}"

    @cached_property
    def facts(self) -> CertificateFacts:
        return CertificateFacts.of(self.certificates)

    @property
    def expired(self) -> bool:
        return self.expires_at <= timezone.now()


class Revocation(models.Model):
    """A head's or an authority's key that is no longer believed. See ``pdf.roots.Revoked``."""

    key_hash = models.CharField(max_length=64)
    since = models.DateTimeField()
    honoured = models.JSONField()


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
    # A head's exception lets the grade 4s that the alternative leaves stand until this day.
    exception_until = models.DateField(null=True)
    alarp_judgement = models.TextField(
        blank=True, default=""
    )  # why a safer alternative is not worth its cost
    language = models.CharField(max_length=5)
    state = models.CharField(max_length=10, choices=State, default=State.UNSIGNED)
    supersedes = models.ForeignKey("self", models.PROTECT, null=True, related_name="successors")
    # The IDs of the work orders that the document says signing will cancel. None in older reports.
    cancels = models.JSONField(null=True)
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="+")
    # The document that the approver is shown. The signed file begins with exactly these bytes.
    draft = models.FileField(blank=True)
    draft_sha256 = models.CharField(max_length=64, blank=True)
    signed = models.FileField(blank=True)
    signed_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)  # when its key was revoked as of a time before the signing
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["assessment"], condition=~Q(state="withdrawn"), name="one_live_report"
            ),
            models.UniqueConstraint(
                fields=["supersedes"], condition=Q(state="signed"), name="superseded_once"
            ),
            models.CheckConstraint(
                condition=(Q(state="signed", signed_at__isnull=False) & ~Q(signed=""))
                | (~Q(state="signed") & Q(signed="", signed_at=None)),
                name="never_half_signed",
            ),
        ]

    def __str__(self) -> str:
        return f"R-{self.pk}"

    def get_absolute_url(self) -> str:
        return f"/reports/{self.pk}"

    @property
    def signing_key(self) -> SigningKey | None:
        """The key that signed it. A head has one key at a time, so the dates tell."""
        earlier = self.approver.signing_keys.filter(waiting=False, created_at__lte=self.signed_at)
        return earlier.order_by("created_at").last()

    @property
    def superseded_by(self) -> "Report | None":
        return next((later for later in self.successors.all() if later.state == self.State.SIGNED), None)

    @property
    def current_state(self) -> "Report.State":
        """A decision lapses when its assessment is taken back, even if that is submitted again."""
        since = self.assessment.submitted_at
        lapsed = self.state == self.State.UNSIGNED and (since is None or since > self.created_at)
        return self.State.WITHDRAWN if lapsed else self.State(self.state)

    @property
    def work_orders(self) -> models.QuerySet[WorkOrder]:
        return WorkOrder.objects.filter(report_id=self.pk)
