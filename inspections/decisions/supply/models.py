from django.db import models
from django.db.models import Q

from inspections.core.base.models import Job
from inspections.grid.feeders.models import Section
from inspections.grid.register.models import Line


class Progress(models.Model):
    """One row: how far the results have followed the grid. Whatever marks a feeder locks it first."""

    grid_changes = models.BigIntegerField(default=0)
    divided = models.BigIntegerField(default=0)  # ``grid_changes`` as it was before the grid was read
    day = models.DateField(null=True)  # when the grid was last sent to be divided anew
    cost_functions = models.BigIntegerField(default=0)  # the version that was last noticed
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_supply_progress")]


class FeederResult(models.Model):
    """A feeder's figures for the coming year. They are null while it is broken, or has a ``problem``."""

    key = models.CharField(max_length=200, unique=True)  # the NIS ID of its first section
    name = models.CharField(max_length=200)
    station = models.CharField(max_length=200)
    sound = models.BooleanField()
    lines = models.ManyToManyField(Line, related_name="feeder_results")
    km = models.FloatField()
    customers = models.BigIntegerField()
    substations = models.PositiveIntegerField()
    substations_without_load = models.PositiveIntegerField()
    fingerprint = models.CharField(max_length=64)  # of its layout

    changes = models.BigIntegerField(default=1)
    calculated = models.BigIntegerField(default=0)  # ``changes`` as it was before the feeder was read
    calculated_at = models.DateTimeField(null=True)
    problem = models.JSONField(null=True)  # the engine's statement of why it refused the feeder
    warnings = models.JSONField(default=list)  # the engine's statements

    saifi = models.FloatField(null=True)
    saidi_hours = models.FloatField(null=True)
    maifi = models.FloatField(null=True)
    customer_hours = models.FloatField(null=True)
    ens_kwh = models.FloatField(null=True)
    cens = models.FloatField(null=True)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/feeders/{self.pk}"

    @property
    def stale(self) -> bool:
        return self.changes > self.calculated

    @property
    def has_figures(self) -> bool:
        return self.cens is not None

    @property
    def lacks_loads(self) -> bool:
        """Whether so many loads are unknown that its lines are better off with their typed figures."""
        return 10 * self.substations_without_load > self.substations or not self.substations


class Layout(models.Model):
    """The bulky part of a feeder, which lists have no use for. Pages read this, never the whole grid."""

    feeder = models.OneToOneField(FeederResult, models.CASCADE, primary_key=True, related_name="layout")
    parts = models.JSONField()  # see ``layouts``
    shape = models.TextField(blank=True)  # a simplified GeoJSON geometry
    grid = models.JSONField(null=True)  # the grid file that gave the figures, with its rates


class SectionResult(models.Model):
    """What a section's faults cause in a year."""

    feeder = models.ForeignKey(FeederResult, models.CASCADE, related_name="sections")
    nis_id = models.CharField(max_length=200, db_index=True)
    name = models.CharField(max_length=200, blank=True)
    kind = models.CharField(max_length=12, choices=Section.Kind)
    km = models.FloatField()
    line = models.ForeignKey(Line, models.SET_NULL, null=True, related_name="section_results")
    share_of_line = models.FloatField()  # of its line's faults
    faults_per_year = models.FloatField()
    repair_hours = models.FloatField()
    customer_interruptions = models.FloatField()
    customer_hours = models.FloatField()
    ens_kwh = models.FloatField()
    cens = models.FloatField()
    effect = models.JSONField()  # of one fault: the fields of ``FaultEffect``, in order

    def __str__(self) -> str:
        return self.name or self.nis_id


class LoadResult(models.Model):
    """What a substation's customers can expect of a year."""

    feeder = models.ForeignKey(FeederResult, models.CASCADE, related_name="loads")
    nis_id = models.CharField(max_length=200, db_index=True)
    name = models.CharField(max_length=200, blank=True)
    customers = models.PositiveIntegerField()
    interruptions = models.FloatField()
    hours = models.FloatField()
    momentary = models.FloatField()

    def __str__(self) -> str:
        return self.name or self.nis_id
