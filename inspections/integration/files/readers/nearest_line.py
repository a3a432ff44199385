"""Ties poles to the lines that are drawn in the same file."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from inspections.core.tables.coordinates import Point
from inspections.grid.register.courses import Paths

REACH_M = 10
_M_PER_DEGREE = 111_200


def tie(points: Sequence[Point], drawings: Mapping[str, Paths]) -> dict[int, tuple[str, int]]:
    """By index of point: its line, and its place among that line's poles. Points out of reach are left out.

    A pole at a junction goes to the line that passes it rather than to one that ends there.
    """
    if not points or not drawings:
        return {}
    middle = sum(latitude for _longitude, latitude in points) / len(points)
    metres = np.array([math.cos(math.radians(middle)), 1]) * _M_PER_DEGREE
    names = list(drawings)
    parts = (shapely.MultiLineString([np.array(part) * metres for part in drawings[name]]) for name in names)
    lines = np.array([shapely.line_merge(line, directed=True) for line in parts])
    poles = shapely.points(np.array(points) * metres)
    near_pole, near_line = shapely.STRtree(lines).query(poles, "dwithin", REACH_M)
    off = shapely.distance(poles[near_pole], lines[near_line]).round()
    along = shapely.line_locate_point(lines[near_line], poles[near_pole])
    # The end of a line is likelier to own a pole than the start of a branch.
    rank = np.where(along < 1, 2, shapely.length(lines[near_line]) - along < 1)
    best: dict[int, tuple[str, float]] = {}
    for i in np.lexsort((near_line, rank, off)):
        best.setdefault(int(near_pole[i]), (names[near_line[i]], along[i]))
    counts: dict[str, int] = defaultdict(int)
    tied = {}
    for index, (name, _along) in sorted(best.items(), key=lambda entry: (entry[1], entry[0])):
        tied[index] = (name, counts[name])
        counts[name] += 1
    return tied
