from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.core.base.models import Job
from inspections.core.tables.recipe import Recipe
from inspections.integration.files.outcome import Outcome
from inspections.integration.intake.models import Batch
from inspections.integration.recipes.models import SavedRecipe


class Export(models.Model):
    """A long export, which a job writes for the one who asked."""

    kind = models.CharField(max_length=20)
    options = models.JSONField(default=dict)  # an ``exporting.Options``
    language = models.CharField(max_length=5)
    job = models.OneToOneField(Job, models.CASCADE, related_name="+")
    file = models.FileField(blank=True)
    rows = models.PositiveIntegerField(null=True)
    departments = models.JSONField(default=list)  # the keys of those that its user saw when it was written
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.kind}-{timezone.localdate(self.created_at)}.{self.options['format']}"

    def get_absolute_url(self) -> str:
        return f"/exchange/exports/{self.pk}"


class Import(models.Model):
    """An uploaded file on its way in."""

    Kind = SavedRecipe.Kind

    class State(models.TextChoices):
        CHECKING = "checking", _("Being checked")
        INVALID = "invalid", _("Has errors")
        READY = "ready", _("Ready to import")
        APPLYING = "applying", _("Being imported")
        DONE = "done", _("Imported")

    kind = models.CharField(max_length=10, choices=Kind)
    name = models.CharField(max_length=200)
    file = models.FileField(blank=True)  # emptied when it expires
    crs = models.CharField(max_length=100, blank=True)
    department = models.CharField(max_length=200, blank=True)
    mapping = models.JSONField(default=dict)
    options = models.JSONField(default=dict, db_default={})  # the rest of its ``recipe``
    allow_doubtful = models.BooleanField(default=False, db_default=False)
    language = models.CharField(max_length=5)  # of its problems and notes
    state = models.CharField(max_length=10, choices=State, default=State.CHECKING)
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")

    headings = models.JSONField(default=list)
    columns = models.JSONField(default=dict)  # the heading that each field was read from
    choices = models.JSONField(default=dict, db_default={})  # the sheets and layers that it has
    sample = models.JSONField(default=list)  # the first rows, as text
    problems = models.JSONField(default=list)
    problem_count = models.PositiveIntegerField(default=0)
    # Two parts of one ``Outcome``: what reading found, and what storing would do or has done so far.
    found = models.JSONField(default=dict)
    tally = models.JSONField(default=dict)
    staged = models.FileField(blank=True)
    checked_at = models.DateTimeField(null=True)
    chunks_stored = models.PositiveIntegerField(default=0)
    batch = models.ForeignKey(
        Batch, models.PROTECT, null=True, related_name="+"
    )  # once it has changed something

    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/exchange/imports/{self.pk}"

    @property
    def recipe(self) -> Recipe:
        return Recipe(**self.options, mapping=self.mapping, crs=self.crs, department=self.department)

    @recipe.setter
    def recipe(self, recipe: Recipe) -> None:
        self.options = recipe.as_json()
        self.mapping, self.crs = self.options.pop("mapping", {}), self.options.pop("crs", "")
        self.department = self.options.pop("department", self.department)

    @property
    def outcome(self) -> Outcome:
        return Outcome(**self.found).plus(Outcome(**self.tally))
