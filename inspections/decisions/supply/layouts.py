"""Divides the grid into feeders, and stores each one's layout, so that nothing else need read the whole grid.

A layout's ``parts`` has ``grid`` (a grid file with no rates; null for a broken feeder), the IDs of its
``lines``, and by NIS ID its ``sections`` (as ``SectionFacts``), ``substations`` (a name and a position) and
``switches`` (a name).
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import shapely

from inspections.decisions.supply.models import FeederResult, Layout
from inspections.grid.feeders.division import Division, Feeder
from inspections.grid.feeders.engine_grid import engine_grid
from inspections.grid.feeders.models import Section
from inspections.grid.register.models import Line
from reliability.supply.grid import as_json

_SHAPE_DEGREES = 0.0003  # What strays less than this is left out of the map of all feeders.
_FACTS = ("name", "station", "sound", "km", "customers", "substations", "substations_without_load")


class SectionFacts(NamedTuple):
    name: str
    kind: str
    km: float
    course: list[list[float]]  # [longitude, latitude]
    line: int | None  # whose forecast it takes, which a cable does not
    share_of_line: float
    # As they were imported.
    faults_per_year: float | None
    repair_hours: float | None
    temporary_per_year: float | None


def sections_of(layout: Layout) -> dict[str, SectionFacts]:
    return {nis_id: SectionFacts(*facts) for nis_id, facts in layout.parts["sections"].items()}


def of_division(division: Division) -> list[Layout]:
    """Unsaved layouts, each with its unsaved feeder."""
    shares = _shares_of_lines(division)
    return [_layout(division, feeder, shares) for feeder in division.feeders.values()]


def store(layout: Layout) -> None:
    """Put a new or changed layout in the place of the feeder's old one, and mark the feeder as stale."""
    new = layout.feeder
    facts = {name: getattr(new, name) for name in (*_FACTS, "fingerprint")}
    feeder, created = FeederResult.objects.update_or_create(key=new.key, defaults=facts)
    if not created:
        feeder.changes += 1
        feeder.save(update_fields=["changes"])
    feeder.lines.set(Line.objects.filter(pk__in=layout.parts["lines"]))
    Layout.objects.update_or_create(feeder=feeder, defaults={"parts": layout.parts, "shape": layout.shape})


def fingerprint(*values: Any) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _shares_of_lines(division: Division) -> dict[str, float]:
    """Each overhead section's share of its line's faults: by length, or evenly where a length is unknown."""
    km_by_line: dict[int, dict[str, float | None]] = defaultdict(dict)
    standing = set(Line.objects.filter(retired_on=None).values_list("pk", flat=True))
    for section in division.grid.sections.values():
        if section.line_id and section.line_id in standing and section.kind == Section.Kind.OVERHEAD:
            km_by_line[section.line_id][section.nis_id] = division.grid.length_km(section)
    shares: dict[str, float] = {}
    for lengths in km_by_line.values():
        total = 0 if None in lengths.values() else sum(km or 0 for km in lengths.values())
        shares |= {key: (km or 0) / total if total else 1 / len(lengths) for key, km in lengths.items()}
    return shares


def _layout(division: Division, feeder: Feeder, shares: Mapping[str, float]) -> Layout:
    grid = division.grid
    sections = {
        section.nis_id: SectionFacts(
            section.name,
            str(section.kind),
            grid.length_km(section) or 0,
            [_coordinates(position) for position in grid.course(section)],
            section.line_id if section.nis_id in shares else None,
            shares.get(section.nis_id, 0),
            section.faults_per_year,
            section.repair_hours,
            section.temporary_per_year,
        )
        for section in feeder.sections
    }
    ties = (switch for tie in feeder.ties for switch in division.switches_by_section.get(tie.nis_id, ()))
    parts = {
        "grid": as_json(engine_grid(division, feeder)) if feeder.sound else None,
        "lines": sorted({section.line_id for section in feeder.sections if section.line_id}),
        "sections": sections,
        "substations": {
            s.nis_id: [s.name, _coordinates(grid.positions[s.node]) if s.node in grid.positions else None]
            for s in feeder.substations
        },
        "switches": {switch.nis_id: switch.name for switch in [*feeder.switches, *ties]},
    }
    result = FeederResult(
        key=feeder.key,
        name=feeder.name[:200],
        station=feeder.station[:200],
        sound=feeder.sound,
        km=sum(facts.km for facts in sections.values()),
        customers=sum(s.customers or 0 for s in feeder.substations),
        substations=len(feeder.substations),
        substations_without_load=sum(
            not (s.yearly_kwh or s.reference_kw or s.customers == 0) for s in feeder.substations
        ),
    )
    result.fingerprint = fingerprint(parts, [getattr(result, name) for name in _FACTS])
    return Layout(feeder=result, parts=parts, shape=_shape(sections.values()))


def _coordinates(position: tuple[float, float]) -> list[float]:
    return [round(position[1], 6), round(position[0], 6)]


def _shape(sections: Iterable[SectionFacts]) -> str:
    courses = [facts.course for facts in sections if len(facts.course) > 1]
    shape = shapely.line_merge(shapely.MultiLineString(courses)).simplify(_SHAPE_DEGREES)
    return "" if shape.is_empty else str(shapely.to_geojson(shape))
