"""What waits for an engineer, beside the observations themselves."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import Credential, User
from inspections.field.fieldwork.models.surveys import Observation, Survey
from inspections.grid.register.models import Component


class KeptItem(models.Model):
    """A pushed item that was rejected or in conflict, kept as it came for an engineer."""

    status = models.CharField(max_length=10)
    code = models.CharField(max_length=40)
    message = models.TextField()
    payload = models.TextField()  # JSON in ASCII, which holds a NUL or a lone surrogate safely
    digest = models.CharField(max_length=64, unique=True)
    # Null where the item names none of its inspector's assignments.
    survey = models.ForeignKey(Survey, models.PROTECT, null=True, related_name="kept_items")
    inspector = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    tablet = models.ForeignKey(Credential, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField(default=timezone.now)
    handled_at = models.DateTimeField(null=True)
    # It seems to be a grade 5 or an urgent defect. Where its pole is known, a held copy carries the finding.
    dangerous = models.BooleanField(default=False, db_default=False)
    stand_in = models.OneToOneField(Observation, models.PROTECT, null=True, related_name="stands_in_for")

    def __str__(self) -> str:
        return f"{self.status} {self.code}"

    @property
    def review_list(self) -> str:
        return "conflicts" if self.status == "conflict" else "rejected"


class Doubt(models.Model):
    """A counting grade that the model finds implausible. It counts all the same. See ``plausibility``."""

    class Reason(models.TextChoices):
        AGE = "age", _("Far from what its age predicts")
        IMPROVED = "improved", _("Better than last time, with no replacement")

    component = models.ForeignKey(Component, models.CASCADE, related_name="+", db_index=False)
    survey = models.ForeignKey(Survey, models.PROTECT, related_name="doubts")
    grade = models.PositiveSmallIntegerField()
    reason = models.CharField(max_length=10, choices=Reason)
    expected = models.PositiveSmallIntegerField()  # by its age, or the last survey's grade
    handled_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["component", "survey", "grade"], name="doubted_once")]

    def __str__(self) -> str:
        return str(self.component)


class Erasure(models.Model):
    """An entry that an earlier release took back along with a mistake, for an engineer to look at."""

    entry = models.OneToOneField(Observation, models.CASCADE, primary_key=True, related_name="erasure")
    handled_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return str(self.entry)
