from django.db import models

from inspections.core.base.models import Job
from inspections.decisions.faults.models import JobResult
from inspections.grid.register.models import Parameters


class Study(JobResult):
    """A study of the grades and the fault log."""


class Check(models.Model):
    """The latest test of one set of figures against the surveys and the log. Versions may share one."""

    figures = models.CharField(max_length=64, unique=True)  # ``checks.digest``
    position = models.BigIntegerField()  # of the last event that it has seen
    result = models.JSONField()
    made_at = models.DateTimeField()
    took = models.DurationField()

    def __str__(self) -> str:
        return f"Check {self.pk}"


class Comparison(models.Model):
    """The lines whose advice would change if a study were adopted into one version of the parameters."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="comparisons")
    parameters = models.ForeignKey(Parameters, models.PROTECT, related_name="+")
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")
    result = models.JSONField(null=True)
    made_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Comparison {self.pk}"
