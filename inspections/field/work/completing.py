"""Recording work as done, which changes the register."""

import datetime
from collections.abc import Collection, Mapping, Sequence

from django.db import transaction
from django.db.models import Q
from django.utils import formats, timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.core.base.tags import word
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.findings import defects, resolutions
from inspections.field.fieldwork.models import Condition, Finding, Observation
from inspections.field.work import cables, effects, ordering, switches
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.models import Component


def preview(
    order: WorkOrder,
    date: datetime.date,
    materials: Mapping[str, str] | None = None,
    components: Collection[int] | None = None,
) -> list[str]:
    """What ``complete`` would do, in sentences. It refuses what ``complete`` would refuse."""
    ordering.check_open(order)
    done, remaining = _chosen(order, date, components)
    new_materials = order.new_materials | _checked(materials or {})
    old = [item.component for item in done]
    poles = {component.pole_id for component in old}
    sentences = [_("The work was done on %s.") % formats.date_format(date)]
    if order.underground and old:
        message = _("These poles are retired, and nothing overhead takes their place: %s.")
        sentences.append(message % effects.listed(component.pole for component in old))
        if not order.line.poles.filter(retired_on=None).exclude(pk__in=poles).exists():
            sentences.append(_("%s then has no poles, and is retired.") % order.line)
    elif old:
        sentences.append(
            _("These leave the register, and new ones take their place: %s.") % effects.by_pole(old)
        )
        kinds = {component.kind for component in old}
        if put_up := [f"{word(kind)}: {word(name)}" for kind, name in new_materials.items() if kind in kinds]:
            sentences.append(_("New materials: %s.") % "; ".join(put_up))
    gone = Q(component__pole__in=poles) if order.underground else Q(component__in=old)
    elsewhere = Item.objects.filter(gone, state__in=Item.PENDING).exclude(order=order).select_related("order")
    if other_orders := effects.listed(item.order for item in elsewhere):
        sentences.append(_("They are no longer to be replaced by %s.") % other_orders)
    answered = Q(pk__in=[] if remaining else [finding.pk for finding in order.findings])
    at_the_work = Q(pole__in=poles) if order.underground else Q(component__in=old)
    findings = Finding.objects.filter(at_the_work | answered, resolved_at=None).select_related("pole")
    if places := effects.listed(finding.pole for finding in findings):
        message = _("The urgent findings at %s end, with any climbing ban, unless they were reported later.")
        sentences.append(message % places)
    if remaining:
        return [*sentences, _("The order stays open. Components left: %d.") % remaining]
    if changes := effects.figure_changes(order.line, order.operation):
        sentences.append(_("The line's figures change. %s.") % changes)
    if order.switches:
        sentences.append(_("These switches then stand in the grid as ordered: %s.") % switches.names(order))
    return [*sentences, _("Work order %s is completed.") % order]


@transaction.atomic
def complete(
    by: User,
    order: WorkOrder,
    date: datetime.date,
    materials: Mapping[str, str] | None = None,
    components: Collection[int] | None = None,
    version: int | None = None,
) -> None:
    """Replace ``components`` in the register, by default all that are left. The order closes with the last.

    ``materials`` is what was really put up, by kind, where that differs from what was ordered.
    """
    ordering.lock_open(order, version)
    done, remaining = _chosen(order, date, components)
    materials = order.new_materials | _checked(materials or {})
    if order.underground:
        cables.take_down(by, {item.component.pole_id for item in done}, date)
    else:
        _replace(by, order, done, date, materials)
    for item in done:
        item.state = Item.State.REPLACED
    Item.objects.bulk_update(done, ["state", "replacement", "ended_defects"], batch_size=200)
    if remaining:
        order.version += 1
        order.save(update_fields=["version"])
        audit.record(by, "partly_completed", order, {"left": remaining + len(done)}, {"left": remaining})
    else:
        days = filter(None, (item.done_on for item in order.listed_items))
        ordering.close(order, WorkOrder.State.COMPLETED, max([date, *days]))
        audit.save(by, order, "completed")
        if order.operation:
            ordering.set_figures(by, order.line_id, order.operation)
        switches.put_up(by, order)
        for finding in order.findings:
            resolutions.after_order(
                by, finding.pk, order.created_at, _("Work order %s is completed.") % order
            )
    events.record("work.completed", order.line_id, work_order=order.pk)


def _chosen(
    order: WorkOrder, date: datetime.date, components: Collection[int] | None
) -> tuple[list[Item], int]:
    """The items that are done, and how many are then left."""
    left = list(order.listed_items.to_do())
    done = left if components is None else ordering.chosen_items(order, left, components)
    _check_date(order, done, date)
    return done, len(left) - len(done)


def _replace(
    by: User, order: WorkOrder, done: Sequence[Item], date: datetime.date, materials: Mapping[str, str]
) -> None:
    """Change the register, and note on each item what undoing it will need."""
    forced = _forced(order, done)
    by_place = {(item.component.pole_id, item.component.kind): item for item in done}
    open_defects = list(
        defects.still_open().filter(pole__in={pole for pole, _kind in by_place}).values_list("pk", flat=True)
    )
    for removal, ids in (
        (Component.Removal.FORCED, [item.component_id for item in done if item.component_id in forced]),
        (Component.Removal.PLANNED, [item.component_id for item in done if item.component_id not in forced]),
    ):
        for new in replacements.replace(by, ids, date, removal, materials) if ids else []:
            by_place[new.pole_id, new.kind].replacement = new
    ended = Observation.objects.filter(pk__in=open_defects).exclude(handled_at=None)
    for pk, pole, kind in ended.values_list("pk", "pole", "checkpoint"):
        if item := by_place.get((pole, kind)):
            item.ended_defects.append(str(pk))


def _check_date(order: WorkOrder, done: Sequence[Item], date: datetime.date) -> None:
    """A date before the old component's grade would hand that grade to the new one.

    A decision's work follows its signing. Urgent work may well be done before its order is written.
    """
    today = timezone.localdate()
    ordered_on = timezone.localdate(order.created_at)
    bounds = [item.graded_on or datetime.date(item.component.installed_year, 1, 1) for item in done]
    if order.report_id:
        bounds.append(ordered_on)
    earliest = min(max(bounds, default=ordered_on.replace(month=1, day=1)), today)
    if order.report_id and date < ordered_on:
        message = (
            _("The decision was signed on %s, so its work cannot have been done before that.") % ordered_on
        )
        raise Refusal("invalid", message, field="date")
    if not earliest <= date <= today:
        message = _("The work must have been done between %s and today.") % earliest
        raise Refusal("invalid", message, field="date")


def _checked(materials: Mapping[str, str]) -> dict[str, str]:
    models_by_kind = {str(kind): models for kind, models in parameters.company().models.items()}
    for kind, material in materials.items():
        if material not in models_by_kind.get(kind, ()):
            message = _("There is no lifetime model for “%(material)s” as %(kind)s.")
            raise Refusal("invalid", message % {"material": material, "kind": kind}, field="materials")
    return dict(materials)


def _forced(order: WorkOrder, done: Sequence[Item]) -> set[int]:
    """Those replaced for their condition: grade 4 or 5, then or now, or the subject of a finding."""
    ordered = order.items.values("component")
    return {
        *(item.component_id for item in done if order.finding_id or (item.grade or 0) >= 4),
        *Condition.objects.filter(component__in=ordered, grade__gte=4).values_list("pk", flat=True),
        *Finding.objects.filter(component__in=ordered, resolved_at=None).values_list("component", flat=True),
    }
