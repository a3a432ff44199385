"""An order's components by pole, as its page and the contractor's documents list them."""

from dataclasses import dataclass, field

from django.db.models import Q, QuerySet

from inspections.field.fieldwork.findings import bans
from inspections.field.fieldwork.models import Finding
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register.models import Pole
from reliability.defaults import KINDS


@dataclass
class Site:
    pole: Pole
    climbing_ban: bool
    items: list[Item] = field(default_factory=list)

    @property
    def by_kind(self) -> list[Item | None]:
        items_by_kind = {item.component.kind: item for item in self.items}
        return [items_by_kind.get(kind) for kind in KINDS]


def sites(order: WorkOrder, items: QuerySet[Item]) -> list[Site]:
    """The order's poles, along the line. A finding's pole is listed even if nothing on it is replaced."""
    banned = {pole.pk for pole in climbing_bans(order)}
    poles = [finding.pole for finding in order.findings]
    sites_by_pole = {pole.pk: Site(pole, pole.pk in banned) for pole in poles}
    for item in items.select_related("component__pole", "replacement").order_by(
        "component__pole__sequence", "component__pole"
    ):
        pole = item.component.pole
        sites_by_pole.setdefault(pole.pk, Site(pole, pole.pk in banned)).items.append(item)
    return sorted(sites_by_pole.values(), key=lambda site: (site.pole.sequence, site.pole.pk))


def climbing_bans(order: WorkOrder) -> QuerySet[Pole]:
    """The poles with a ban today, on the whole line: a crew also climbs those beside its work."""
    near = Q(pole__line=order.line_id) | Q(pole__in=order.items.values("component__pole"))
    return Pole.objects.filter(pk__in=bans.in_force().filter(near).values("pole"))


def dangers(order: WorkOrder) -> QuerySet[Finding]:
    """The open urgent findings on the line. A rusted stay is no climbing ban, but the crew must know."""
    near = Q(pole__line=order.line_id) | Q(pole__in=order.items.values("component__pole"))
    findings = Finding.objects.filter(near, resolved_at=None)
    return (
        findings.select_related("pole", "observation")
        .prefetch_related("reports")
        .order_by("pole__sequence", "pk")
    )
