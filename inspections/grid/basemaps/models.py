import functools
import uuid

from django.db import models
from django.db.models import Q
from django.utils import timezone

from inspections.core.base.models import Job
from inspections.grid.basemaps.grids import Level

FOLDER = "basemaps"


def new_key() -> str:
    return uuid.uuid4().hex


class BaseMap(models.Model):
    """The map in use, or the one that is to take its place."""

    class State(models.TextChoices):
        LOADING = "loading"
        REFUSED = "refused"
        IN_USE = "in_use"

    # Names its files and its tiles' addresses, so that neither ever changes.
    key = models.CharField(max_length=32, unique=True, default=new_key)
    state = models.CharField(max_length=10, choices=State, default=State.LOADING)
    name = models.CharField(max_length=200)
    credit = models.CharField(max_length=200, blank=True)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    problem = models.TextField(blank=True)
    loaded_at = models.DateTimeField(default=timezone.now)

    crs = models.TextField(blank=True)  # as PROJ reads it
    grids = models.JSONField(default=list)  # a Level's fields for each
    bounds = models.JSONField(null=True)  # west, south, east, north, in degrees
    detail_bounds = models.JSONField(null=True)  # of the finest level
    max_zoom = models.PositiveSmallIntegerField(default=0)  # the web map's zoom that shows all its detail
    tiles = models.PositiveIntegerField(default=0)
    size = models.BigIntegerField(default=0)  # bytes stored

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["state"], condition=Q(state="in_use"), name="one_base_map")
        ]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def in_use(cls) -> "BaseMap | None":
        return cls.objects.filter(state=cls.State.IN_USE).first()

    @property
    def folder(self) -> str:
        return f"{FOLDER}/{self.key}"

    @functools.cached_property
    def levels(self) -> list[Level]:
        return [Level(*fields) for fields in self.grids]


class Pack(models.Model):
    """A stored file of neighbouring tiles. See ``packs``."""

    map = models.ForeignKey(BaseMap, models.CASCADE, related_name="packs")
    file = models.FileField(max_length=200, unique=True)
