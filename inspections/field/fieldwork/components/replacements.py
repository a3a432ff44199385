"""Replacing components in the register, as work that is recorded as done."""

import datetime
from collections.abc import Mapping, Sequence

from django.db import transaction

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.findings import defects, resolutions
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Line


@transaction.atomic
def replace(
    by: User | None,
    ids: Sequence[int],
    on: datetime.date,
    removal: str,
    materials: Mapping[str, str] | None = None,
) -> list[Component]:
    """Take these components out and put new ones in their place. Those already gone are passed over.

    ``materials`` is by kind; the company's new materials fill the gaps. Returns the new components.
    """
    lock_lines(Line.objects.filter(poles__components__in=ids).values_list("pk", flat=True))
    removed = list(Component.objects.filter(pk__in=ids, removed_on=None).select_related("pole"))
    new_materials = {str(k): m for k, m in parameters.company().new_materials.items()} | dict(materials or {})
    Component.objects.filter(pk__in=[c.pk for c in removed]).update(removed_on=on, removal=removal)
    successors = Component.objects.bulk_create(
        Component(
            pole=c.pole,
            kind=c.kind,
            material=new_materials.get(c.kind, ""),
            installed_year=on.year,
            put_up_on=on,
        )
        for c in removed
    )
    conditions.settle({c.pole_id for c in removed})
    places = {(c.pole_id, c.kind) for c in removed}
    resolutions.after_replacement(by, places)
    defects.replaced(places, on)
    AuditRecord.objects.bulk_create(
        audit.entry(
            by, "replaced", component, _facts(component), _facts(successor) | {"on": on, "removal": removal}
        )
        for component, successor in zip(removed, successors, strict=True)
    )
    events.record_many("register.changed", ((line_id, {}) for line_id in {c.pole.line_id for c in removed}))
    return successors


def _facts(component: Component) -> dict[str, object]:
    return {"id": component.pk, "material": component.material, "installed_year": component.installed_year}
