from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.accounts.models import Credential, User
from inspections.register.models import Component, Line, Pole


class Survey(models.Model):
    """One assignment, or one line's rows in an import."""

    class State(models.TextChoices):
        OPEN = "open", _("Open")
        CLOSED = "closed", _("Closed")

    line = models.ForeignKey(Line, models.PROTECT, related_name="surveys")
    # The office's date, not a tablet's: it orders surveys, and ties each grade to a component.
    date = models.DateField(_("survey date"))
    due_date = models.DateField(_("due date"), null=True, blank=True)
    imported = models.BooleanField(default=False)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    inspectors = models.ManyToManyField(User, related_name="surveys", verbose_name=_("inspectors"))
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["-date", "-id"]

    def __str__(self) -> str:
        return f"{self.line} {self.date}"


class Observation(models.Model):
    """What an inspector recorded. Its content never changes; a correction is a new row."""

    class Status(models.TextChoices):
        ACCEPTED = "accepted", _("Accepted")
        HELD = "held", _("Held")

    id = models.UUIDField(primary_key=True)  # made on the tablet
    survey = models.ForeignKey(Survey, models.PROTECT, related_name="observations")
    pole = models.ForeignKey(Pole, models.PROTECT, related_name="observations")
    checkpoint = models.CharField(max_length=40)
    grade = models.PositiveSmallIntegerField(null=True)
    remark = models.TextField(blank=True)
    # Not a foreign key: a correction may arrive before what it corrects.
    supersedes = models.UUIDField(null=True)
    observed_at = models.DateTimeField()

    status = models.CharField(max_length=10, choices=Status)
    held_because = models.CharField(max_length=40, blank=True)
    inspector = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    tablet = models.ForeignKey(Credential, models.PROTECT, null=True, related_name="+", db_index=False)
    received_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(grade__range=(1, 5)), name="grade_from_1_to_5")]


class KeptItem(models.Model):
    """A pushed item that was rejected or in conflict, kept as it came for an engineer."""

    status = models.CharField(max_length=10)
    code = models.CharField(max_length=40)
    message = models.TextField()
    payload = models.TextField()  # JSON in ASCII, which holds a NUL or a lone surrogate safely
    digest = models.CharField(max_length=64, unique=True)
    tablet = models.ForeignKey(Credential, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField(default=timezone.now)


class Condition(models.Model):
    """The grade that counts for a component. Derived from the observations by ``conditions.settle``."""

    component = models.OneToOneField(Component, models.CASCADE, primary_key=True, related_name="condition")
    survey = models.ForeignKey(Survey, models.PROTECT, related_name="conditions")
    grade = models.PositiveSmallIntegerField()
    # Its survey holds several grades for it, none of them corrected. The worst counts meanwhile.
    disputed = models.BooleanField(default=False)
