"""Finds where drawn lines meet each other and the stations, and cuts them there.

A loose end joins what is nearest within the tolerance. An end that already meets another exactly joins
more only where a part of the grid would otherwise be cut off, so cables in one trench stay apart.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from inspections.core.tables.coordinates import Point
from inspections.grid.feeders.division import GAP_METRES
from inspections.integration.files.readers.grid.disjoint_sets import DisjointSets
from inspections.integration.files.readers.grid.layers.courses import Courses, Hit

ROUNDING = 0.02  # metres: positions are kept to about a centimetre
Role = Literal["station", "substation", "switch"]
Place = tuple[int, float]  # a course and the metres along it; for a site, its index inverted and 0


class Site(NamedTuple):
    role: Role
    position: Point


class Piece(NamedTuple):
    """A stretch of a course, between two nodes."""

    course: int
    start: float
    end: float
    points: list[Point]
    from_node: str
    to_node: str


class Gap(NamedTuple):
    """A near miss that cuts something off. ``owner`` is a course, or a site's index inverted."""

    metres: float
    owner: int
    course: int
    position: Point


class Joined(NamedTuple):
    pieces: list[Piece]  # a course that lies wholly within one junction has none
    site_nodes: dict[int, str]  # of the stations and substations
    stranded: set[int]  # the stations and substations that are on no line
    gaps: list[Gap]
    course_lengths: list[float]


def node_at(position: Point) -> str:
    """Named by its position, so that the next import gives it the same ID and a mend still finds it."""
    return f"@{position[1]:.7f},{position[0]:.7f}"


def join(paths: Sequence[Sequence[Point]], sites: Sequence[Site], tolerance: float) -> Joined:
    joiner = _Joiner(Courses(paths), sites, tolerance + ROUNDING)
    joiner.join_sites()
    joiner.join_ends()
    return joiner.cut(joiner.find_gaps())


