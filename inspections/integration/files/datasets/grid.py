"""The grid's sections and switches, with what the latest calculation of their feeders found."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.fields.json import KT

from inspections.core.accounts.models import User
from inspections.decisions.supply.models import SectionResult
from inspections.decisions.supply.permissions import feeders_of
from inspections.grid.feeders.models import Mend, Node, Section, Switch
from inspections.grid.register.permissions import sees
from inspections.integration.files.datasets.features import Collection, Feature, Geometry, point

_PLACE = {"line": str, "feeder_name": str, "station": str}
_OF_FEEDER = {f"feeder_{name}": name for name in ("saifi", "saidi_hours", "cens")}
_RESULTS = {
    "expected_faults": "faults_per_year",
    "expected_repair_hours": "repair_hours",
    **{name: name for name in ("customer_interruptions", "customer_hours", "ens_kwh", "cens")},
}
_OF_SECTION = {"name": str, "kind": str, "from_node": str, "to_node": str, "length_km": float}
_OF_SWITCH = {
    "name": str, "kind": str, "section": str, "node": str, "open": bool, "remote": bool, "minutes": float,
    "capacity_kw": float,
}  # fmt: skip
_FIGURES = dict.fromkeys(_OF_FEEDER, float) | {"out_of_date": bool}


def sections_of(user: User | None) -> QuerySet[Section]:
    """A section belongs to its line's department, or with no line to its calculated feeder's."""
    standing = Section.objects.filter(retired=False).order_by("pk")
    if user is None or user.sees_all_departments:
        return standing
    of_feeders = SectionResult.objects.filter(feeder__in=feeders_of(user)).values("nis_id")
    return standing.filter(sees(user) | Q(line=None, nis_id__in=of_feeders))


def _on(user: User | None, switches: QuerySet[Any]) -> QuerySet[Any]:
    return switches.filter(section__in=sections_of(user).values("nis_id")).order_by("pk")


def _new_switches(user: User | None) -> QuerySet[Any]:
    """Those that work has put up, until the NIS has them under an ID of its own or under Stolpe's."""
    put_up = Mend.objects.filter(kind=Mend.Kind.PUT_UP).annotate(
        section=KT("values__section"), node=KT("values__node"), switch_kind=KT("values__kind")
    )
    standing = Switch.objects.filter(retired=False)
    same_place = Q(section=OuterRef("section"), node=OuterRef("node"), kind=OuterRef("switch_kind"))
    is_remote = Q(values__remote=True) & Q(values__has_key="remote")
    has_twin = (is_remote & Exists(standing.filter(same_place, remote=True))) | (
        ~is_remote & Exists(standing.filter(same_place, remote=False))
    )
    return _on(user, put_up.exclude(target__in=standing.values("nis_id")).exclude(has_twin))


def on_line(line: Any, field: str = "pk") -> Q:
    """For switches: that their section is on the line."""
    return Q(section__in=Section.objects.filter(**{f"line__{field}": line}).values("nis_id"))


def _node_positions(sections: QuerySet[Section]) -> dict[str, list[float]]:
    """Of these sections' nodes: as given, or else where a drawn section ends."""
    ends = [sections.order_by().values(end) for end in ("from_node", "to_node")]
    touching = Section.objects.filter(retired=False, geometry__isnull=False).filter(
        Q(
            *(Q(**{f"{end}__in": nodes}) for end in ("from_node", "to_node") for nodes in ends),
            _connector=Q.OR,
        )
    )
    positions = {}
    for start, end, drawn in touching.order_by("-pk").values_list("from_node", "to_node", "geometry"):
        if drawn:
            positions[start], positions[end] = drawn[0], drawn[-1]
    placed = Node.objects.filter(Q(nis_id__in=ends[0]) | Q(nis_id__in=ends[1]), retired=False)
    for node, *position in placed.exclude(latitude=None).values_list("nis_id", "longitude", "latitude"):
        positions[node] = position
    return positions


def section_shapes(sections: QuerySet[Section]) -> dict[int, Geometry]:
    """As drawn, or else straight between the nodes."""
    positions = _node_positions(sections.filter(geometry__isnull=True))
    shapes: dict[int, Geometry] = {}
    for pk, drawn, *ends in sections.values_list("pk", "geometry", "from_node", "to_node"):
        path = drawn or [positions[node] for node in ends if node in positions]
        shapes[pk] = {"type": "MultiLineString", "coordinates": [path]} if len(path) > 1 else None
    return shapes


