from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.accounts.models import Credential, User
from inspections.fieldwork import checklists
from inspections.register.models import Component, Line, Pole


class Survey(models.Model):
    """One assignment, or one line's rows in an import."""

    class Kind(models.TextChoices):
        SURVEY = "survey", _("Survey")
        PATROL = "patrol", _("Patrol")

    class State(models.TextChoices):
        OPEN = "open", _("Open")
        CLOSED = "closed", _("Closed")

    line = models.ForeignKey(Line, models.PROTECT, related_name="surveys")
    kind = models.CharField(max_length=10, choices=Kind, default=Kind.SURVEY)
    # The office's date, not a tablet's: it orders surveys, and ties each grade to a component.
    date = models.DateField(_("survey date"))
    due_date = models.DateField(_("due date"), null=True, blank=True)
    checklist_version = models.PositiveSmallIntegerField(default=1)
    imported = models.BooleanField(default=False)
    # The date in the imported file, which still recognises that file after ``date`` has been corrected.
    date_in_file = models.DateField(null=True)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    finished_at = models.DateTimeField(null=True)
    inspectors = models.ManyToManyField(User, related_name="surveys", verbose_name=_("inspectors"))
    # Taken off the assignment. What their tablets still hold is kept for an engineer.
    former_inspectors = models.ManyToManyField(User, related_name="former_surveys")
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["-date", "-id"]
        constraints = [models.UniqueConstraint(fields=["line", "date_in_file"], name="one_import_a_day")]

    def __str__(self) -> str:
        return f"{self.line} {self.date}"

    def get_absolute_url(self) -> str:
        return f"/surveys/{self.pk}"

    @property
    def overdue(self) -> bool:
        waiting = self.state == self.State.OPEN and self.finished_at is None
        return waiting and self.due_date is not None and self.due_date < timezone.localdate()


class Observation(models.Model):
    """An item from the field, of any type. Its content never changes; a correction is a new row."""

    class Type(models.TextChoices):
        OBSERVATION = "observation", _("Observation")
        DEFECT = "defect", _("Defect")
        REGISTER_REPORT = "register_report", _("Error in the register")
        UNLISTED_POLE = "unlisted_pole", _("Unlisted pole")
        NOT_INSPECTED = "not_inspected", _("Could not inspect")
        FINISH = "finish", _("Finished")

    class Status(models.TextChoices):
        ACCEPTED = "accepted", _("Accepted")
        HELD = "held", _("Held")
        DISMISSED = "dismissed", _("Dismissed")

    id = models.UUIDField(primary_key=True)  # made on the tablet
    type = models.CharField(max_length=20, choices=Type, default=Type.OBSERVATION)
    survey = models.ForeignKey(Survey, models.PROTECT, related_name="observations", db_index=False)
    pole = models.ForeignKey(Pole, models.PROTECT, null=True, related_name="observations")
    checkpoint = models.CharField(max_length=40, blank=True)
    grade = models.PositiveSmallIntegerField(null=True)
    answer = models.BooleanField(null=True)
    remark = models.TextField(blank=True)
    # The item's other fields, where it has them: flags, photos, position, urgent, field, value and
    # checklist_version.
    details = models.JSONField(default=dict)
    # Not a foreign key: a correction may arrive before what it corrects.
    supersedes = models.UUIDField(null=True)
    observed_at = models.DateTimeField()

    status = models.CharField(max_length=10, choices=Status)
    held_because = models.CharField(max_length=40, blank=True)
    # When the office dealt with what it reports.
    handled_at = models.DateTimeField(null=True)
    inspector = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    tablet = models.ForeignKey(Credential, models.PROTECT, null=True, related_name="+", db_index=False)
    received_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(grade__range=(1, 5)), name="grade_from_1_to_5"),
            models.CheckConstraint(
                condition=Q(grade=None) | Q(type="observation", pole__isnull=False), name="grade_of_a_pole"
            ),
        ]
        # Every index slows a push, so those for the review page leave ordinary grades out.
        indexes = [
            models.Index(fields=["survey", "pole"]),
            models.Index(fields=["survey"], condition=Q(status="held"), name="held_items"),
            models.Index(
                fields=["survey"], condition=Q(handled_at=None) & ~Q(type="observation"), name="open_reports"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.type} {self.pole or ''} {self.checkpoint}".strip()

    @property
    def checkpoint_label(self) -> str:
        return checklists.label(self.checkpoint)

    @property
    def flag_labels(self) -> list[str]:
        return [checklists.label(flag) for flag in self.details.get("flags", ())]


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

    def __str__(self) -> str:
        return f"{self.status} {self.code}"


class Condition(models.Model):
    """The grade that counts for a component. Derived from the observations by ``conditions.settle``."""

    component = models.OneToOneField(Component, models.CASCADE, primary_key=True, related_name="condition")
    survey = models.ForeignKey(Survey, models.PROTECT, related_name="conditions")
    grade = models.PositiveSmallIntegerField()
    # Its survey holds several grades for it, none of them corrected. The worst counts meanwhile.
    disputed = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["survey"], condition=Q(disputed=True), name="disputed_conditions")]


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


class Finding(models.Model):
    """Something urgent: a grade 5, or a defect that its inspector marked as urgent. See ``findings``."""

    class Resolution(models.TextChoices):
        REPLACED = "replaced", _("The component was replaced")
        CORRECTED = "corrected", _("A correction or a later survey took it back")
        REMOVED = "removed", _("The pole was removed")
        HANDLED = "handled", _("Made safe")

    line = models.ForeignKey(Line, models.PROTECT, related_name="findings")
    pole = models.ForeignKey(Pole, models.PROTECT, related_name="findings")
    checkpoint = models.CharField(max_length=40, blank=True)
    component = models.ForeignKey(Component, models.PROTECT, null=True, related_name="findings")
    observation = models.ForeignKey(Observation, models.PROTECT, related_name="findings")
    raised_at = models.DateTimeField(default=timezone.now)
    resolved_at = models.DateTimeField(null=True)
    resolution = models.CharField(max_length=10, choices=Resolution, blank=True)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["pole", "checkpoint"], condition=Q(resolved_at=None), name="one_open_finding"
            )
        ]

    def __str__(self) -> str:
        return f"{self.pole} {self.checkpoint}".strip()

    def get_absolute_url(self) -> str:
        return f"/findings/{self.pk}"


class Photo(models.Model):
    """An uploaded picture. The last three fields stay empty until a job has read it."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    name = models.CharField(max_length=200, blank=True)
    content_type = models.CharField(max_length=20)
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    received_at = models.DateTimeField(default=timezone.now)
    original = models.FileField(max_length=200)
    preview = models.FileField(max_length=200, blank=True)  # an upright JPEG of at most 1,600 px
    thumbnail = models.FileField(max_length=200, blank=True)
    damaged = models.BooleanField(default=False)


class Attachment(models.Model):
    """An item's claim to a photo, which may arrive before it, after it or never."""

    observation = models.ForeignKey(Observation, models.PROTECT, related_name="attachments")
    sha256 = models.CharField(max_length=64, db_index=True)


class Enrolment(models.Model):
    """A one-time code that a tablet trades for its credential. Only its hash is stored."""

    inspector = models.ForeignKey(User, models.PROTECT, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    tablet = models.OneToOneField(Credential, models.PROTECT, null=True, related_name="+")

    audit_hidden = ("digest",)

    def __str__(self) -> str:
        return str(self.inspector)
