from django.db import models
from django.db.models import Q
from django.db.models.expressions import RawSQL
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import Department, User
from inspections.grid.register.figures import LINE_FIGURES


class Kind(models.TextChoices):
    CONDUCTOR = "conductor", _("Conductor")
    INSULATOR = "insulator", _("Insulator")
    POLE = "pole", _("Pole")
    CROSSARM = "crossarm", _("Crossarm")
    FOUNDATION = "foundation", _("Foundation")


POLICY = ("replace_from_grade", "survey_interval", "patrol_interval")
# What the spellings of one NIS ID share, and a few other IDs too. A query must use these very words.
ROUGH_ID = "ltrim(rtrim(lower(replace(replace(replace(nis_id, '{', ''), '}', ''), '-', '')), '0.,'), '0.,')"


class Line(models.Model):
    """An overhead line. A figure that is null takes the grid's, or else the company's default."""

    nis_id = models.CharField(_("NIS ID"), max_length=200, unique=True)
    name = models.CharField(_("name"), max_length=200)
    department = models.ForeignKey(
        Department, models.PROTECT, related_name="lines", verbose_name=_("department")
    )
    engineer = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="lines", verbose_name=_("engineer")
    )
    parent = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="branches", verbose_name=_("branch of")
    )
    station = models.CharField(_("station"), max_length=200, blank=True)
    feeder = models.CharField(_("feeder"), max_length=200, blank=True)
    municipality = models.CharField(_("municipality"), max_length=200, blank=True)
    year_built = models.PositiveSmallIntegerField(_("year built"), null=True, blank=True)
    # Each row of ``figures.LINE_FIGURES`` is a column too. These are the ones that code reads by name.
    length_km: float | None
    loss_kwh: float | None
    random_faults_per_km_year: float | None
    factors = models.JSONField(_("factors"), default=dict, db_default={}, blank=True)  # see ``factors``
    # The policy of its signed decision.
    replace_from_grade = models.PositiveSmallIntegerField(_("replace from grade"), null=True, blank=True)
    survey_interval = models.PositiveSmallIntegerField(_("survey interval (years)"), null=True, blank=True)
    patrol_interval = models.PositiveSmallIntegerField(_("patrol interval (years)"), null=True, blank=True)
    next_survey = models.DateField(_("next survey"), null=True, blank=True)
    retired_on = models.DateField(null=True, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/lines/{self.pk}"

    def figures_from_grid(self) -> dict[str, float]:
        """The grid's figures, for those that nobody has entered."""
        grid = getattr(self, "grid_figures", None)
        return {
            name: getattr(grid, name) for name in GridFigures.NAMES if grid and getattr(self, name) is None
        }


for _figure in LINE_FIGURES:
    models.FloatField(_figure.verbose_name, null=True, blank=True).contribute_to_class(Line, _figure.name)


class GridFigures(models.Model):
    """What the grid gives a line whose feeders are sound. A figure on the line itself wins over these."""

    NAMES = ("cens_own_per_hour", "cens_other_per_hour", "switching_minutes")

    line = models.OneToOneField(Line, models.CASCADE, primary_key=True, related_name="grid_figures")
    cens_own_per_hour = models.FloatField()
    cens_other_per_hour = models.FloatField()
    switching_minutes = models.FloatField()
    # For the mean fault: all who are interrupted, and those of them who wait for the repair.
    customers = models.PositiveIntegerField()
    own_customers = models.PositiveIntegerField()
    index_was_assumed = models.BooleanField()  # the price index of the cost functions
    fingerprint = models.CharField(max_length=64)  # of all that they rest on, but for the lines' forecasts

    def __str__(self) -> str:
        return str(self.line)


class Course(models.Model):
    """Where a line runs. Kept up by ``courses.refresh``; a line with no known position has none."""

    line = models.OneToOneField(Line, models.CASCADE, primary_key=True, related_name="course")
    # The NIS's drawing, as the coordinates of a MultiLineString. Without one, the line follows its poles.
    drawn = models.JSONField(null=True)
    west = models.FloatField()
    south = models.FloatField()
    east = models.FloatField()
    north = models.FloatField()

    class Meta:
        indexes = [models.Index(fields=["south", "north", "west", "east"])]


class Pole(models.Model):
    """A pole site, with one standing component of each kind. It is retired, never deleted,
    unless the import that made it is withdrawn before anything refers to it.
    """

    nis_id = models.CharField(_("NIS ID"), max_length=200, unique=True)
    line = models.ForeignKey(Line, models.PROTECT, related_name="poles", db_index=False)
    # Where the office has split or merged lines: the line that the NIS still has it on.
    nis_line = models.ForeignKey(Line, models.PROTECT, null=True, blank=True, related_name="+")
    former_lines = models.ManyToManyField(Line, related_name="former_poles")
    sequence = models.IntegerField(_("sequence"))
    latitude = models.FloatField(_("latitude"), null=True, blank=True)
    longitude = models.FloatField(_("longitude"), null=True, blank=True)
    # Whether people pass beneath it. Null where nobody has recorded that.
    exposed = models.BooleanField(_("exposed"), null=True, blank=True)
    factors = models.JSONField(_("factors"), default=dict, db_default={}, blank=True)
    retired_on = models.DateField(null=True, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["sequence", "id"]
        indexes = [
            models.Index(fields=["line", "sequence"]),
            models.Index(fields=["latitude", "longitude"]),
            models.Index(RawSQL(ROUGH_ID, []), name="pole_rough_id"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(latitude__range=(-90, 90), longitude__range=(-180, 180)), name="pole_on_earth"
            )
        ]

    def __str__(self) -> str:
        return self.nis_id

    def get_absolute_url(self) -> str:
        return f"/poles/{self.pk}"

    @property
    def all_factors(self) -> dict[str, str]:
        return {**self.line.factors, **self.factors}


class ComponentQuerySet(models.QuerySet["Component"]):
    def standing(self) -> "ComponentQuerySet":
        return self.filter(removed_on=None, pole__retired_on=None)


class Component(models.Model):
    """One physical thing. A replacement is a new row, and the old one keeps its history."""

    class Removal(models.TextChoices):
        FAILED = "failed", _("Failed")
        FORCED = "forced", _("Replaced for its condition")
        PLANNED = "planned", _("Replaced in a planned renewal")
        REPORTED = "reported", _("Replaced, according to the NIS")

    pole = models.ForeignKey(Pole, models.PROTECT, related_name="components")
    kind = models.CharField(max_length=10, choices=Kind)
    material = models.CharField(_("material"), max_length=200, blank=True)  # empty for a foundation
    installed_year = models.PositiveSmallIntegerField(_("year installed"))
    material_assumed = models.BooleanField(default=False)
    year_assumed = models.BooleanField(default=False)
    # Only where the work was recorded here. It is then grade 1 from that day until a survey grades it.
    put_up_on = models.DateField(null=True, blank=True)
    removed_on = models.DateField(null=True, blank=True)
    removal = models.CharField(max_length=10, choices=Removal, blank=True)
    # The day of the last signed decision that weighed it and ordered nothing for it, and its grade then.
    left_standing_on = models.DateField(null=True, blank=True)
    left_standing_grade = models.PositiveSmallIntegerField(null=True, blank=True)
    # A head's exception lets it stand at grade 4 until this day, whatever the standard says.
    exception_until = models.DateField(null=True, blank=True)

    objects = ComponentQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["pole", "kind"], condition=Q(removed_on=None), name="one_standing_of_a_kind"
            ),
            models.CheckConstraint(
                condition=Q(removed_on=None, removal="") | (Q(removed_on__isnull=False) & ~Q(removal="")),
                name="removal_has_a_reason",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pole.nis_id}"

    def get_absolute_url(self) -> str:
        return f"/components/{self.pk}"


class Parameters(models.Model):
    """One version of the company's models, bands, weights, prices and limits. Never changed."""

    version = models.PositiveIntegerField(primary_key=True)
    data = models.JSONField()
    note = models.TextField(blank=True)
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-version"]

    def __str__(self) -> str:
        return f"Parameters {self.version}"
