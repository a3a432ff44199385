import datetime
from typing import Self

from django.db import models, transaction
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.core.base import jobs
from inspections.core.base.models import Job
from inspections.grid.register.models import Component, Kind, Line, Parameters

MOST_KEPT = 30  # analyses, and studies


class Cause(models.Model):
    """A cause as the log names it, in lower case. One with no ``nature`` waits to be classed."""

    class Nature(models.TextChoices):
        WEAR_OUT = "wear_out", _("Wear-out")
        RANDOM = "random", _("Random")

    name = models.CharField(_("name"), max_length=200, unique=True)
    nature = models.CharField(_("class"), max_length=10, choices=Nature, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Fault(models.Model):
    """One entry in the fault log. Its place is kept as given, for a line that may come later."""

    source_id = models.CharField(_("ID in the source"), max_length=200, blank=True)
    # Of the record as it arrived. A correction leaves it alone, so the same file does not undo that.
    digest = models.CharField(max_length=64)
    started_at = models.DateTimeField(_("time"))
    year = models.PositiveSmallIntegerField()  # local; SQLite is slow to work it out for every row
    line_nis_id = models.CharField(_("line's NIS ID"), max_length=200, blank=True)
    pole_nis_id = models.CharField(_("pole's NIS ID"), max_length=200, blank=True)
    station = models.CharField(_("station"), max_length=200, blank=True)
    feeder = models.CharField(_("feeder"), max_length=200, blank=True)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind, blank=True)
    cause = models.ForeignKey(Cause, models.PROTECT, related_name="faults", verbose_name=_("cause"))
    outage_minutes = models.FloatField(_("outage time (minutes)"), null=True, blank=True)
    customers_interrupted = models.PositiveIntegerField(_("customers interrupted"), null=True, blank=True)
    customer_minutes = models.FloatField(_("customer minutes"), null=True, blank=True)
    ens_kwh = models.FloatField(_("energy not supplied (kWh)"), null=True, blank=True)
    cens = models.FloatField(_("CENS"), null=True, blank=True)  # in the prices of its year
    # Of those four as they last arrived. They often come later, so they are no part of ``digest``.
    impact_digest = models.CharField(max_length=64, blank=True, default="", db_default="")
    remark = models.TextField(_("remark"), blank=True)
    line = models.ForeignKey(Line, models.PROTECT, null=True, blank=True, related_name="faults")
    component = models.ForeignKey(Component, models.PROTECT, null=True, blank=True, related_name="faults")
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["-started_at", "-id"]
        indexes = [models.Index(fields=["started_at", "id"])]
        constraints = [
            models.UniqueConstraint(fields=["source_id"], condition=~Q(source_id=""), name="one_fault_an_id"),
            models.UniqueConstraint(fields=["digest"], condition=Q(source_id=""), name="one_fault_a_content"),
            models.CheckConstraint(condition=Q(outage_minutes__gte=0), name="outage_not_negative"),
        ]

    def __str__(self) -> str:
        return f"{timezone.localtime(self.started_at):%Y-%m-%d} {self.cause}"

    def get_absolute_url(self) -> str:
        return f"/faults/log/{self.pk}"


class Coverage(models.Model):
    """One row: the time for which the records are complete. A null is taken from the records themselves."""

    log_from = models.DateField(_("the fault log is complete from"), null=True, blank=True)
    log_to = models.DateField(_("the fault log is complete to"), null=True, blank=True)
    replacements_from = models.DateField(_("the register has every replacement from"), null=True, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(id=1), name="one_coverage"),
            models.CheckConstraint(condition=Q(log_from__lte=F("log_to")), name="log_ends_after_it_begins"),
        ]

    def __str__(self) -> str:
        return "Fault log period"

    @classmethod
    def lock(cls) -> "Coverage":
        """Whatever changes the log, or what is worked out from it, takes turns on this row."""
        return cls.objects.select_for_update().get_or_create(id=1)[0]


class JobResult(models.Model):
    """What a job learned from the records at one time. ``result`` is written once, by ``job``."""

    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")
    parameters = models.ForeignKey(Parameters, models.PROTECT, null=True, related_name="+")
    position = models.BigIntegerField(default=0)  # of the last event that it has seen
    result = models.JSONField(null=True)
    made_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{type(self).__name__} {self.pk}"

    @classmethod
    def last_finished(cls) -> Self | None:
        return cls._default_manager.exclude(made_at=None).first()

    @classmethod
    def newest_job(cls) -> Job | None:
        """Ask before ``last_finished``, or a job that ends in between shows beside the older result."""
        newest = cls._default_manager.defer("result").select_related("job").first()
        return newest.job if newest else None

    @classmethod
    def queue(cls, kind: str, user: User | None) -> Job:
        """Queue a job with a row for its result, unless one is waiting already."""
        with transaction.atomic():
            Coverage.lock()
            if (job := cls.newest_job()) is None or job.state != Job.State.QUEUED:
                job = jobs.enqueue(kind, user)
                cls._default_manager.create(job=job)
            return job

    @classmethod
    def surplus(cls) -> models.QuerySet[Self]:
        rows = cls._default_manager
        return rows.filter(pk__in=list(rows.values_list("pk", flat=True)[MOST_KEPT:]))

    @property
    def read_at(self) -> datetime.datetime:
        """When the job began to read the records. An older result knows only when it ended."""
        began = (self.result or {}).get("read_at")
        return datetime.datetime.fromisoformat(began) if began else self.made_at or timezone.now()


class Analysis(JobResult):
    """An analysis of the fault log and the register."""


class LineRate(models.Model):
    """A line's random faults per km and year, from the latest analysis."""

    line = models.OneToOneField(Line, models.CASCADE, primary_key=True, related_name="fault_rate")
    faults = models.FloatField()  # with its part of those known only by station and feeder
    km_years = models.FloatField()
    mean = models.FloatField()  # by PREB
    estimates = models.JSONField()  # by method: mean, p5, p50 and p95


class CostFunctions(models.Model):
    """The CENS cost functions by customer group. The newest row is in force; none is ever changed."""

    source = models.CharField(_("source"), max_length=200)
    price_year = models.PositiveSmallIntegerField(_("price year"))
    price_index = models.FloatField(_("price index"))  # today's prices over those of ``price_year``
    groups = models.JSONField()
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.source

    @property
    def version(self) -> int:
        return self.pk

    @property
    def index_is_assumed(self) -> bool:
        """Whether old prices still have the index that they start with."""
        return self.price_index == 1 and self.price_year < timezone.localdate().year - 1


class Loads(models.Model):
    """The kW by customer group from which a line's CENS rates were last worked out."""

    line = models.OneToOneField(Line, models.CASCADE, primary_key=True, related_name="loads")
    own = models.JSONField()
    other = models.JSONField()
    # What they gave, by the line's field. A line that has another figure there has had it entered.
    rates = models.JSONField(default=dict, db_default={})
    index_was_assumed = models.BooleanField(default=False, db_default=False)

    def __str__(self) -> str:
        return str(self.line)


class Diagram(models.Model):
    """A block diagram, shared by the whole office. ``result`` is worked out when it is saved."""

    name = models.CharField(_("name"), max_length=200)
    definition = models.JSONField()
    result = models.JSONField()
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    version = models.PositiveIntegerField(default=1)

    audit_hidden = ("result",)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/faults/diagrams/{self.pk}"
