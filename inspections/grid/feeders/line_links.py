"""Ties sections to the register's lines: by the NIS's word, else by position, else by the feeder's name.

It is all worked out afresh from what stands now, so it follows splits, merges and withdrawals.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection

import numpy as np
import shapely
from django.db import transaction

from inspections.core.base import events, jobs
from inspections.core.base.models import Event, Job
from inspections.grid.feeders.division import Division, divide
from inspections.grid.feeders.mended import Position
from inspections.grid.feeders.models import GRID_CHANGED, Section
from inspections.grid.register import courses
from inspections.grid.register.locking import lock_register
from inspections.grid.register.models import Line, Pole

JOB = "feeders.link_lines"
REACH_METRES = 20
MAX_SPAN_METRES = 400
_SAMPLES = np.linspace(0.05, 0.95, 10)  # the places along a section that are compared with the lines
_METRES_PER_DEGREE = 111_195
_AT_A_TIME = 500


def keep_up() -> None:
    events.consume("line_links", [GRID_CHANGED, "register.changed"], _queue)


def _queue(changes: list[Event]) -> None:
    """A job that is running may have read the grid before these changes."""
    if Section.objects.exists() and not Job.objects.filter(kind=JOB, state=Job.State.QUEUED).exists():
        jobs.enqueue(JOB)


def refresh() -> None:
    division = divide()
    line_by_section = _lines_of(division)
    moved: dict[int | None, list[int]] = defaultdict(list)
    for pk, nis_id, line in Section.objects.values_list("pk", "nis_id", "line"):
        if line_by_section.get(nis_id) != line:
            moved[line_by_section.get(nis_id)].append(pk)
    if not moved:
        return
    with transaction.atomic():
        lock_register()
        standing = {None, *Line.objects.values_list("pk", flat=True)}  # A withdrawal may have come between.
        for new_line in moved.keys() & standing:
            pks = moved[new_line]
            for start in range(0, len(pks), _AT_A_TIME):
                Section.objects.filter(pk__in=pks[start : start + _AT_A_TIME]).update(line=new_line)
        events.record(GRID_CHANGED)


def _lines_of(division: Division) -> dict[str, int | None]:
    grid = division.grid
    lines = list(Line.objects.filter(retired_on=None).only("nis_id", "feeder", "length_km"))
    heirs = _heirs(lines)
    by_name = _by_feeder_name(division, lines)
    drawings = _Drawings([line.pk for line in lines], grid.positions.values())
    line_by_section = {}
    for section in grid.sections.values():
        course = grid.course(section)
        line = None
        if section.line_nis_id:
            candidates = heirs.get(section.line_nis_id, set())
            line = next(iter(candidates)) if len(candidates) == 1 else drawings.nearest(course, candidates)
        elif section.kind == Section.Kind.OVERHEAD:
            line = drawings.along(course) if course else None
            named = by_name.get(section.nis_id)
            if line is None and not (course and named in drawings.shapes):
                line = named
        line_by_section[section.nis_id] = line
    return line_by_section


def _heirs(lines: list[Line]) -> dict[str, set[int]]:
    """By a line's ID in the NIS: the lines that its poles are on now."""
    heirs = defaultdict(set, {line.nis_id: {line.pk} for line in lines})
    regrouped = Pole.objects.filter(nis_line__isnull=False, line__retired_on=None).order_by()
    for nis_id, line in regrouped.values_list("nis_line__nis_id", "line").distinct():
        heirs[nis_id].add(line)
    return heirs


def _by_feeder_name(division: Division, lines: list[Line]) -> dict[str, int]:
    """By section. Only where one feeder and one line have the name, and are about as long."""
    lines_by_name = defaultdict(list)
    for line in lines:
        lines_by_name[line.feeder.casefold()].append(line)
    feeder_counts = Counter(feeder.name.casefold() for feeder in division.feeders.values())
    named_lines = {section.line_nis_id for section in division.grid.sections.values()}
    by_section: dict[str, int] = {}
    for feeder in division.feeders.values():
        candidates = lines_by_name[feeder.name.casefold()]
        if not len(candidates) == feeder_counts[feeder.name.casefold()] == 1:
            continue
        line = candidates[0]
        overhead = [section for section in feeder.sections if section.kind == Section.Kind.OVERHEAD]
        km = sum(division.grid.length_km(section) or 0 for section in overhead)
        is_as_long = not (km and line.length_km) or math.isclose(km, line.length_km, rel_tol=0.25)
        if is_as_long and line.nis_id not in named_lines:
            by_section |= dict.fromkeys((section.nis_id for section in overhead), line.pk)
    return by_section


class _Drawings:
    """The lines' courses, in metres."""

    def __init__(self, line_ids: list[int], positions: Collection[Position]) -> None:
        middle = sum(latitude for latitude, _longitude in positions) / max(len(positions), 1)
        self.scale = np.array([math.cos(math.radians(middle)), 1]) * _METRES_PER_DEGREE
        self.shapes: dict[int, shapely.MultiLineString] = {}
        for start in range(0, len(line_ids) if positions else 0, _AT_A_TIME):
            for line, drawn in courses.geometries(line_ids[start : start + _AT_A_TIME]).items():
                self.shapes[line] = shapely.MultiLineString(
                    [np.array(part) * self.scale for part in drawn["coordinates"]]
                )
        self.line_ids = np.array(list(self.shapes), int)
        self.tree = shapely.STRtree(list(self.shapes.values()))

    def _shape(self, course: list[Position]) -> shapely.LineString:
        return shapely.LineString(np.array(course)[:, ::-1] * self.scale)

    def nearest(self, course: list[Position], candidates: set[int]) -> int | None:
        """Of the pieces of a split line. With no positions there is no telling."""
        if not course or not candidates or not candidates <= self.shapes.keys():
            return None
        samples = shapely.line_interpolate_point(self._shape(course), _SAMPLES, normalized=True)
        return min(sorted(candidates), key=lambda line: shapely.distance(samples, self.shapes[line]).sum())

    def along(self, course: list[Position]) -> int | None:
        """The line that most of a section follows. None where two lines run side by side."""
        if not self.shapes:
            return None
        shape = self._shape(course)
        samples = shapely.line_interpolate_point(shape, _SAMPLES, normalized=True)
        sample, place = self.tree.query(samples, "dwithin", REACH_METRES)
        counts = Counter(self.line_ids[place].tolist()).most_common(2)
        is_followed = len(set(sample.tolist())) >= 0.8 * len(_SAMPLES)
        if is_followed and not (len(counts) == 2 and counts[1][1] >= 0.8 * len(_SAMPLES)):
            return int(counts[0][0])
        if is_followed or shape.length > MAX_SPAN_METRES:
            return None
        # No line is drawn over the span from one line's pole to another's. It goes with the one it leads to.
        start, end = (self.tree.query(shapely.get_point(shape, at), "dwithin", 2) for at in (0, -1))
        return int(self.line_ids[end[0]]) if len(start) == len(end) == 1 and start[0] != end[0] else None
