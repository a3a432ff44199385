from django.db import models
from django.utils import timezone


class Checklist(models.Model):
    """What the company has added in one version. It never changes. Version 1 adds nothing and has no row."""

    version = models.PositiveSmallIntegerField(primary_key=True)
    questions = models.JSONField(default=list)  # a ``versions.Question``'s fields for each
    limits = models.JSONField(null=True)  # as ``wood.DEFAULT_LIMITS``, which hold while this is null
    made_by = models.CharField(max_length=150, blank=True)
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-version"]

    def __str__(self) -> str:
        return str(self.version)
