"""The grid as imports gave it, and an engineer's mends on top of it.

Rows name each other by NIS ID. Each can then be imported and withdrawn alone, and a mend outlives them.
"""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from inspections.core.accounts.models import User
from inspections.grid.register.models import Line

GRID_CHANGED = "grid.changed"  # the event, with no data, that every change to these tables records


class GridPart(models.Model):
    nis_id = models.CharField(max_length=200, unique=True)
    name = models.CharField(max_length=200, blank=True)
    retired = models.BooleanField(default=False)  # the NIS has taken it out; ``mended.load`` leaves it out

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name or self.nis_id

    def get_absolute_url(self) -> str:
        return "/grid"


class Node(GridPart):
    """What is known of a point where sections meet. A node of which nothing is known needs no row."""

    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    source = models.BooleanField(default=False)  # a station's busbar, or a neighbour's grid


class Section(GridPart):
    """What lies between two nodes. A rate or a time that is null follows from its line or its kind."""

    class Kind(models.TextChoices):
        OVERHEAD = "overhead", _("Overhead line")
        CABLE = "cable", _("Cable")
        TRANSFORMER = "transformer", _("Transformer")
        LINK = "link", _("Busbar or switch bay")  # has no length, and never fails

    from_node = models.CharField(max_length=200, db_index=True)
    to_node = models.CharField(max_length=200, db_index=True)
    kind = models.CharField(max_length=12, choices=Kind, default=Kind.OVERHEAD)
    length_km = models.FloatField(null=True)
    geometry = models.JSONField(null=True)  # the coordinates of a LineString: [longitude, latitude]
    faults_per_year = models.FloatField(null=True)
    temporary_per_year = models.FloatField(null=True)
    repair_hours = models.FloatField(null=True)
    switching_minutes = models.FloatField(null=True)  # for its manual switches that have no time of their own
    feeder = models.CharField(max_length=200, blank=True)  # the NIS's name for it
    line_nis_id = models.CharField(max_length=200, blank=True)  # the line that the NIS has it on
    line = models.ForeignKey(Line, models.SET_NULL, null=True, related_name="grid_sections")  # worked out


class Switch(GridPart):
    """A switch at one end of a section."""

    class Kind(models.TextChoices):
        BREAKER = "breaker", _("Breaker")
        FUSE = "fuse", _("Fuse")
        DISCONNECTOR = "disconnector", _("Disconnector")

    section = models.CharField(max_length=200, db_index=True)
    node = models.CharField(max_length=200)
    kind = models.CharField(max_length=12, choices=Kind, default=Kind.DISCONNECTOR)
    remote = models.BooleanField(default=False)
    minutes = models.FloatField(null=True)  # from a fault until it has been used
    open = models.BooleanField(default=False)
    capacity_kw = models.FloatField(null=True)


class Substation(GridPart):
    """The load at a node. Each dictionary is by customer group, and nothing says who the customers are."""

    node = models.CharField(max_length=200, db_index=True)
    customers = models.PositiveIntegerField(null=True)
    yearly_kwh = models.JSONField(default=dict)
    reference_kw = models.JSONField(default=dict)  # at the regulation's reference time; empty if unknown


class Mend(models.Model):
    """What an engineer knows better than the NIS. It is laid over the imported rows as they are read."""

    class Kind(models.TextChoices):
        OPEN = "open", pgettext_lazy("mend", "Switch opened")  # target: the switch
        CLOSE = "close", pgettext_lazy("mend", "Switch closed")
        JOIN = "join", pgettext_lazy("mend", "Ends joined")  # target and other: the nodes
        DETACH = "detach", pgettext_lazy("mend", "Section detached")  # target: the section; other: its node
        SOURCE = "source", pgettext_lazy("mend", "Made a source")  # target: the node
        UNUSED = "unused", pgettext_lazy("mend", "Not in use")  # target: a node of the island
        PUT_UP = "put_up", pgettext_lazy("mend", "Switch put up")  # target: the switch, with ``values``

    kind = models.CharField(max_length=10, choices=Kind)
    target = models.CharField(max_length=200)
    other = models.CharField(max_length=200, blank=True)
    values = models.JSONField(default=dict)  # fields of a ``Switch``
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["kind", "target", "other"], name="one_mend_of_a_kind")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {' – '.join(filter(None, (self.target, self.other)))}"
