"""Surveys, what is recorded in them, and the grades that count."""

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import Credential, User
from inspections.field.checklists import answers, checkpoints, versions
from inspections.grid.register.models import Component, Line, Pole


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
    # Imported, and with nothing left that counts, since its import was withdrawn.
    withdrawn = models.BooleanField(default=False, db_default=False)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    finished_at = models.DateTimeField(null=True)
    inspectors = models.ManyToManyField(User, related_name="surveys", verbose_name=_("inspectors"))
    # Taken off the assignment. What their tablets still hold is kept for an engineer.
    former_inspectors = models.ManyToManyField(User, related_name="former_surveys")
    # Those who have finished their part. The survey is finished when all its inspectors have.
    finished_by = models.ManyToManyField(User, related_name="finished_surveys")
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
        unfinished = self.state == self.State.OPEN and self.finished_at is None
        return unfinished and self.due_date is not None and self.due_date < timezone.localdate()


class Observation(models.Model):
    """An item from the field, of any type. Its content never changes; a correction is a new row."""

    class Type(models.TextChoices):
        OBSERVATION = "observation", _("Observation")
        DEFECT = "defect", _("Defect")
        REGISTER_REPORT = "register_report", _("Error in the register")
        UNLISTED_POLE = "unlisted_pole", _("Unlisted pole")
        NOT_INSPECTED = "not_inspected", _("Could not inspect")
        FINISH = "finish", _("Finished")
        NOTHING_TO_REPORT = "nothing_to_report", _("Nothing to report")
        WITHDRAWAL = "withdrawal", _("Withdrawal")

    class Status(models.TextChoices):
        ACCEPTED = "accepted", _("Accepted")
        HELD = "held", _("Held")
        DISMISSED = "dismissed", _("Dismissed")
        WITHDRAWN = "withdrawn", _("Withdrawn")  # an entry, and the withdrawal that took it back

    id = models.UUIDField(primary_key=True)  # made on the tablet
    type = models.CharField(max_length=20, choices=Type, default=Type.OBSERVATION)
    survey = models.ForeignKey(Survey, models.PROTECT, related_name="observations", db_index=False)
    pole = models.ForeignKey(Pole, models.PROTECT, null=True, related_name="observations")
    checkpoint = models.CharField(max_length=40, blank=True)
    grade = models.PositiveSmallIntegerField(null=True)
    answer = models.BooleanField(null=True)
    remark = models.TextField(blank=True)
    # The item's other fields, where it has them: flags, photos, position, urgent, field, value, legs,
    # alone and checklist_version.
    details = models.JSONField(default=dict)
    # Not a foreign key: a correction may arrive before what it corrects.
    supersedes = models.UUIDField(null=True)
    observed_at = models.DateTimeField()

    status = models.CharField(max_length=10, choices=Status)
    held_because = models.CharField(max_length=40, blank=True)
    # Where what it supersedes is withdrawn or dismissed: what that had replaced. See ``entries.reversals``.
    also_supersedes = models.UUIDField(null=True)
    # When the office dealt with what it reports.
    handled_at = models.DateTimeField(null=True)
    # Only for a grade that was given far from its pole. See ``review.distances``.
    metres_away = models.PositiveIntegerField(null=True)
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
            models.Index(fields=["survey"], condition=Q(status="dismissed"), name="dismissed_items"),
            models.Index(
                fields=["survey"], condition=Q(handled_at=None) & ~Q(type="observation"), name="open_reports"
            ),
            models.Index(fields=["survey"], condition=Q(type="withdrawal"), name="withdrawals"),
            models.Index(fields=["survey"], condition=Q(metres_away__isnull=False), name="far_grades"),
        ]

    def __str__(self) -> str:
        return f"{self.type} {self.pole or ''} {self.checkpoint}".strip()

    @property
    def checkpoint_label(self) -> str:
        return checkpoints.label(self.checkpoint, self.details.get("checklist_version"))

    @property
    def question(self) -> versions.Question | None:
        """The company's own, if that is what it answers."""
        return versions.question(self.checkpoint, self.details.get("checklist_version"))

    @property
    def value_in_words(self) -> str:
        question = self.question if "value" in self.details else None
        return answers.in_words(question, self.details["value"]) if question else ""

    @property
    def wood(self) -> answers.Wood | None:
        if "legs" not in self.details:
            return None
        # Judged by the limits that the inspector saw.
        return answers.wood_of(
            self.details["legs"], self.details.get("checklist_version") or self.survey.checklist_version
        )

    @property
    def flag_labels(self) -> list[str]:
        return [checkpoints.label(flag) for flag in self.details.get("flags", ())]


class Condition(models.Model):
    """The grade that counts for a component. Derived from the observations by ``conditions.settle``."""

    component = models.OneToOneField(Component, models.CASCADE, primary_key=True, related_name="condition")
    survey = models.ForeignKey(Survey, models.PROTECT, related_name="conditions")
    grade = models.PositiveSmallIntegerField()
    # Its survey holds several grades for it, none of them corrected. The worst counts meanwhile.
    disputed = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["survey"], condition=Q(disputed=True), name="disputed_conditions")]
