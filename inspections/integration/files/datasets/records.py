"""Grades, faults, findings and work orders."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime
from typing import Any

from django.db.models import Model, Q, QuerySet

from inspections.core.accounts.models import User
from inspections.decisions.faults.models import Fault
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.models import Finding, Observation
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register.permissions import sees
from inspections.integration.files.datasets.features import Collection, Feature, point

Fields = Mapping[str, tuple[type, str]]  # each property's type, and the way to it from the model


def _plain(model: type[Model], fields: Fields, pole: str) -> Callable[[list[Any]], Iterator[Feature]]:
    def load(ids: list[Any]) -> Iterator[Feature]:
        paths = [path for _, path in fields.values()]
        rows = model._default_manager.filter(pk__in=ids).order_by()
        for pk, x, y, *values in rows.values_list("pk", f"{pole}__longitude", f"{pole}__latitude", *paths):
            properties = {name: None if v == "" else v for name, v in zip(fields, values, strict=True)}
            yield Feature(pk if isinstance(pk, int) else str(pk), properties, point(x, y))

    return load


def _types(fields: Fields) -> dict[str, type]:
    return {name: kind for name, (kind, _) in fields.items()}


def _seen(user: User | None, path: str = "line") -> Q:
    return sees(user, path) if user else Q()


_GRADE: Fields = {
    "line": (str, "survey__line__nis_id"),
    "pole": (str, "pole__nis_id"),
    "date": (date, "survey__date"),
    "checkpoint": (str, "checkpoint"),
    "grade": (int, "grade"),
    "answer": (bool, "answer"),
    "remark": (str, "remark"),
    "flags": (str, "details__flags"),
    "survey": (int, "survey"),
    "inspector": (str, "inspector__name"),
}
_ACCEPTED = Q(type=Observation.Type.OBSERVATION, status=Observation.Status.ACCEPTED)


def _grades(ids: list[Any]) -> Iterator[Feature]:
    """Those that a correction has superseded are left out."""
    poles = Observation.objects.filter(pk__in=ids).values("pole")
    corrected = Observation.objects.filter(_ACCEPTED, pole__in=poles, supersedes__isnull=False).values("pole")
    at_corrected_poles = list(Observation.objects.filter(_ACCEPTED, pole__in=corrected))
    gone = {str(o.pk) for o in at_corrected_poles} - {
        str(o.pk) for o in corrections.current(at_corrected_poles)
    }
    for feature in _plain(Observation, _GRADE, "pole")(ids):
        if feature.id not in gone:
            feature.properties["flags"] = " ".join(feature.properties["flags"] or ()) or None
            yield feature


def _visible_grades(user: User | None) -> QuerySet[Observation]:
    rows = Observation.objects.filter(_ACCEPTED, ~checkpoints.MEASURED, _seen(user, "survey__line"))
    return rows.order_by(
        "survey__line__nis_id", "survey__date", "pole__sequence", "pole_id", "checkpoint", "grade"
    )


_FAULT: Fields = {
    "started_at": (datetime, "started_at"),
    "source_id": (str, "source_id"),
    "line": (str, "line_nis_id"),
    "pole": (str, "pole_nis_id"),
    "station": (str, "station"),
    "feeder": (str, "feeder"),
    "component": (str, "kind"),
    "cause": (str, "cause__name"),
    "outage_minutes": (float, "outage_minutes"),
    "remark": (str, "remark"),
    "cause_class": (str, "cause__nature"),
    "tied_to_line": (str, "line__nis_id"),
    "customers_interrupted": (int, "customers_interrupted"),
    "customer_minutes": (float, "customer_minutes"),
    "ens_kwh": (float, "ens_kwh"),
    "cens": (float, "cens"),
}


def _visible_faults(user: User | None) -> QuerySet[Fault]:
    visible = _seen(user)
    return Fault.objects.filter(visible and visible | Q(line=None)).order_by("started_at", "pk")


_FINDING: Fields = {
    "finding": (int, "id"),
    "line": (str, "pole__line__nis_id"),
    "pole": (str, "pole__nis_id"),
    "checkpoint": (str, "checkpoint"),
    "grade": (int, "observation__grade"),
    "remark": (str, "observation__remark"),
    "exposed": (bool, "pole__exposed"),
    "raised_at": (datetime, "raised_at"),
    "resolved_at": (datetime, "resolved_at"),
    "resolution": (str, "resolution"),
    "climbing_ban": (bool, "climbing_ban"),
    "unconfirmed": (bool, "unconfirmed"),
    "suggestion": (str, "suggestion"),
}


def _findings(ids: list[int]) -> Iterator[Feature]:
    orders = WorkOrder.objects.exclude(state=WorkOrder.State.CANCELLED)
    direct, shared = (
        orders.filter(**{f"{by}__in": ids}).values_list(by, "pk") for by in ("finding", "also_for")
    )
    order_of = dict(sorted([*direct, *shared]))
    for feature in _plain(Finding, _FINDING, "pole")(ids):
        state = "resolved" if feature.properties["resolved_at"] else "open"
        feature.properties["climbing_ban"] &= state == "open"
        feature.properties.update(state=state, work_order=order_of.get(int(feature.id)))
        yield feature


_ORDER: Fields = {
    "work_order": (int, "id"),
    "line": (str, "line__nis_id"),
    "state": (str, "state"),
    "due_date": (date, "due_date"),
    "closed_on": (date, "closed_on"),
    "description": (str, "description"),
    "report": (int, "report_id"),
    "finding": (int, "finding"),
}


def _orders(ids: list[int]) -> Iterator[Feature]:
    sites: dict[int, dict[int, list[float | None]]] = defaultdict(dict)
    states: dict[int, list[str]] = defaultdict(list)
    items = Item.objects.filter(order__in=ids).order_by("component__pole__sequence", "pk")
    for order, state, pole, *position in items.values_list(
        "order", "state", "component__pole", "component__pole__longitude", "component__pole__latitude"
    ):
        sites[order][pole] = position
        states[order].append(state)
    for feature in _plain(WorkOrder, _ORDER, "finding__pole")(ids):
        pk = int(feature.id)
        points = [position for position in sites[pk].values() if None not in position]
        points = points or ([feature.geometry["coordinates"]] if feature.geometry else [])
        replaced = states[pk].count(Item.State.REPLACED)
        feature.properties.update(poles=len(sites[pk]), components=len(states[pk]), replaced=replaced)
        yield feature._replace(geometry={"type": "MultiPoint", "coordinates": points} if points else None)


GRADES = Collection(_types(_GRADE), "Point", _visible_grades, _grades)
FAULTS = Collection(_types(_FAULT), "Point", _visible_faults, _plain(Fault, _FAULT, "component__pole"))
FINDINGS = Collection(
    _types(_FINDING) | {"state": str, "work_order": int},
    "Point",
    lambda user: Finding.objects.filter(_seen(user, "pole__line")).order_by("pk"),
    _findings,
)
WORK_ORDERS = Collection(
    _types(_ORDER) | {"poles": int, "components": int, "replaced": int},
    "MultiPoint",
    lambda user: WorkOrder.objects.filter(_seen(user)).order_by("pk"),
    _orders,
    chunk=250,
)
