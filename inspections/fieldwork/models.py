from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.accounts.models import Credential, User
from inspections.base.mail import Outgoing
from inspections.fieldwork import checklists
from inspections.measurements import answers, versions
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
    # The item's other fields, where it has them: flags, photos, position, urgent, field, value, legs and
    # checklist_version.
    details = models.JSONField(default=dict)
    # Not a foreign key: a correction may arrive before what it corrects.
    supersedes = models.UUIDField(null=True)
    observed_at = models.DateTimeField()

    status = models.CharField(max_length=10, choices=Status)
    held_because = models.CharField(max_length=40, blank=True)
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
        return checklists.label(self.checkpoint, self.details.get("checklist_version"))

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
    # It seems to be a grade 5 or an urgent defect. Where its pole is known, a held copy carries the finding.
    dangerous = models.BooleanField(default=False, db_default=False)
    stand_in = models.OneToOneField(Observation, models.PROTECT, null=True, related_name="stands_in_for")

    def __str__(self) -> str:
        return f"{self.status} {self.code}"

    @property
    def review_list(self) -> str:
        return "conflicts" if self.status == "conflict" else "rejected"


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

    class Suggestion(models.TextChoices):
        """Why the danger may be over. Where its reports differ, the first of these is given."""

        REMOVED = "removed", _("The register says that the pole is gone")
        REPLACED = "replaced", _("The register says that the component has been replaced")
        OUTRANKED = "outranked", _("A later survey gave a better grade")
        DISMISSED = "dismissed", _("The office dismissed or moved the entry")
        WITHDRAWN = "withdrawn", _("The entry was withdrawn")
        CORRECTED = "corrected", _("The entry was corrected")

    line = models.ForeignKey(Line, models.PROTECT, related_name="findings")
    pole = models.ForeignKey(Pole, models.PROTECT, related_name="findings")
    checkpoint = models.CharField(max_length=40, blank=True)
    component = models.ForeignKey(Component, models.PROTECT, null=True, related_name="findings")
    reports = models.ManyToManyField(Observation, related_name="reported_in")
    # The one of its reports that lists show.
    observation = models.ForeignKey(Observation, models.PROTECT, related_name="findings")
    climbing_ban = models.BooleanField(default=False)  # in force while the finding is open
    unconfirmed = models.BooleanField(default=False)  # it rests on held items alone
    # On a resolved finding, the one that was confirmed.
    suggestion = models.CharField(max_length=10, choices=Suggestion, blank=True)
    raised_at = models.DateTimeField(default=timezone.now)
    # When a report last brought news. That counts up the version, and calls for a new acknowledgement.
    reported_at = models.DateTimeField(default=timezone.now)
    version = models.PositiveIntegerField(default=1)
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    resolved_at = models.DateTimeField(null=True)
    resolved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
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

    @property
    def as_seen(self) -> str:
        """What a page sends back, so that a report which arrives meanwhile is not ended unseen."""
        return f"{self.pk}:{self.version}"

    @property
    def bans_climbing(self) -> bool:
        return self.climbing_ban and self.resolved_at is None


class Notice(Outgoing):
    """That one person is to be told of one danger by e-mail, and how that went. See ``findings.mail``."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)
    finding = models.ForeignKey(Finding, models.PROTECT, null=True, related_name="notices")
    kept = models.ForeignKey(KeptItem, models.PROTECT, null=True, related_name="notices")
    escalation = models.BooleanField(default=False)  # it says that nobody has acknowledged the danger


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
