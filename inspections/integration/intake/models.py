from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.core.base.models import Job
from inspections.integration.intake.effects import Effects
from inspections.integration.intake.withdrawal_report import WithdrawalReport


class Batch(models.Model):
    """One import, request or pull that changed something."""

    class Way(models.TextChoices):
        FILE = "file", _("Uploaded file")
        COMMAND = "command", _("Command")
        API = "api", _("Bulk API")
        PULL = "pull", _("Pull")

    class State(models.TextChoices):
        STORED = "stored", _("Imported")
        WITHDRAWING = "withdrawing", _("Being withdrawn")
        PARTLY = "partly_withdrawn", _("Partly withdrawn")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    key = models.CharField(max_length=64, unique=True)  # by which a job that is tried again finds it
    way = models.CharField(max_length=10, choices=Way)
    name = models.CharField(max_length=200, blank=True)
    state = models.CharField(max_length=20, choices=State, default=State.STORED)
    counts = models.JSONField(default=dict)  # by kind: how many it created and updated
    effects = models.JSONField(default=dict)
    # The highest IDs before it began. What it has made itself is no twin.
    last_pole = models.BigIntegerField(default=0)
    last_line = models.BigIntegerField(default=0)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    changed_at = models.DateTimeField(default=timezone.now, db_index=True)

    withdrawn_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")
    remains = models.JSONField(default=dict)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name or self.get_way_display()

    def get_absolute_url(self) -> str:
        return f"/exchange/batches/{self.pk}"

    @property
    def changes(self) -> list[dict[str, Any]]:
        return Effects(self.effects).as_json()

    @property
    def withdrawal(self) -> dict[str, Any] | None:
        return WithdrawalReport(self.remains).as_json() if self.withdrawn_at else None


class Step(models.Model):
    """What one transaction of a batch changed. A withdrawal takes out of ``data`` what it has undone."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="steps")
    kind = models.CharField(max_length=10)
    data = models.JSONField(encoder=DjangoJSONEncoder)  # as ``withdrawal``'s module for the kind describes
    tried = models.BooleanField(default=False)  # by the withdrawal under way


class Confirmation(models.Model):
    """What one transaction of an import stated about things that were there. See ``confirmations``."""

    key = models.CharField(max_length=64, db_index=True)  # the import's, and its batch's if it has one
    kind = models.CharField(max_length=10)
    after_step = models.BigIntegerField()  # the latest step of any batch at the time
    fingerprint = models.CharField(max_length=32, blank=True)  # of the items
    # The range of the IDs of its poles, lines, faults or surveys.
    lowest = models.BigIntegerField(default=0)
    highest = models.BigIntegerField(default=0)
    data = models.JSONField(null=True)  # null for an upload that is known only to have repeated something

    class Meta:
        indexes = [models.Index(fields=["kind", "after_step"], name="confirmations_in_order")]
