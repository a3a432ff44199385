"""Drawn lines measured in metres: which lie near a point, and the stretch between two places on one."""

import bisect
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely
from django.utils.translation import gettext as _

from inspections.core.tables.coordinates import Point
from inspections.core.tables.problems import Unreadable

_BATCH = 200  # points to a query, so that a crowd is found before it fills the memory
_CROWD = 300  # the mean number of segments near a point, above which time would grow as the square


class Hit(NamedTuple):
    """The nearest place on one course."""

    metres: float
    course: int
    along: float


class Courses:
    """Each segment is indexed alone, so a line of many vertices is no slower than many lines."""

    def __init__(self, paths: Sequence[Sequence[Point]]) -> None:
        self.paths = paths
        vertices = np.array([point for path in paths for point in path], float)
        longitude, latitude = np.median(vertices, axis=0).round()  # so that few edits change any measure
        self._projection = pyproj.Proj(proj="stere", lon_0=longitude, lat_0=latitude, ellps="GRS80")
        flat = self._flat(vertices)
        owners = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
        is_segment = owners[:-1] == owners[1:]
        steps = np.diff(flat, axis=0)
        run = np.concatenate([[0], np.cumsum(np.hypot(*steps.T) * is_segment)])
        firsts = np.searchsorted(owners, np.arange(len(paths) + 1))
        along = (run - run[firsts[owners]]).round(4)
        distances = along.tolist()
        self._along: list[list[float]] = [distances[a:b] for a, b in itertools.pairwise(firsts.tolist())]
        self.lengths = [path[-1] for path in self._along]
        self._starts, self._steps = flat[:-1][is_segment], steps[is_segment]
        self._owners, self._offsets = owners[:-1][is_segment], along[:-1][is_segment]
        self._tree = shapely.STRtree(shapely.linestrings(np.stack([self._starts, flat[1:][is_segment]], 1)))

    def _flat(self, points: Any) -> Any:
        return np.column_stack(self._projection(*points.T)).clip(-1e9, 1e9)  # the antipode is infinite

    def near(self, points: Sequence[Point], reach: float) -> list[list[Hit]]:
        """For each point, the courses within reach, the nearest first."""
        hits: list[dict[int, Hit]] = [{} for _point in points]
        allowance = _CROWD * len(points) + 100_000
        for first in range(0, len(points), _BATCH):
            flat = self._flat(np.array(points[first : first + _BATCH], float))
            probes, segments = self._tree.query(shapely.points(flat), "dwithin", reach)
            if (allowance := allowance - len(probes)) < 0:
                message = _(
                    "Too many lines lie on top of each other. Remove the copies, or lower the tolerance."
                )
                raise Unreadable(message)
            offset, step = flat[probes] - self._starts[segments], self._steps[segments]
            size = np.hypot(*step.T)
            share = ((offset * step).sum(1) / np.maximum(size**2, 1e-12)).clip(0, 1)
            metres = np.hypot(*(offset - share[:, None] * step).T).round(3)
            along = self._offsets[segments] + share * size
            owners = self._owners[segments]
            order = np.lexsort((along, owners, metres))
            columns = (column[order].tolist() for column in (probes + first, metres, owners, along))
            for probe, distance, course, place in zip(*columns, strict=True):
                if course not in hits[probe]:
                    hits[probe][course] = Hit(distance, course, place)
        return [list(by_course.values()) for by_course in hits]

    def point(self, course: int, along: float) -> Point:
        path, distances = self.paths[course], self._along[course]
        after = bisect.bisect_right(distances, along)
        if after == len(path):
            return path[-1]
        share = (along - distances[after - 1]) / (distances[after] - distances[after - 1])
        (x, y), (next_x, next_y) = path[after - 1], path[after]
        return round(x + share * (next_x - x), 7), round(y + share * (next_y - y), 7)

    def stretch(self, course: int, start: float, end: float) -> list[Point]:
        distances = self._along[course]
        first, last = bisect.bisect_right(distances, start + 0.01), bisect.bisect_left(distances, end - 0.01)
        return [self.point(course, start), *self.paths[course][first:last], self.point(course, end)]
