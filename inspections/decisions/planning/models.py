from typing import Any

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import Department, User
from inspections.core.base.models import Job
from inspections.decisions.assessments.models import Assessment
from inspections.field.work.models import WorkOrder
from inspections.grid.register.models import Line, Parameters


class Round(models.Model):
    """One row, about the screening as a whole. Whatever writes a ``Watch`` locks it first."""

    night = models.DateField(null=True)  # when every line was last sent for screening
    totals_behind = models.BooleanField(default=False)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_round")]


class Watch(models.Model):
    """Whether a line's screening is current. Apart from the figures, so that outdating all is quick."""

    line = models.OneToOneField(Line, models.CASCADE, primary_key=True, related_name="watch")
    changes = models.BigIntegerField(default=0)
    screened = models.BigIntegerField(default=0)  # ``changes`` as it was before the line was read
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")

    @property
    def stale(self) -> bool:
        return self.changes > self.screened


class Screening(models.Model):
    """A line's best action, and what the triggers look at. One with a ``problem`` has no action."""

    class Action(models.TextChoices):
        LEAVE = "leave", _("Leave")
        REPAIR = "repair", _("Repair")
        RENEW = "renew", _("Renew")
        STAGED = "staged", _("Repair now, renew later")

    line = models.OneToOneField(Line, models.CASCADE, primary_key=True, related_name="screening")
    parameters = models.ForeignKey(Parameters, models.PROTECT, related_name="+")
    as_of = models.DateField()
    problem = models.TextField(blank=True)

    action = models.CharField(max_length=10, choices=Action, blank=True)
    year = models.PositiveSmallIntegerField(null=True)  # of the renewal, where there is a repair first
    first_year = models.PositiveSmallIntegerField(null=True)  # of the first work
    investment = models.FloatField(null=True)
    total = models.FloatField(null=True)
    saving = models.FloatField(null=True)  # against leaving it
    waiting_cost = models.FloatField(null=True)
    mandated = models.BooleanField(default=False)
    # The grade from which a survey should replace. Only the managed method has one.
    policy = models.PositiveSmallIntegerField(null=True)

    age = models.FloatField()  # the mean of its components
    score = models.FloatField(null=True)
    likely_score = models.FloatField(default=1)  # with the grade that its age predicts for what has none
    grade_5 = models.PositiveIntegerField()
    unwanted = models.PositiveIntegerField()
    fault_rate = models.FloatField()
    surveyed_on = models.DateField(null=True)
    survey_due = models.DateField(null=True)

    @property
    def action_label(self) -> str:
        if not self.policy:
            return str(self.get_action_display())
        work = _("No work now") if self.action == self.Action.LEAVE else self.get_action_display()
        return f"{work}. {_('Replace from grade %d at each survey') % self.policy}"


class Workings(models.Model):
    """The bulky part of a screening, which lists have no use for."""

    screening = models.OneToOneField(Screening, models.CASCADE, primary_key=True, related_name="workings")
    stock = models.JSONField()  # see ``overview.stock``
    wave = models.BinaryField(null=True)
    profile = models.BinaryField(null=True)
    need = models.JSONField(null=True)  # see ``reliability.network.screening.need``


class Totals(models.Model):
    """A department's stock and wave, summed whenever the screening has caught up."""

    department = models.OneToOneField(Department, models.CASCADE, primary_key=True, related_name="+")
    stock = models.JSONField()
    wave = models.JSONField()
    need = models.JSONField(null=True)
    as_of = models.DateField()


class Triggers(models.Model):
    """One row: what proposes a line for a survey. A limit that is null is off."""

    score = models.FloatField(_("score of at least"), null=True, blank=True, default=3.0)
    age = models.FloatField(_("mean age of at least (years)"), null=True, blank=True, default=60)
    fault_rate = models.FloatField(
        _("random faults per km and year of at least"), null=True, blank=True, default=0.1
    )
    rest_months = models.PositiveSmallIntegerField(_("months of rest after a survey"), default=12)
    grade_5 = models.BooleanField(_("a component at grade 5"), default=True)
    unwanted = models.BooleanField(_("unwanted components"), default=True)
    overdue = models.BooleanField(_("an overdue survey"), default=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="one_set_of_triggers")]

    def __str__(self) -> str:
        return "Survey triggers"


class Pin(models.Model):
    """A user's word on one line, which every new plan follows."""

    class Action(models.TextChoices):
        RENEW = "renew", _("Renew")
        REPAIR = "repair", _("Repair")
        EXCLUDE = "exclude", _("Exclude from plans")

    line = models.OneToOneField(Line, models.CASCADE, primary_key=True, related_name="pin")
    action = models.CharField(_("action"), max_length=10, choices=Action)
    year = models.PositiveSmallIntegerField(_("year"), null=True, blank=True)
    reason = models.TextField(_("reason"))
    version = models.PositiveIntegerField(default=1)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(action="exclude", year=None) | (~Q(action="exclude") & Q(year__isnull=False)),
                name="pinned_to_a_year",
            )
        ]

    def __str__(self) -> str:
        return str(self.line)


