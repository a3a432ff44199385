"""Making, rescheduling and cancelling work orders. Each holds the line's lock, so they take turns."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.components import standing
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Finding
from inspections.field.work import effects
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Line

URGENT_WITHIN = datetime.timedelta(days=7)
_LATEST = datetime.timedelta(days=101 * 366)


@transaction.atomic
def place(by: User, order: WorkOrder, component_ids: Collection[int]) -> None:
    """Save a new order for these components."""
    lock_lines([order.line_id])
    audit.save(by, order)
    components = standing.graded(Component.objects.standing().filter(pk__in=component_ids))
    Item.objects.bulk_create(
        Item(order=order, component_id=pk, grade=grade, graded_on=graded_on)
        for pk, grade, graded_on in components.values_list("pk", "grade", "graded_on")
    )
    share_out(order)
    events.record("work.ordered", order.line_id, work_order=order.pk)


@transaction.atomic
def order_for_finding(
    by: User,
    finding: Finding,
    due_date: datetime.date | None = None,
    kinds: Sequence[str] | None = None,
    description: str = "",
) -> WorkOrder:
    """An order at once, with no assessment. A finding that has an open order gets no second one.

    ``kinds`` are the components to replace at its pole; by default the finding's own.
    """
    lock_lines([finding.pole.line_id])
    finding.refresh_from_db()
    if existing := open_order_of(finding):
        return existing
    if finding.resolved_at:
        raise Refusal("finding_resolved", _("The finding is already resolved."), field="finding", status=409)
    of_the_kinds = Q(kind__in=[finding.checkpoint] if kinds is None else kinds)
    ids = list(finding.pole.components.filter(of_the_kinds, removed_on=None).values_list("pk", flat=True))
    description = description.strip() or "\n".join(finding.remarks)
    if not ids and not description:
        raise Refusal("no_work", _("Choose what to replace, or describe the work."), field="description")
    order = WorkOrder(
        line_id=finding.pole.line_id,
        finding=finding,
        due_date=checked_due_date(due_date or timezone.localdate() + URGENT_WITHIN),
        description=description,
        new_materials=parameters.company().new_materials,
        created_by=by,
    )
    place(by, order, ids)
    resolutions.acknowledge(by, {finding.pk: None})
    return order


def open_order_of(finding: Finding) -> WorkOrder | None:
    return WorkOrder.objects.filter(Q(finding=finding) | Q(also_for=finding), state="open").first()


@transaction.atomic
def change(
    by: User,
    order: WorkOrder,
    version: int | None = None,
    due_date: datetime.date | None = None,
    description: str | None = None,
) -> None:
    lock_open(order, version)
    if due_date and due_date != order.due_date:
        order.due_date = checked_due_date(due_date)
    if description is not None:
        order.description = description.strip()
    audit.save(by, order)


def preview_cancel(order: WorkOrder) -> list[str]:
    """What ``cancel`` would do, in sentences."""
    check_open(order)
    sentences = [_("Work order %s is cancelled. It can be opened again.") % order]
    if left := [item.component for item in order.listed_items.to_do()]:
        sentences.append(_("It no longer replaces %s.") % effects.by_pole(left))
    if places := effects.listed(finding.pole for finding in order.findings if not finding.resolved_at):
        sentences.append(_("The urgent findings at %s stay open, with no order.") % places)
    return sentences


@transaction.atomic
def cancel(by: User, order: WorkOrder, reason: str, version: int | None = None) -> None:
    """Call off what is left of an order. What it has replaced stays replaced."""
    lock_open(order, version)
    if not reason.strip():
        raise Refusal("reason_required", _("Say why the order is cancelled."), field="reason")
    order.note = reason.strip()
    close(order, WorkOrder.State.CANCELLED, timezone.localdate())
    audit.save(by, order, "cancelled")
    share_out(order)
    events.record("work.cancelled", order.line_id, work_order=order.pk)


def mark_superseded(line: Line) -> None:
    """A new decision is being signed, so the earlier ones' cancelled orders cannot be opened again."""
    merged_in = Q(line__retired_on__isnull=False, items__component__pole__line=line)
    WorkOrder.objects.filter(Q(line=line) | merged_in, finding=None).update(superseded=True)


def lock(order: WorkOrder, version: int | None) -> None:
    """Reload the order, and hold its line and any line that one of its poles has been moved to."""
    lock_lines([order.line_id, *order.items.values_list("component__pole__line", flat=True).distinct()])
    order.refresh_from_db()
    audit.check_version(order, version)


def lock_open(order: WorkOrder, version: int | None) -> None:
    lock(order, None)
    check_open(order)
    audit.check_version(order, version)


def check_open(order: WorkOrder) -> None:
    if not order.is_open:
        message = _("This cannot be done, since the order's state is now “%s”.") % order.get_state_display()
        raise Refusal("wrong_state", message, status=409)


def chosen_items(order: WorkOrder, items: Sequence[Item], component_ids: Collection[int]) -> list[Item]:
    """Those of ``items`` that are for these components. For a cable, a pole comes down whole."""
    ids = set(component_ids)
    if not ids:
        raise Refusal("invalid", _("Choose the components that were replaced."), field="components")
    if strangers := ids - {item.component_id for item in items}:
        message = _("Component %d is not among those that this order has left.") % min(strangers)
        raise Refusal("not_on_order", message, field="components", status=409)
    chosen = [item for item in items if item.component_id in ids]
    poles = {item.component.pole_id for item in chosen}
    return [item for item in items if item.component.pole_id in poles] if order.underground else chosen


def close(order: WorkOrder, state: str, on: datetime.date) -> None:
    order.state, order.closed_on = state, on
    order.items.filter(state__in=Item.PENDING).update(state=Item.State.DROPPED)
    if order.operation:
        line = Line.objects.get(pk=order.line_id)
        figures = {name: getattr(line, name) for name in order.operation}
        order.line_before = {"poles": list(line.poles.values_list("pk", flat=True)), "figures": figures}


def set_figures(by: User, line_id: int, figures: Mapping[str, Any]) -> None:
    line = Line.objects.get(pk=line_id)
    for name, value in figures.items():
        setattr(line, name, value)
    audit.save(by, line)
    events.record("register.changed", line.pk)


def share_out(order: WorkOrder) -> None:
    """Give each of the order's components to one of the open orders that want it.

    An urgent finding's order goes first, and otherwise the oldest, which for a decision is its earliest step.
    """
    pending = Item.objects.filter(
        component__in=order.items.values("component"), state__in=Item.PENDING, component__removed_on=None
    )
    pending = pending.exclude(component__work_items__state=Item.State.REPLACED)  # by a cable
    rows = pending.values_list("pk", "component", "order__finding", "order")
    winners: dict[int, int] = {}
    for item, component, _finding, _order in sorted(rows, key=lambda row: (row[2] is None, row[3])):
        winners.setdefault(component, item)
    pending.update(state=Item.State.ELSEWHERE)
    Item.objects.filter(pk__in=winners.values()).update(state=Item.State.ORDERED)


def checked_due_date(due_date: datetime.date) -> datetime.date:
    today = timezone.localdate()
    if not today <= due_date <= today + _LATEST:
        raise Refusal("invalid", _("The due date must be from today to 100 years ahead."), field="due_date")
    return due_date