def switch_shapes(switches: QuerySet[Any]) -> dict[int, Geometry]:
    positions = _node_positions(Section.objects.filter(nis_id__in=switches.order_by().values("section")))
    rows = switches.values_list("pk", "node")
    return {pk: point(*positions[node]) if node in positions else None for pk, node in rows}


def _results(sections: QuerySet[Section]) -> dict[str, dict[str, Any]]:
    """By section. One on a broken feeder, or on none, has only its line."""
    lines = sections.values_list("nis_id", "line__nis_id")
    by_section: dict[str, dict[str, Any]] = {nis_id: {"line": line} for nis_id, line in lines}
    results = SectionResult.objects.filter(nis_id__in=sections.values("nis_id")).select_related("feeder")
    for result in results.defer("effect", "feeder__warnings"):
        feeder = result.feeder
        by_section.setdefault(result.nis_id, {}).update(
            {name: getattr(result, field) for name, field in _RESULTS.items()},
            **{name: getattr(feeder, field) for name, field in _OF_FEEDER.items()},
            feeder_name=feeder.name,
            station=feeder.station,
            out_of_date=feeder.stale,
        )
    return by_section


def _sections(ids: list[int]) -> Iterator[Feature]:
    sections = Section.objects.filter(pk__in=ids)
    shapes, results = section_shapes(sections), _results(sections)
    for row in sections.values("pk", "nis_id", *_OF_SECTION):
        values = row | {"section": row["nis_id"]} | results.get(row["nis_id"], {})
        yield Feature(row["pk"], {name: values.get(name) for name in SECTIONS.types}, shapes.get(row["pk"]))


def _switch_features(switches: dict[int, Switch], rows: QuerySet[Any]) -> Iterator[Feature]:
    """As they stand after the mends. ``switches`` are by the keys of ``rows``."""
    shapes = switch_shapes(rows)
    results = _results(Section.objects.filter(nis_id__in=rows.order_by().values("section")))
    mended = _lay_mends({switch.nis_id: switch for switch in switches.values()})
    for pk, switch in switches.items():
        values = results.get(switch.section, {}) | {name: getattr(switch, name) for name in _OF_SWITCH}
        values |= {"switch": switch.nis_id, "mended": switch.nis_id in mended or not switch.pk}
        shape = shapes.get(pk)
        values["longitude"], values["latitude"] = shape["coordinates"] if shape else (None, None)
        yield Feature(pk, {name: values.get(name) for name in SWITCHES.types}, shape)


def _lay_mends(by_nis_id: dict[str, Switch]) -> set[str]:
    """Returns the IDs of the switches that it changed."""
    mended = set()
    kinds = (Mend.Kind.PUT_UP, Mend.Kind.OPEN, Mend.Kind.CLOSE)  # in the order in which they are laid
    mends = Mend.objects.filter(kind__in=kinds, target__in=list(by_nis_id))
    for mend in sorted(mends, key=lambda mend: kinds.index(mend.kind)):
        switch = by_nis_id[mend.target]
        values = mend.values if mend.kind == Mend.Kind.PUT_UP else {"open": mend.kind == Mend.Kind.OPEN}
        for name, value in values.items():
            if getattr(switch, name) != value:
                setattr(switch, name, value)
                mended.add(mend.target)
    return mended


def _switches(ids: list[int]) -> Iterator[Feature]:
    rows = Switch.objects.filter(pk__in=ids)
    return _switch_features(rows.in_bulk(), rows)


def _put_up(ids: list[int]) -> Iterator[Feature]:
    rows = _new_switches(None).filter(pk__in=ids)
    return _switch_features({mend.pk: Switch(nis_id=mend.target, **mend.values) for mend in rows}, rows)


SECTIONS = Collection(
    {"section": str} | _OF_SECTION | _PLACE | dict.fromkeys(_RESULTS, float) | _FIGURES,
    "MultiLineString",
    sections_of,
    _sections,
)
SWITCHES = Collection(
    {"switch": str}
    | _OF_SWITCH
    | {"mended": bool, "latitude": float, "longitude": float}
    | _PLACE
    | _FIGURES,
    "Point",
    lambda user: _on(user, Switch.objects.filter(retired=False)),
    _switches,
)
NEW_SWITCHES = SWITCHES._replace(visible=_new_switches, load=_put_up)
