from django.db import models

from inspections.decisions.supply.models import FeederResult


class Search(models.Model):
    """The switches that pay on a feeder. It is made again whenever the feeder has been calculated."""

    feeder = models.OneToOneField(
        FeederResult, models.CASCADE, primary_key=True, related_name="switch_search"
    )
    calculated = models.BigIntegerField()  # the feeder's, when it was read
    suggestions = models.JSONField()  # see ``searches``
    problem = models.JSONField(null=True)  # the engine's statement of why it did not search

    def __str__(self) -> str:
        return str(self.feeder)

    @property
    def stale(self) -> bool:
        return self.calculated != self.feeder.changes
