"""Recording work as done, which changes the register."""

import datetime
from collections.abc import Collection, Mapping, Sequence

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Condition, Finding
from inspections.field.work import ordering
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Line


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
    left = list(order.items.to_do().select_related("component__pole"))
    done = left if components is None else _chosen(left, set(components))
    _check_date(order, done, date)
    materials = order.new_materials | _checked(materials or {})
    forced = _forced(order, done)
    for removal, items in (
        (Component.Removal.FORCED, [item for item in done if item.component_id in forced]),
        (Component.Removal.PLANNED, [item for item in done if item.component_id not in forced]),
    ):
        ids = [item.component_id for item in items]
        new = replacements.replace(by, ids, date, removal, materials) if ids else []
        by_place = {(component.pole_id, component.kind): component for component in new}
        for item in items:
            item.replacement = by_place[item.component.pole_id, item.component.kind]
            item.state = Item.State.REPLACED
    Item.objects.bulk_update(done, ["state", "replacement"], batch_size=200)
    if len(done) == len(left):
        latest = order.items.filter(state=Item.State.REPLACED).values_list("component__removed_on", flat=True)
        ordering.close(order, WorkOrder.State.COMPLETED, max([date, *filter(None, latest)]))
        audit.save(by, order, "completed")
        _change_operation(by, order)
        for finding in order.findings:
            resolutions.after_order(
                by, finding.pk, order.created_at, _("Work order %s is completed.") % order
            )
    else:
        order.version += 1
        order.save(update_fields=["version"])
        audit.record(by, "partly_completed", order, {"left": len(left)}, {"left": len(left) - len(done)})
    events.record("work.completed", order.line_id, work_order=order.pk)


def _chosen(left: Sequence[Item], ids: set[int]) -> list[Item]:
    if not ids:
        raise Refusal("invalid", _("Choose the components that were replaced."), field="components")
    if strangers := ids - {item.component_id for item in left}:
        message = _("Component %d is not among those that this order has left.") % min(strangers)
        raise Refusal("not_on_order", message, field="components", status=409)
    return [item for item in left if item.component_id in ids]


def _check_date(order: WorkOrder, done: Sequence[Item], date: datetime.date) -> None:
    """An earlier date would hand the old component's grade to the new one."""
    today = timezone.localdate()
    bounds = [item.graded_on or datetime.date(item.component.installed_year, 1, 1) for item in done]
    earliest = min(max(bounds, default=timezone.localdate(order.created_at).replace(month=1, day=1)), today)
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


def _change_operation(by: User, order: WorkOrder) -> None:
    if order.operation:
        line = Line.objects.get(pk=order.line_id)
        for name, value in order.operation.items():
            setattr(line, name, value)
        audit.save(by, line)
        events.record("register.changed", line.pk)
