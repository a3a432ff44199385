"""Photos and tablets."""

from django.db import models
from django.utils import timezone

from inspections.core.accounts.models import Credential, User
from inspections.field.fieldwork.models.surveys import Observation


class Photo(models.Model):
    """An uploaded picture. The last three fields stay empty until a job has read it."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    name = models.CharField(max_length=200, blank=True)
    content_type = models.CharField(max_length=20)
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField(default=timezone.now)
    original = models.FileField(max_length=200)
    preview = models.FileField(max_length=200, blank=True)  # an upright JPEG of at most 1,600 px
    thumbnail = models.FileField(max_length=200, blank=True)
    damaged = models.BooleanField(default=False)


class Attachment(models.Model):
    """An item's claim to a photo, which may arrive before it, after it or never."""

    observation = models.ForeignKey(Observation, models.PROTECT, related_name="attachments")
    sha256 = models.CharField(max_length=64, db_index=True)


class Enrolment(models.Model):
    """A one-time code that a tablet trades for its credential. Only its hash is stored."""

    inspector = models.ForeignKey(User, models.PROTECT, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    tablet = models.OneToOneField(Credential, models.PROTECT, null=True, related_name="+")

    audit_hidden = ("digest",)

    def __str__(self) -> str:
        return str(self.inspector)
