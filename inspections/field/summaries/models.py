from django.db import models

from inspections.grid.register.models import Line


class Summary(models.Model):
    """A line's condition, derived by ``refreshing`` seconds after a change. No decision is made from it."""

    line = models.OneToOneField(Line, models.CASCADE, primary_key=True, related_name="summary")
    poles = models.PositiveIntegerField()
    length_km = models.FloatField()
    first_year = models.PositiveSmallIntegerField(null=True)  # of its oldest standing component
    score = models.FloatField(null=True)
    worst = models.PositiveSmallIntegerField(null=True)
    graded_share = models.FloatField()
    surveyed_on = models.DateField(null=True)
    survey_due = models.DateField(null=True)  # by the grades, whatever date the office has set
    first_deadline = models.DateField(null=True)  # the earliest of its grade 4s'
    # GeoJSON, simplified to about ten metres. As text, so that a map is put together without parsing it.
    shape = models.TextField(blank=True)