class Plan(models.Model):
    """``result`` and the entries are written once, and never follow later changes."""

    departments = models.ManyToManyField(Department, related_name="plans")
    budgets = models.JSONField()
    first_year = models.PositiveSmallIntegerField(null=True)  # as asked for; null is the year of making
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")
    parameters = models.ForeignKey(Parameters, models.PROTECT, null=True, related_name="+")
    result = models.JSONField(null=True)
    # By the ID of each order that was open when it was made: the price of the part that was done by then.
    open_orders = models.JSONField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"P-{self.pk}"

    def get_absolute_url(self) -> str:
        return f"/network/plans/{self.pk}"

    @property
    def made_in(self) -> int:
        """The year from which its rows' steps are counted."""
        result = self.result or {}
        return int(result.get("made_in") or result["years"][0]["year"])

    @property
    def breaks_standard(self) -> bool:
        return (self.result or {}).get("meets_standard") is False


class Entry(models.Model):
    """One line's work in one year of a plan. With no year it got no money, and ``note`` says why."""

    class Work(models.TextChoices):
        ORDER = "order", _("Work order")
        GRADE_5 = "grade_5", _("Replace grade 5")
        EXPOSED_4 = "exposed_4", _("Replace exposed grade 4")
        REPAIR = "repair", _("Replace grade 4")
        RENEW = "renew", _("Renew")
        POLICY = "policy", _("Replace from grade 4 at each survey")

    class Basis(models.TextChoices):
        APPROVED = "approved", _("Approved")
        MANDATED = "mandated", _("Mandated")
        PINNED = "pinned", _("Pinned")
        CHOSEN = "chosen", _("Chosen")

    class Note(models.TextChoices):
        BEGUN = "begun", _("Begun; the rest rolls forward")
        ROLLED = "rolled", _("Rolled forward")
        UNFUNDED = "unfunded", _("No money in any year")
        POSTPONED = "postponed", _("Would pay, but does not fit the budgets")
        COVERS = "covers", _("Covers the mandated work")
        LATER = "later", _("Due after the plan's last year")
        PIN_LATE = "pin_late", _("The pin is later than the deadline")
        PIN_UNFUNDED = "pin_unfunded", _("The pin does not fit in that year's budget")
        PIN_DECIDED = "pin_decided", _("A signed decision goes before the pin")
        PIN_NEEDLESS = "pin_needless", _("Nothing more to repair")
        PIN_EARLY = "pin_early", _("The pin is earlier than the line's committed work")

    plan = models.ForeignKey(Plan, models.CASCADE, related_name="entries", db_index=False)
    line = models.ForeignKey(Line, models.PROTECT, related_name="plan_entries", db_index=False)
    work = models.CharField(max_length=10, choices=Work)
    basis = models.CharField(max_length=10, choices=Basis)
    year = models.PositiveSmallIntegerField(null=True)
    deadline = models.PositiveSmallIntegerField(null=True)  # the last year that the standard allows
    spend = models.FloatField()
    saving = models.FloatField(null=True)
    waiting_cost = models.FloatField(null=True)
    note = models.CharField(max_length=20, choices=Note, blank=True)
    order = models.ForeignKey(WorkOrder, models.PROTECT, null=True, related_name="+", db_index=False)
    # As the line was when the plan was made.
    surveyed = models.BooleanField()
    excluded = models.BooleanField()
    # The IDs of the components at grade 4 or 5 that it replaces. Null for other work, and in older plans.
    components = models.JSONField(null=True)
    # Under the managed method: all that the plan does to the line, as the steps of an alternative counted
    # from the year of making, and what that adds to its upkeep in the plan's years.
    steps = models.JSONField(null=True)
    upkeep_change = models.FloatField(null=True)

    standing: Any  # set by ``following.statuses.attached``

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["plan", "line", "year"])]

    @property
    def may_be_assessed(self) -> bool:
        return not self.order_id and self.standing.is_open

    @property
    def is_late(self) -> bool:
        """Whether the plan misses the row's deadline. Earlier deadlines count as its first year."""
        if self.note in (self.Note.UNFUNDED, self.Note.ROLLED) and self.deadline:
            first_year = (self.plan.result or {})["years"][0]["year"]
            last_year = self.year or first_year + len(self.plan.budgets)
            return bool(last_year > max(self.deadline, first_year))
        return False

    @property
    def remarks(self) -> list[str]:
        remarks = [
            self.is_late and _("Past its deadline"),
            self.note and self.get_note_display(),
            self.steps and self.work == self.Work.GRADE_5 and _("With any exposed grade 4, in one visit"),
            not self.surveyed and not self.order_id and _("By age alone: survey it first"),
            self.excluded and _("The line is excluded, but this work stays"),
        ]
        return [str(remark) for remark in remarks if remark]


class Request(models.Model):
    """A head's wish to have a row assessed, and the assessment that was opened from it, asked for or not."""

    line = models.ForeignKey(Line, models.PROTECT, related_name="+")
    entry = models.ForeignKey(Entry, models.CASCADE, related_name="+")
    asked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    asked_at = models.DateTimeField(default=timezone.now)
    engineer = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    note = models.TextField(blank=True)
    assessment = models.ForeignKey(Assessment, models.PROTECT, null=True, related_name="+")
    # The row's among the assessment's alternatives, and its step's price when it was opened.
    alternative = models.CharField(max_length=40, blank=True)
    price = models.FloatField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["line"], condition=Q(assessment=None), name="one_open_request")
        ]

    def __str__(self) -> str:
        return str(self.line)
