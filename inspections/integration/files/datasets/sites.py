"""Open work orders as a crew needs them: a point for each pole where something is left to do."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from inspections.field.fieldwork.findings import bans
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register.models import Pole
from inspections.integration.files.datasets import records
from inspections.integration.files.datasets.features import Collection, Feature, point

_TYPES = {
    "work_order": int,
    "line": str,
    "pole": str,
    "replace": str,  # the kinds of component
    "due_date": date,
    "description": str,
    "climbing_ban": bool,
}


def _load(ids: list[int]) -> Iterator[Feature]:
    orders = WorkOrder.objects.filter(pk__in=ids).select_related("line").in_bulk()
    sites: dict[tuple[int, int], list[str]] = defaultdict(list)
    items = Item.objects.to_do().filter(order__in=ids).order_by("component__pole__sequence", "component")
    for order, pole, kind in items.values_list("order", "component__pole", "component__kind"):
        sites[order, pole].append(kind)
    for path in ("finding", "also_for"):  # a defect may be mended with no component replaced
        unmet = {f"{path}__isnull": False, f"{path}__resolved_at": None}
        for site in WorkOrder.objects.filter(pk__in=ids, **unmet).values_list("pk", f"{path}__pole"):
            sites.setdefault(site, [])
    poles = Pole.objects.in_bulk({pole for _, pole in sites})
    banned = bans.among(list(poles))
    for (order_id, pole_id), kinds in sites.items():
        work, at = orders[order_id], poles[pole_id]
        values = (work.pk, work.line.nis_id, at.nis_id, " ".join(kinds) or None, work.due_date)
        properties = zip(_TYPES, (*values, work.description or None, at.pk in banned), strict=True)
        yield Feature(f"{work.pk}/{at.pk}", dict(properties), point(at.longitude, at.latitude))


SITES = Collection(
    _TYPES,
    "Point",
    lambda user: records.WORK_ORDERS.visible(user).filter(state=WorkOrder.State.OPEN),
    _load,
    50,
)
