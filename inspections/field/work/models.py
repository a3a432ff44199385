import datetime

from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from inspections.core.accounts.models import User
from inspections.field.fieldwork.models import Finding
from inspections.grid.register.models import Component, Line


class WorkOrder(models.Model):
    """One step of a signed decision, what a signed policy calls for, or the answer to urgent findings."""

    class State(models.TextChoices):
        OPEN = "open", _("Open")
        COMPLETED = "completed", _("Completed")
        CANCELLED = "cancelled", _("Cancelled")

    line = models.ForeignKey(Line, models.PROTECT, related_name="work_orders")
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    due_date = models.DateField(_("due date"))
    description = models.TextField(_("description"), blank=True)
    components: "models.ManyToManyField[Component, Item]" = models.ManyToManyField(
        Component, through="Item", through_fields=("order", "component"), related_name="work_orders"
    )
    finding = models.ForeignKey(Finding, models.PROTECT, null=True, related_name="work_orders")
    # The further findings that the same visit deals with.
    also_for = models.ManyToManyField(Finding, related_name="shared_orders")
    # Not a foreign key: reports come later in the order of imports.
    report_id = models.BigIntegerField(null=True, db_index=True)
    # The step's, in the prices of the decision. The contractor's documents leave it out.
    investment = models.FloatField(null=True)
    currency = models.CharField(max_length=10, blank=True)
    step_year = models.PositiveSmallIntegerField(default=0)  # a step in year 0 may be due as late as one in 1
    new_materials = models.JSONField(default=dict)  # by kind
    # The line's figures that change for good once all the work is done.
    operation = models.JSONField(default=dict)
    # What then stands in the grid, each as a case's ``FittedSwitch``.
    switches = models.JSONField(default=list, db_default=[])
    underground = models.BooleanField(default=False, db_default=False)  # The poles come down, for a cable.
    superseded = models.BooleanField(default=False, db_default=False)  # A later decision has been signed.
    # The line's ``poles``, and the ``figures`` that the order changes, as they were when it was closed.
    line_before = models.JSONField(default=dict, db_default={})
    closed_on = models.DateField(null=True)
    note = models.TextField(blank=True)  # why it was cancelled
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["due_date", "id"]
        indexes = [models.Index(fields=["state", "due_date"])]
        constraints = [
            models.UniqueConstraint(
                fields=["finding"], condition=Q(state="open"), name="one_order_a_finding"
            ),
            models.CheckConstraint(
                condition=Q(state="open", closed_on=None) | (~Q(state="open") & Q(closed_on__isnull=False)),
                name="closed_on_a_date",
            ),
        ]

    def __str__(self) -> str:
        return f"W-{self.pk}"

    def get_absolute_url(self) -> str:
        return f"/work-orders/{self.pk}"

    @property
    def is_open(self) -> bool:
        return self.state == self.State.OPEN

    @property
    def can_reopen(self) -> bool:
        cancelled = self.state == self.State.CANCELLED and not self.superseded
        return cancelled and not hasattr(self, "intention")

    @property
    def is_late(self) -> bool:
        return self.is_open and self.due_date < timezone.localdate()

    @property
    def findings(self) -> list[Finding]:
        return [self.finding, *self.also_for.select_related("pole").order_by("pk")] if self.finding else []

    @property
    def listed_items(self) -> "ItemQuerySet":
        return self.items.select_related("component__pole").order_by("component__pole__sequence", "component")


class Intention(models.Model):
    """A signed step that lies too far ahead to be ordered. It holds no component and commits no money."""

    line = models.ForeignKey(Line, models.PROTECT, related_name="intentions")
    report_id = models.BigIntegerField(db_index=True)
    year = models.PositiveSmallIntegerField()
    description = models.TextField(blank=True)
    investment = models.FloatField()  # in the prices of the decision
    currency = models.CharField(max_length=10, blank=True)
    # The order that it was, before there were intentions.
    order = models.OneToOneField(WorkOrder, models.PROTECT, null=True, related_name="intention")
    ended_on = models.DateField(null=True)  # when the line was next decided on

    class Meta:
        ordering = ["year", "id"]

    def __str__(self) -> str:
        return f"{self.line} {self.year}"


class ItemQuerySet(models.QuerySet["Item"]):
    def to_do(self) -> "ItemQuerySet":
        return self.filter(state="ordered", component__removed_on=None, component__pole__retired_on=None)


class Item(models.Model):
    """A component that an order wants replaced. Of several such orders, only one has it at a time."""

    class State(models.TextChoices):
        ORDERED = "ordered", _("To be replaced")
        ELSEWHERE = "elsewhere", _("On another order")
        REPLACED = "replaced", _("Replaced")
        DROPPED = "dropped", _("Not replaced by this order")

    PENDING = (State.ORDERED, State.ELSEWHERE)

    order = models.ForeignKey(WorkOrder, models.PROTECT, related_name="items", db_index=False)
    component = models.ForeignKey(Component, models.PROTECT, related_name="work_items")
    state = models.CharField(max_length=10, choices=State, default=State.ELSEWHERE)
    # As they were when it was ordered.
    grade = models.PositiveSmallIntegerField(null=True)
    graded_on = models.DateField(null=True)
    replacement = models.OneToOneField(Component, models.PROTECT, null=True, related_name="+")
    ended_defects = models.JSONField(default=list, db_default=[])  # IDs of those that the replacement ended

    objects = ItemQuerySet.as_manager()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["order", "component"], name="once_in_an_order"),
            models.UniqueConstraint(
                fields=["component"], condition=Q(state__in=["ordered", "replaced"]), name="ordered_once"
            ),
        ]

    @property
    def current_state(self) -> "Item.State":
        """A fault, another order or the NIS may have taken the component away since it was ordered."""
        gone = self.component.removed_on or self.component.pole.retired_on
        return self.State.DROPPED if gone and self.state in self.PENDING else self.State(self.state)

    @property
    def done_on(self) -> datetime.date | None:
        """The day of the work. For a cable, that is when the pole came down."""
        if self.state != self.State.REPLACED:
            return None
        return self.component.removed_on or self.component.pole.retired_on


class UndoneComponent(models.Model):
    """A component that was recorded by mistake and is deleted. A frozen calculation may still name its ID."""

    id = models.BigIntegerField(primary_key=True)
    restored = models.ForeignKey(Component, models.PROTECT, related_name="undone_successors")
