from django.db import models
from django.utils import timezone

from inspections.grid.register.models import Line


class Snapshot(models.Model):
    """What one split or merge changed, so that taking it back gives the state before it."""

    class Action(models.TextChoices):
        SPLIT = "split"
        MERGE = "merge"

    action = models.CharField(max_length=10, choices=Action)
    line = models.ForeignKey(Line, models.CASCADE, related_name="snapshots")  # the one that stays
    # The section that was split off, or the line that was taken in.
    other = models.ForeignKey(Line, models.CASCADE, related_name="+")
    # Each is ``line_states.of`` a line. A merge leaves the other's figures as they are.
    line_before = models.JSONField()
    line_after = models.JSONField()
    other_state = models.JSONField()  # after a split, and before a merge
    moved = models.JSONField(default=dict)  # what a merge took in: see ``merging.Moved``
    at = models.DateTimeField(default=timezone.now)
    undone_at = models.DateTimeField(null=True)  # of a merge

    class Meta:
        ordering = ["-id"]