class _Joiner:
    def __init__(self, courses: Courses, sites: Sequence[Site], reach: float) -> None:
        self.courses, self.sites, self.reach = courses, sites, reach
        self.nodes = DisjointSets[Place]()
        self.parts = DisjointSets[int]()  # what hangs together
        self.cuts: dict[int, set[float]] = defaultdict(set)
        self.stranded: set[int] = set()
        self.ends_at: dict[Point, list[Place]] = defaultdict(list)
        for course, path in enumerate(courses.paths):
            self.ends_at[path[0]].append((course, 0.0))
            self.ends_at[path[-1]].append((course, courses.lengths[course]))
        # The free end of a stub that is shorter than the tolerance must not fold back onto its own line.
        self.loose = {
            ends[0]
            for ends in self.ends_at.values()
            if len(ends) == 1 and courses.lengths[ends[0][0]] > 2 * reach
        }
        self.joined: set[Place] = set()
        for first, *others in self.ends_at.values():
            for other in others:
                self._join(first, other)

    def _join(self, one: Place, other: Place) -> None:
        self.nodes.join(one, other)
        self.parts.join(one[0], other[0])
        self.joined.update((one, other))
        self.cuts[other[0]].add(other[1])

    def _place(self, hit: Hit) -> Place:
        """An end, if one is within reach along the course, so that no sliver is cut off."""
        length = self.courses.lengths[hit.course]
        end = 0.0 if 2 * hit.along < length else length
        return hit.course, end if abs(end - hit.along) <= self.reach else hit.along

    def _is_end(self, place: Place) -> bool:
        return place[1] in (0, self.courses.lengths[place[0]])

    def join_sites(self) -> None:
        """A station takes every end in reach. Loose ends also meet across a substation or a switch."""
        supply = None
        in_stations = set()
        for index, hits in enumerate(self.courses.near([site.position for site in self.sites], self.reach)):
            role = self.sites[index].role
            places = list(map(self._place, hits))
            if role == "station":
                taken = list(filter(self._is_end, places)) or places[:1]
                in_stations.update(taken)
            else:
                taken = [place for place in places if place in self.loose]
                taken = taken + places[:1] if role == "substation" else taken * (len(taken) > 1)
            for place in taken:
                self._join((~index, 0.0), place)
            if role != "switch" and not taken:
                self.stranded.add(index)
            elif role == "station":
                supply = ~index if supply is None else supply
                self.parts.join(supply, ~index)
        self.loose -= in_stations

    def join_ends(self) -> None:
        bridges = []
        hits_by_position = self.courses.near(list(self.ends_at), self.reach)
        for (end, *_others), hits in zip(self.ends_at.values(), hits_by_position, strict=True):
            is_searching = end in self.loose
            for hit in hits:
                if hit.course == end[0]:
                    continue
                place = self._place(hit)
                if is_searching:
                    self._join(end, place)
                    is_searching = place in self.loose  # Two loose ends may both be meant for a third line.
                else:
                    bridges.append((hit.metres, end, place))
        for _metres, end, place in sorted(bridges):
            if self.parts.root(end[0]) != self.parts.root(place[0]):
                self._join(end, place)

    def find_gaps(self) -> list[Gap]:
        """The shortest ways to what is cut off. Each gets a node, to which an engineer can join its end."""
        probes = [(~index, self.sites[index].position) for index in sorted(self.stranded)]
        if len(set(map(self.parts.root, range(len(self.courses.paths))))) > 1:
            probes += [(ends[0][0], at) for at, ends in self.ends_at.items() if ends[0] not in self.joined]
        hits_by_probe = self.courses.near([position for _owner, position in probes], GAP_METRES)
        misses = [(hit, *probe) for probe, hits in zip(probes, hits_by_probe, strict=True) for hit in hits]
        gaps = []
        for hit, owner, position in sorted(misses):
            if self.parts.join(owner, hit.course):
                self.cuts[hit.course].add(self._place(hit)[1])
                gaps.append(Gap(hit.metres, owner, hit.course, position))
        return gaps

    def cut(self, gaps: list[Gap]) -> Joined:
        stops = [self._stops(course) for course in range(len(self.courses.paths))]
        corners: dict[
            Place, Point
        ] = {}  # The least of a node's positions names it, whatever the rows' order.
        for course, alongs in enumerate(stops):
            for along in alongs:
                root, position = self.nodes.root((course, along)), self.courses.point(course, along)
                corners[root] = min(position, corners.get(root, position))
        names = {root: node_at(position) for root, position in corners.items()}
        pieces = [
            piece for course, alongs in enumerate(stops) for piece in self._pieces(course, alongs, names)
        ]
        site_nodes = {
            index: names.get(self.nodes.root((~index, 0.0))) or node_at(site.position)
            for index, site in enumerate(self.sites)
            if site.role != "switch"
        }
        return Joined(pieces, site_nodes, self.stranded, gaps, self.courses.lengths)

    def _stops(self, course: int) -> list[float]:
        """Where a course has nodes. Cuts within reach of each other are one."""
        length = self.courses.lengths[course]
        stops = [0.0]
        for along in sorted(self.cuts.get(course, set()) - {0.0, length}):
            if along - stops[-1] > self.reach:
                stops.append(along)
            else:
                self.nodes.join((course, stops[-1]), (course, along))
        return [*stops, length]

    def _pieces(self, course: int, stops: list[float], names: dict[Place, str]) -> Iterator[Piece]:
        def piece(start: float, end: float, from_node: str, to_node: str) -> Piece:
            return Piece(course, start, end, self.courses.stretch(course, start, end), from_node, to_node)

        for start, end in itertools.pairwise(stops):
            from_node, to_node = (names[self.nodes.root((course, along))] for along in (start, end))
            if from_node != to_node:
                yield piece(start, end, from_node, to_node)
            elif end - start > 4 * self.reach:  # a ring, which needs a second node to be shown as a loop
                middle = (start + end) / 2
                node = node_at(self.courses.point(course, middle))
                yield from (piece(start, middle, from_node, node), piece(middle, end, node, to_node))
