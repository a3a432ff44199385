import uuid
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.base.models import Job
from inspections.grid.register.models import Pole
from inspections.integration.intake.models import Batch
from inspections.integration.recipes.models import SavedRecipe


def _recipe(kind: str, label: Any) -> "models.ForeignKey[SavedRecipe | None, SavedRecipe | None]":
    return models.ForeignKey(
        SavedRecipe,
        models.PROTECT,
        verbose_name=label,
        null=True,
        blank=True,
        related_name="+",
        limit_choices_to={"kind": kind},
    )


class Source(models.Model):
    """An OGC API - Features service or an ArcGIS feature service, to pull lines, poles and the grid from."""

    class Authentication(models.TextChoices):
        NONE = "none", _("None")
        BEARER = "bearer", _("Bearer token")
        BASIC = "basic", _("Username and password")
        API_KEY = "api_key", _("Key in the X-API-Key header")
        ARCGIS = "arcgis", _("ArcGIS login, which gives tokens")
        OAUTH = "oauth", _("OAuth 2.0 client, which gives tokens")

    name = models.CharField(_("name"), max_length=200)
    url = models.CharField(_("address"), max_length=1000)
    authentication = models.CharField(
        _("authentication"), max_length=10, choices=Authentication, default=Authentication.NONE
    )
    sealed_credential = models.TextField(blank=True)
    token_url = models.CharField(_("address for tokens"), max_length=1000, blank=True)
    direct = models.BooleanField(_("bypass the company's HTTP proxy"), default=False)
    lines_collection = models.CharField(_("collection of lines"), max_length=200, blank=True)
    poles_collection = models.CharField(_("collection of poles"), max_length=200, blank=True)
    # The source's property for each of Stolpe's fields, where the names differ.
    line_fields = models.JSONField(default=dict, blank=True)
    pole_fields = models.JSONField(default=dict, blank=True)
    lines_recipe = _recipe("lines", _("recipe for lines"))
    poles_recipe = _recipe("poles", _("recipe for poles"))
    grid_collections = models.CharField(_("collections of the grid"), max_length=1000, blank=True)
    grid_recipe = _recipe("grid", _("recipe for the grid"))
    interval_minutes = models.PositiveIntegerField(
        _("minutes between pulls"), default=1440, validators=[MinValueValidator(5), MaxValueValidator(44640)]
    )
    enabled = models.BooleanField(_("pull on schedule"), default=True)
    allow_doubtful = models.BooleanField(_("allow twins and far moves"), default=False)
    resting_until = models.DateTimeField(default=timezone.now)  # as the source asked, with Retry-After
    language = models.CharField(max_length=5, default="en")  # of its pulls' messages
    version = models.PositiveIntegerField(default=1)

    audit_hidden = ("sealed_credential",)

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/settings/gis/sources/{self.pk}"

    @property
    def is_arcgis(self) -> bool:
        return self.url.rstrip("/").lower().endswith(("/featureserver", "/mapserver"))

    @property
    def is_held(self) -> bool:
        """Its schedule waits after a withdrawal until a person pulls, or the same data would come again."""
        last = self.pulls.values("job__created_at")[:1]
        return self.pulls.filter(batch__withdrawn_at__gte=last).exists()


class Pull(models.Model):
    """One run. Its job says whether it is waiting, running, done or failed."""

    source = models.ForeignKey(Source, models.CASCADE, related_name="pulls")
    job = models.OneToOneField(Job, models.CASCADE, related_name="+")
    counts = models.JSONField(default=dict)  # by "lines", "poles" and "grid", then by status
    problems = models.JSONField(default=list)  # the first refused items
    notes = models.JSONField(default=list)
    changes = models.JSONField(default=list)  # poles moved, years changed and the like
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="+")  # if it changed anything

    class Meta:
        ordering = ["-id"]


class Origin(models.Model):
    """The source that last listed a pole, and the only one that can retire it by leaving it out."""

    class State(models.TextChoices):
        LISTED = "listed"
        WAITING = "waiting"  # missing, until a person decides
        KEPT = "kept"  # missing, and a person declined to retire it
        RETIRED = "retired"  # for being missing, so it comes back if it is listed again

    pole = models.OneToOneField(Pole, models.CASCADE, primary_key=True, related_name="+")
    source = models.ForeignKey(Source, models.CASCADE, related_name="origins")
    state = models.CharField(max_length=10, choices=State, default=State.LISTED)


class Webhook(models.Model):
    class Type(models.TextChoices):
        FINDING = "finding.raised", _("An urgent finding is raised")
        SURVEY = "survey.finished", _("A survey is finished")
        REPORT = "report.signed", _("A report is signed")
        WORK = "work.completed", _("Work is completed, in whole or in part")

    name = models.CharField(_("name"), max_length=200)
    url = models.CharField(_("address"), max_length=1000)
    types = models.JSONField(default=list)
    enabled = models.BooleanField(_("active"), default=True)
    direct = models.BooleanField(_("bypass the company's HTTP proxy"), default=False)
    sealed_secret = models.TextField()
    sealed_old_secrets = models.JSONField(default=list)
    old_secrets_until = models.DateTimeField(null=True)
    # A receiver that gave no answer or asked for a rest is left alone until then, however much waits.
    resting_until = models.DateTimeField(default=timezone.now)
    language = models.CharField(max_length=5, default="en")  # of its deliveries' errors
    version = models.PositiveIntegerField(default=1)

    audit_hidden = ("sealed_secret", "sealed_old_secrets")

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/settings/gis/webhooks/{self.pk}"


class Delivery(models.Model):
    """A row of the outbox. Its body is fixed when it is made, so every attempt sends the same."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        DELIVERED = "delivered", _("Delivered")
        FAILED = "failed", _("Failed")

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="deliveries")
    message_id = models.UUIDField(default=uuid.uuid4, unique=True)
    position = models.BigIntegerField(null=True)  # the event's; none for a test
    type = models.CharField(max_length=60)
    body = models.TextField()
    state = models.CharField(max_length=10, choices=State, default=State.WAITING)
    attempts = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    due_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["state", "due_at"])]
        constraints = [models.UniqueConstraint(fields=["webhook", "position"], name="one_delivery_an_event")]

    def __str__(self) -> str:
        return f"{self.type} {self.message_id}"
