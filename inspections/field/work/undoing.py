"""Taking back work that was recorded by mistake, and a cancellation."""

from collections.abc import Collection, Sequence
from typing import Any

from django.db import models, transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.findings import dangers, notifications
from inspections.field.fieldwork.models import Finding, Observation
from inspections.field.work import cables, effects, ordering, switches
from inspections.field.work.models import Item, UndoneComponent, WorkOrder
from inspections.grid.register.models import Component, Line


def preview(order: WorkOrder, components: Collection[int] | None = None) -> list[str]:
    """What ``undo`` would do, in sentences. It refuses what ``undo`` would refuse."""
    items = _chosen(order, components)
    sentences = []
    if replaced := [item.component for item in items if item.replacement]:
        message = _(
            "The new components leave the register, and the old ones stand again, "
            "with any grades and faults that were recorded since: %s."
        )
        sentences.append(message % effects.by_pole(replaced))
    if taken_down := [item.component.pole for item in items if not item.replacement]:
        sentences.append(_("These poles stand again: %s.") % effects.listed(taken_down))
    if findings := _ended_findings(order, items):
        sentences.append(
            _("The urgent findings at %s are open again.") % effects.listed(f.pole for f in findings)
        )
    if order.state == WorkOrder.State.COMPLETED:
        sentences.append(_("Work order %s is open again.") % order)
        if order.switches:
            sentences.append(_("The work on these switches leaves the grid: %s.") % switches.names(order))
        if changes := effects.figure_changes(order.line, _figures_to_restore(order)):
            sentences.append(_("The line's figures go back. %s.") % changes)
        if order.operation and _is_regrouped(order):
            message = _(
                "The line has been split or merged since. Its figures stay as they are, "
                "and the order no longer changes them. Check them."
            )
            sentences.append(message)
        elif order.operation and not order.line_before:
            sentences.append(
                _("The line's earlier figures were not kept, so they stay as they are. Check them.")
            )
    if order.state == WorkOrder.State.CANCELLED:
        sentences.append(_("Work order %s stays cancelled, so this work is then on no order.") % order)
    elif order.superseded:
        sentences.append(_("A later decision has been signed for the line. Check that both still hold."))
    return sentences


@transaction.atomic
def undo(
    by: User, order: WorkOrder, components: Collection[int] | None = None, version: int | None = None
) -> None:
    """Take back the recorded work on ``components``, by default all of it. A completed order opens again."""
    ordering.lock(order, version)
    items = _chosen(order, components)
    # The findings come first, or the old grades would raise new ones in their place.
    _reopen_findings(by, _ended_findings(order, items))
    if order.state == WorkOrder.State.COMPLETED:
        _restore_figures(by, order)
        switches.take_down(by, order)
    _restore_components(by, items)
    if order.state == WorkOrder.State.COMPLETED:
        _open(order)
    elif order.state == WorkOrder.State.CANCELLED:
        order.items.filter(state__in=Item.PENDING).update(state=Item.State.DROPPED)
    order.version += 1
    order.save()
    ordering.share_out(order)
    audit.record(by, "undone", order, None, {"components": [item.component_id for item in items]})
    events.record("work.ordered" if order.is_open else "work.cancelled", order.line_id, work_order=order.pk)


@transaction.atomic
def reopen(by: User, order: WorkOrder, version: int | None = None) -> None:
    """Take back a cancellation. Only a new decision brings back what a decision has cancelled."""
    ordering.lock(order, version)
    if not order.can_reopen:
        message = _("Only a cancelled order that no later decision has replaced can be opened again.")
        raise Refusal("wrong_state", message, status=409)
    _check_no_other_order(order)
    if order.operation and _is_regrouped(order):
        message = _("The order is for the line as it was before it was split or merged. Undo that first.")
        raise Refusal("line_regrouped", message, status=409)
    _open(order)
    audit.save(by, order, "reopened")
    ordering.share_out(order)
    events.record("work.ordered", order.line_id, work_order=order.pk)


def present_ids(frozen_ids: Sequence[int]) -> list[int]:
    """A frozen calculation's components. One that was undone gives way to the one that stands again."""
    restored = dict(UndoneComponent.objects.filter(pk__in=frozen_ids).values_list("pk", "restored"))
    return [restored.get(pk, pk) for pk in frozen_ids]


def _chosen(order: WorkOrder, components: Collection[int] | None) -> list[Item]:
    done = list(
        order.items.filter(state=Item.State.REPLACED).select_related("component__pole", "replacement")
    )
    if not done and order.state != WorkOrder.State.COMPLETED:
        raise Refusal("wrong_state", _("No work has been recorded on this order."), status=409)
    if components and (strangers := set(components) - {item.component_id for item in done}):
        message = _("No work on component %d is recorded on this order.") % min(strangers)
        raise Refusal("not_on_order", message, field="components", status=409)
    items = done if components is None else ordering.chosen_items(order, done, components)
    for item in items:
        if item.replacement and item.replacement.removed_on:
            message = _("%s has been replaced again since. Undo that first.") % item.component
            raise Refusal("replaced_again", message, field="components", status=409)
    if order.state == WorkOrder.State.COMPLETED:
        _check_no_other_order(order)
    return items


