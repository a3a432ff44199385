"""The grid and its problems as GeoJSON, for ``base/map.js``."""

from collections.abc import Iterator
from typing import Any

import shapely

from inspections.grid.feeders.division import Problem
from inspections.grid.feeders.mended import MendedGrid, Position
from inspections.grid.feeders.models import Section
from inspections.grid.feeders.permissions import Viewer

COLOURS = {"loop": "grade-5", "sources_meet": "grade-5", "gap": "grade-4", "island": "series-3"}
MAX_SECTIONS = 5000  # that are drawn one by one. Beyond that, a feeder is one feature, of straight sections.
Feature = dict[str, Any]


def surroundings(grid: MendedGrid, problem: Problem) -> tuple[float, float, float, float] | None:
    """West, south, east and north, with a margin. Of a gap, only around its two ends."""
    points = [grid.positions[node] for node in problem.ends or problem.nodes if node in grid.positions]
    if not problem.ends:
        points += [point for section in problem.sections for point in grid.course(section)]
    if not points:
        return None
    latitudes, longitudes = zip(*points, strict=True)
    margin = max(0.002, (max(latitudes) - min(latitudes)) / 5)
    return (
        min(longitudes) - 2 * margin,
        min(latitudes) - margin,
        max(longitudes) + 2 * margin,
        max(latitudes) + margin,
    )


def features(viewer: Viewer, chosen: Problem | None) -> Iterator[Feature]:
    """A chosen problem is cut to its surroundings, so that the map opens on it."""
    box = chosen and surroundings(viewer.division.grid, chosen)
    for feature in _uncut(viewer, chosen):
        if not box:
            yield feature
        elif part := shapely.clip_by_rect(shapely.geometry.shape(feature["geometry"]), *box):
            yield feature | {"geometry": part.__geo_interface__}


def _uncut(viewer: Viewer, chosen: Problem | None) -> Iterator[Feature]:
    """What comes later is drawn on top."""
    grid = viewer.division.grid
    is_large = len(grid.sections) > MAX_SECTIONS
    for feeder in viewer.feeders.values():
        if is_large and not (chosen and chosen.feeder is feeder):
            ends = [[course[0], course[-1]] for course in map(grid.course, feeder.sections) if course]
            yield from _lines(ends, label=feeder.name, colour="grade-0")
            continue
        for section in feeder.sections:
            yield from _section(grid, section, f"{feeder.name}: ", colour="grade-0")
    for source in sorted({feeder.source for feeder in viewer.feeders.values()}):
        yield from _point(grid, source, label=str(grid.nodes.get(source) or source), colour="ink")
    for problem in [chosen] if chosen else viewer.problems:
        shared = {"colour": COLOURS[problem.kind]} | (
            {} if chosen else {"url": f"/grid?problem={problem.key}"}
        )
        if chosen:
            for section in problem.sections:
                yield from _section(grid, section, "", **shared)
        else:
            yield from _lines(
                list(filter(None, map(grid.course, problem.sections))), label=problem.title, **shared
            )
        for node in problem.ends or problem.nodes[:1]:
            yield from _point(grid, node, label=node if chosen else problem.title, **shared)
    if chosen:
        for substation in chosen.substations:
            yield from _point(grid, substation.node, label=str(substation), colour="paper", radius=4)
        for switch in chosen.switches:
            label = f"{switch.get_kind_display()} {switch}"
            yield from _point(grid, switch.node, label=label, colour="series-2")


def _section(grid: MendedGrid, section: Section, prefix: str, **properties: Any) -> Iterator[Feature]:
    if course := grid.course(section):
        yield from _lines(
            [course], label=f"{prefix}{section} ({section.from_node} – {section.to_node})", **properties
        )


def _lines(courses: list[list[Position]], **properties: Any) -> Iterator[Feature]:
    if courses:
        coordinates = [[[round(lon, 6), round(lat, 6)] for lat, lon in course] for course in courses]
        yield _feature("MultiLineString", coordinates, properties)


def _point(grid: MendedGrid, node: str, **properties: Any) -> Iterator[Feature]:
    if node in grid.positions:
        yield _feature("Point", grid.positions[node][::-1], properties)


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> Feature:
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }
