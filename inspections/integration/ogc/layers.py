"""The collections, and how each is filtered in the database."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from django.db.models import Max, Q
from django.utils import timezone

from inspections.decisions.reports.models import Report
from inspections.decisions.supply.models import SectionResult
from inspections.field.fieldwork.components import standing
from inspections.field.fieldwork.findings import bans
from inspections.field.work.models import Item
from inspections.grid.register.models import Component
from inspections.integration.files.datasets import COLLECTIONS, grid
from inspections.integration.files.datasets.features import Collection
from inspections.integration.ogc.areas import Area
from reliability.defaults import KINDS, MODELLED_KINDS

Filter = str | Callable[[Any], Q]  # a path in the model, or a function of the wanted value
Period = tuple[datetime.datetime, datetime.datetime]


class Layer(NamedTuple):
    title: str
    description: str
    source: Collection
    filters: Mapping[str, Filter]
    # As the standard asks, a feature with no position matches every box, and one with no time every period.
    in_area: Callable[[Area], Q]
    in_period: Callable[[Period], Q] = lambda period: Q()


def _orders_in(area: Area) -> Q:
    placed = Item.objects.filter(component__pole__latitude__isnull=False)
    nowhere = ~Q(pk__in=placed.values("order")) & Q(finding__pole__latitude=None)
    return (
        Q(pk__in=placed.filter(area.has_pole("component__pole__")).values("order"))
        | area.has_pole("finding__pole__")
        | nowhere
    )


def _standing(owner: str, **wanted: Any) -> Q:
    """Poles or lines that have such a component."""
    return Q(pk__in=standing.graded(Component.objects.standing()).filter(**wanted).values(owner))


def _of_kind(kind: str, field: str) -> Filter:
    return lambda value: _standing("pole", kind=kind, **{field: value})


def _worst(owner: str) -> Filter:
    return lambda grade: _standing(owner, grade=grade) & ~_standing(owner, grade__gt=grade)


def _decided(line: str) -> Filter:
    latest = (
        Report.objects.filter(state=Report.State.SIGNED)
        .order_by()
        .values("assessment__line")
        .annotate(last=Max("pk"))
    )
    reports = Report.objects.filter(pk__in=latest.values("last"))
    return lambda chosen: Q(**{f"{line}__in": reports.filter(alternative=chosen).values("assessment__line")})


def _banned(banned: bool) -> Q:
    poles = Q(pk__in=bans.in_force().values("pole"))
    return poles if banned else ~poles


def _finding_state(state: str) -> Q:
    return Q(resolved_at__isnull=state == "open") if state in ("open", "resolved") else Q(pk=None)


def _due(period: Period) -> Q:
    return Q(due_date__range=[timezone.localdate(moment) for moment in period])


def _on_feeder(section: str) -> Filter:
    results = SectionResult.objects.values("nis_id")
    return lambda name: Q(**{f"{section}__in": results.filter(feeder__name=name)})


def _switches(title: str, description: str, source: Collection, nis_id: str) -> Layer:
    filters: dict[str, Filter] = {
        "switch": nis_id,
        "section": "section",
        "feeder_name": _on_feeder("section"),
    }
    filters["line"] = lambda line: grid.on_line(line, "nis_id")
    return Layer(
        title,
        description,
        source,
        filters,
        lambda area: area.has_shape(grid.switch_shapes(source.visible(None))),
    )


LAYERS = {
    "poles": Layer(
        "Poles",
        "Standing poles, with their grades, five-year failure probability, remaining life and decision.",
        COLLECTIONS["poles"],
        {
            "pole": "nis_id",
            "line": "line__nis_id",
            "exposed": "exposed",
            "year_built": _of_kind("pole", "installed_year"),
        }
        | {f"{kind}_material": _of_kind(kind, "material") for kind in MODELLED_KINDS}
        | {f"{kind}_grade": _of_kind(kind, "grade") for kind in KINDS}
        | {"worst_grade": _worst("pole"), "decision": _decided("line"), "climbing_ban": _banned},
        lambda area: area.has_pole() | Q(latitude=None),
    ),
    "lines": Layer(
        "Lines",
        "Lines, with their counts of each grade, five-year failure probability, remaining life and decision.",
        COLLECTIONS["lines"],
        {name: name for name in ("name", "station", "feeder", "municipality", "year_built")}
        | {"line": "nis_id", "department": "department__name", "parent": "parent__nis_id"}
        | {"retired": lambda retired: Q(retired_on__isnull=not retired)}
        | {"worst_grade": _worst("pole__line"), "decision": _decided("pk")},
        lambda area: area.has_line() | Q(course=None),
    ),
    "findings": Layer(
        "Urgent findings",
        "Grades of 5 and urgent defects. datetime matches the time for which one was open.",
        COLLECTIONS["findings"],
        {
            "line": "pole__line__nis_id",
            "pole": "pole__nis_id",
            "checkpoint": "checkpoint",
            "exposed": "pole__exposed",
        }
        | {"grade": "observation__grade", "resolution": "resolution", "state": _finding_state},
        lambda area: area.has_pole("pole__") | Q(pole__latitude=None),
        lambda period: Q(raised_at__lte=period[1]) & (Q(resolved_at=None) | Q(resolved_at__gte=period[0])),
    ),
    "work-orders": Layer(
        "Work orders",
        "Work orders, at the poles that they concern. datetime matches the due date.",
        COLLECTIONS["work-orders"],
        {"line": "line__nis_id", "state": "state", "report": "report_id", "finding": "finding"},
        _orders_in,
        _due,
    ),
    "sections": Layer(
        "Sections",
        "The grid's lines, cables and transformers, with the outages that their faults cause in a year.",
        grid.SECTIONS,
        {"section": "nis_id", "kind": "kind", "line": "line__nis_id", "feeder_name": _on_feeder("nis_id")},
        lambda area: area.has_shape(grid.section_shapes(grid.sections_of(None))),
    ),
    "switches": _switches(
        "Switches", "The NIS's switches, as they stand after mends.", grid.SWITCHES, "nis_id"
    ),
    "new-switches": _switches(
        "New switches", "Switches that work has put up, and that the NIS lacks.", grid.NEW_SWITCHES, "target"
    ),
}