def _check_no_other_order(order: WorkOrder) -> None:
    for finding in order.findings:
        if later := ordering.open_order_of(finding):
            message = _("Work order %s is now open for the same finding. Cancel it first.") % later
            raise Refusal("order_open", message, status=409)


def _open(order: WorkOrder) -> None:
    """Make the order open, unsaved, on the line where its poles are now."""
    sites = Q(poles__in=order.items.values("component__pole")) | Q(
        poles__in=[f.pole_id for f in order.findings]
    )
    lines = list(Line.objects.filter(sites).distinct())
    if lines and order.line not in lines:
        order.line = lines[0]
    order.state, order.closed_on, order.note = WorkOrder.State.OPEN, None, ""
    order.line_before = {}
    order.items.filter(state=Item.State.DROPPED).update(state=Item.State.ELSEWHERE)


def _ended_findings(order: WorkOrder, items: Sequence[Item]) -> list[Finding]:
    """The findings that recording this work ended."""
    replaced = [item.component_id for item in items if item.replacement]
    taken_down = {item.component.pole_id for item in items if not item.replacement}
    by_the_work = Q(component__in=replaced, resolution=Finding.Resolution.REPLACED, suggestion="")
    by_the_work |= Q(pole__in=taken_down, resolution=Finding.Resolution.REMOVED)
    if order.state == WorkOrder.State.COMPLETED:
        answered = [finding.pk for finding in order.findings]
        by_the_work |= Q(pk__in=answered, resolution=Finding.Resolution.HANDLED, note__contains=f" {order} ")
    return list(Finding.objects.filter(by_the_work).select_related("pole"))


def _reopen_findings(by: User, findings: Sequence[Finding]) -> None:
    for finding in findings:
        still_open = Finding.objects.filter(
            pole=finding.pole_id, checkpoint=finding.checkpoint, resolved_at=None
        )
        if later := still_open.first():  # A place has one open finding, so the reports join it.
            later.reports.add(*finding.reports.all())
            continue
        finding.resolved_at = finding.resolved_by = None
        finding.resolution = finding.suggestion = finding.note = ""
        finding.line_id = finding.pole.line_id
        audit.save(by, finding, "reopened")
        events.record("finding.raised", finding.line_id, finding=finding.pk)
        notifications.alert([] if finding.acknowledged_at else [finding])
    dangers.tell_tablets((finding.pole.line_id, finding.pole_id) for finding in findings)


def _restore_components(by: User, items: Sequence[Item]) -> None:
    pairs = [(item.component, item.replacement) for item in items if item.replacement]
    undone = Item.objects.filter(pk__in=[item.pk for item in items])
    undone.update(state=Item.State.ELSEWHERE, replacement=None, ended_defects=[])
    old_by_new = {new.pk: old.pk for old, new in pairs}
    for rows, column in _referring_to_components():
        for new_id in set(rows.filter(**{f"{column}__in": old_by_new}).values_list(column, flat=True)):
            rows.filter(**{column: new_id}).update(**{column: old_by_new[new_id]})
    Component.objects.filter(pk__in=old_by_new).delete()
    Component.objects.filter(pk__in=old_by_new.values()).update(removed_on=None, removal="")
    UndoneComponent.objects.bulk_create(UndoneComponent(id=new.pk, restored=old) for old, new in pairs)
    AuditRecord.objects.bulk_create(
        audit.entry(by, "restored", old, {"id": new.pk}, {"id": old.pk}) for old, new in pairs
    )
    Observation.objects.filter(pk__in=[pk for item in items for pk in item.ended_defects]).update(
        handled_at=None
    )
    if taken_down := {item.component.pole_id for item in items if not item.replacement}:
        cables.put_back(by, taken_down)
    conditions.settle({item.component.pole_id for item in items})
    events.record_many("register.changed", ((pk, {}) for pk in {old.pole.line_id for old, _new in pairs}))


def _referring_to_components() -> list[tuple[QuerySet[Any], str]]:
    """Each table that keeps a component from being deleted, with its column: faults, findings, orders."""
    return [
        (relation.related_model._default_manager.all(), relation.field.name)  # type: ignore[union-attr]
        for relation in Component._meta.related_objects
        if relation.on_delete is models.PROTECT
    ]


def _is_regrouped(order: WorkOrder) -> bool:
    """Whether a split or a merge has changed the line's poles since the order was closed."""
    poles = order.line.poles.all()
    then = set(order.line_before.get("poles") or order.items.values_list("component__pole", flat=True))
    gained = order.line_before and poles.exclude(nis_line=None).exclude(pk__in=then).exists()
    return bool(gained or then - set(poles.values_list("pk", flat=True)))


def _figures_to_restore(order: WorkOrder) -> dict[str, Any]:
    """The line's figures from before the work, but for those that someone has changed since."""
    before = {} if _is_regrouped(order) else order.line_before.get("figures", {})
    return {
        name: value for name, value in before.items() if getattr(order.line, name) == order.operation[name]
    }


def _restore_figures(by: User, order: WorkOrder) -> None:
    if figures := _figures_to_restore(order):
        ordering.set_figures(by, order.line_id, figures)
    if _is_regrouped(order):
        order.operation = {}
