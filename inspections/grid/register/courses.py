"""Lines on the map: their geometry, and finding them by bounding box."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from django.db.models import Max, Min, Q

from inspections.grid.register.models import Course, Pole

Paths = Sequence[Sequence[Sequence[float]]]  # the coordinates of a MultiLineString


def within(west: float, south: float, east: float, north: float, path: str = "") -> Q:
    """A filter for lines whose box meets this one. ``path`` leads from the queried model to its line."""
    sides = {"west__lte": east, "east__gte": west, "south__lte": north, "north__gte": south}
    return Q(**{f"{path}__course__{side}".removeprefix("__"): value for side, value in sides.items()})


def geometries(line_ids: Collection[int]) -> dict[int, dict[str, Any]]:
    """A MultiLineString for each line that is drawn or has poles with a position. Two queries."""
    paths = _drawn(line_ids)
    points_by_line: dict[int, list[list[float | None]]] = defaultdict(list)
    poles = Pole.objects.filter(
        line__in=set(line_ids) - paths.keys(), retired_on=None, latitude__isnull=False
    )
    for line, *point in poles.values_list("line", "longitude", "latitude"):
        points_by_line[line].append(point)
    paths |= {line: [points if len(points) > 1 else points * 2] for line, points in points_by_line.items()}
    return {line: {"type": "MultiLineString", "coordinates": parts} for line, parts in paths.items()}


def refresh(line_ids: Collection[int], drawings: Mapping[int, Paths | None] | None = None) -> None:
    """Work out these lines' boxes again, after their poles have changed or with new ``drawings``."""
    drawn = _drawn(line_ids) | dict(drawings or {})
    corners = {line: [point for part in paths for point in part] for line, paths in drawn.items() if paths}
    poles = Pole.objects.filter(line__in=line_ids, retired_on=None, latitude__isnull=False).order_by()
    for line, *box in poles.values_list("line").annotate(
        Min("longitude"), Min("latitude"), Max("longitude"), Max("latitude")
    ):
        corners.setdefault(line, []).extend([box[:2], box[2:]])
    courses = []
    for line, points in corners.items():
        xs, ys = zip(*points, strict=True)
        sides = {"west": min(xs), "south": min(ys), "east": max(xs), "north": max(ys)}
        courses.append(Course(line_id=line, drawn=drawn.get(line), **sides))
    Course.objects.filter(line__in=line_ids).delete()
    Course.objects.bulk_create(courses)


def _drawn(line_ids: Collection[int]) -> dict[int, Any]:
    return dict(Course.objects.filter(line__in=line_ids, drawn__isnull=False).values_list("line", "drawn"))
