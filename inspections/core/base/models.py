import uuid

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _


class Installation(models.Model):
    """One row, about the installation itself."""

    # Part of every cursor that is handed out. A restore changes it, which tells clients to start over.
    epoch = models.UUIDField(default=uuid.uuid4)
    last_position = models.BigIntegerField(default=0)
    demo = models.BooleanField(default=False)
    copy = models.BooleanField(default=False)  # restored for tests, from another installation's backup
    # Internal events up to this position may be gone, so an older cursor must start over.
    pruned_position = models.BigIntegerField(default=0)
    scheduled_at = models.DateTimeField(null=True)  # the scheduler's last sign of life
    backed_up_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_installation")]

    @classmethod
    def get(cls) -> "Installation":
        return cls.objects.get_or_create(id=1)[0]


class Event(models.Model):
    """Something that later apps and outside systems may react to. See ``events``."""

    position = models.BigIntegerField(null=True, unique=True)
    kind = models.CharField(max_length=60)
    line_id = models.BigIntegerField(null=True)
    data = models.JSONField(default=dict, encoder=DjangoJSONEncoder)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [models.Index(fields=["line_id", "position"])]


class Consumer(models.Model):
    """How far one reader inside the product has come in the events."""

    name = models.CharField(max_length=60, primary_key=True)
    position = models.BigIntegerField(default=0)


class AuditRecord(models.Model):
    at = models.DateTimeField(default=timezone.now)
    who = models.CharField(max_length=150)  # a username; empty for the system and the command line
    action = models.CharField(max_length=60)
    object_type = models.CharField(max_length=60)
    object_id = models.CharField(max_length=64)
    object_name = models.CharField(max_length=200)
    before = models.JSONField(null=True, encoder=DjangoJSONEncoder)
    after = models.JSONField(null=True, encoder=DjangoJSONEncoder)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["object_type", "object_id"])]


class Job(models.Model):
    """Background work. This row is the truth about it; the broker may lose its messages. See ``jobs``."""

    class State(models.TextChoices):
        QUEUED = "queued", _("Queued")
        RUNNING = "running", _("Running")
        DONE = "done", _("Done")
        FAILED = "failed", _("Failed")

    kind = models.CharField(max_length=60)
    arguments = models.JSONField(default=dict)
    queue = models.CharField(max_length=20)
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    started_by = models.CharField(max_length=150, blank=True)
    progress = models.FloatField(default=0)
    attempts = models.PositiveIntegerField(default=0)
    # Names the attempt that owns the job, so that one given up for dead cannot finish it as well.
    lease = models.UUIDField(null=True)
    error = models.TextField(blank=True)
    # Its state is then "failed", since programs wait for a job to be either that or done.
    cancelled = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        indexes = [models.Index(fields=["state", "queue", "id"])]

    def __str__(self) -> str:
        return f"{self.kind} {self.pk}"

    @property
    def pending(self) -> bool:
        return self.state in (self.State.QUEUED, self.State.RUNNING)
