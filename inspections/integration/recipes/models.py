from django.db import models
from django.utils.translation import gettext_lazy as _

from inspections.core.tables.recipe import Recipe


class SavedRecipe(models.Model):
    """The whole company shares them. One holds no grid data, only how a source is read."""

    class Kind(models.TextChoices):
        POLES = "poles", _("Poles")
        LINES = "lines", _("Lines")
        GRADES = "grades", _("Grades")
        FAULTS = "faults", _("Faults")
        GRID = "grid", _("The grid, or its customers")

    name = models.CharField(max_length=100, unique=True)
    kind = models.CharField(max_length=10, choices=Kind)
    options = models.JSONField(default=dict)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/recipes/{self.pk}"

    @property
    def recipe(self) -> Recipe:
        return Recipe(**self.options)
