"""Divides the grid into feeders, and finds the loops, gaps and islands that break them.

A feeder is all that hangs on one section out of a source, up to the open switches.
"""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from django.utils.translation import gettext as _

from inspections.grid.feeders import mended
from inspections.grid.feeders.mended import MendedGrid, Position, ends_of
from inspections.grid.feeders.models import Section, Substation, Switch
from inspections.grid.register.geometry import distance_km

GAP_METRES = 50  # An island that comes this near to a feeder is taken to be a piece of it.
_METRES_PER_DEGREE = 111_195


@dataclass
class Problem:
    """``sections`` go round a loop, lead from one source to another, or make up the island."""

    kind: Literal["loop", "sources_meet", "gap", "island"]
    sections: list[Section]
    nodes: list[str]
    switches: list[Switch]  # the closed ones that would open a loop, or the open ones around an island
    substations: list[Substation] = field(default_factory=list)  # with no supply
    ends: tuple[str, str] | None = None  # of a gap: the island's node, and the supplied one
    metres: float = 0.0
    feeder: "Feeder | None" = field(default=None, repr=False, compare=False)  # which it breaks

    @property
    def key(self) -> str:
        """The same for as long as the problem is."""
        return hashlib.sha256(ascii([self.nodes[0], [s.nis_id for s in self.sections]]).encode()).hexdigest()[
            :16
        ]

    @property
    def title(self) -> str:
        titles = {"loop": _("Loop"), "sources_meet": _("Sources that meet"), "gap": _("Gap")}
        return titles.get(self.kind) or _("Island")

    @property
    def customers(self) -> int:
        return sum(substation.customers or 0 for substation in self.substations)


@dataclass(eq=False)
class Feeder:
    key: str  # the NIS ID of its first section
    name: str = ""
    source: str = ""
    station: str = ""
    nodes: list[str] = field(default_factory=list)  # without the source
    sections: list[Section] = field(default_factory=list)  # each after the one that feeds it
    switches: list[Switch] = field(default_factory=list)  # on its sections
    substations: list[Substation] = field(default_factory=list)
    ties: list[Section] = field(default_factory=list)  # others' sections, with an open switch at its nodes
    problems: list[Problem] = field(default_factory=list)

    @property
    def sound(self) -> bool:
        return not self.problems


@dataclass
class Division:
    grid: MendedGrid
    feeders: dict[str, Feeder] = field(default_factory=dict)  # by key
    feeder_of_node: dict[str, Feeder] = field(default_factory=dict)
    feeder_of_section: dict[str, Feeder] = field(default_factory=dict)
    switches_by_section: dict[str, list[Switch]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)  # also the islands that break no feeder

    def supplied(self, node: str) -> bool:
        return node in self.feeder_of_node or node in self.grid.sources


def divide(grid: MendedGrid | None = None) -> Division:
    """The whole grid, in time that grows in step with its size."""
    return _Divider(grid or mended.load()).divide()


class _Divider:
    def __init__(self, grid: MendedGrid) -> None:
        self.grid = grid
        self.division = Division(grid)
        self.open_ends = {(switch.section, switch.node) for switch in grid.switches.values() if switch.open}
        for switch in grid.switches.values():
            self.division.switches_by_section.setdefault(switch.section, []).append(switch)
        self.closed_at: dict[str, list[Section]] = defaultdict(list)
        self.open_at: dict[str, list[Section]] = defaultdict(list)
        for section in grid.sections.values():
            for node in dict.fromkeys(ends_of(section)):
                is_open = (section.nis_id, node) in self.open_ends
                (self.open_at if is_open else self.closed_at)[node].append(section)
        self.substations_at: dict[str, list[Substation]] = defaultdict(list)
        for substation in grid.substations.values():
            self.substations_at[substation.node].append(substation)
        self.walked: set[str] = set()  # sections
        self.fed_by: dict[str, tuple[Section, str]] = {}  # by node: the section into it, and the node before

    def divide(self) -> Division:
        for source in sorted(self.grid.sources):
            for section in sorted(self.closed_at[source], key=lambda section: section.nis_id):
                if section.nis_id not in self.walked and not set(ends_of(section)) <= self.grid.sources:
                    self._add_feeder(source, section)
        self._add_islands()
        return self.division

    def _walk(self, node: str, first: list[Section]) -> tuple[list[str], list[Section], list[list[str]]]:
        """The nodes and sections reached, and for each way that closes a ring: [node, section, node]."""
        nodes, sections, rings = [], [], []
        start = node
        waiting = [(node, section) for section in first]
        for node, section in waiting:  # breadth first, so that the rings are short
            if section.nis_id in self.walked:
                continue
            self.walked.add(section.nis_id)
            sections.append(section)
            onward = section.to_node if node == section.from_node else section.from_node
            if (section.nis_id, onward) in self.open_ends:
                continue
            if onward == start or onward in self.fed_by or onward in self.grid.sources:
                rings.append([node, section.nis_id, onward])
                continue
            self.fed_by[onward] = (section, node)
            nodes.append(onward)
            waiting += [(onward, following) for following in self.closed_at[onward]]
        return nodes, sections, rings

    def _add_feeder(self, source: str, first: Section) -> None:
        nodes, sections, rings = self._walk(source, [first])
        feeder = Feeder(first.nis_id, source=source, nodes=nodes, sections=sections)
        feeder.station = str(self.grid.nodes.get(source) or source)
        feeder.switches = self._switches_on(sections)
        feeder.substations = self._substations_at(nodes)
        feeder.name = _name_of(feeder)
        self.division.feeders[feeder.key] = feeder
        self.division.feeder_of_node |= dict.fromkeys(nodes, feeder)
        self.division.feeder_of_section |= {section.nis_id: feeder for section in sections}
        tied = {section.nis_id: section for node in nodes for section in self.open_at.get(node, ())}
        feeder.ties = [
            tie for key, tie in tied.items() if self.division.feeder_of_section.get(key) is not feeder
        ]
        for ring in rings:
            self._report(self._loop(source, *ring), feeder)

    def _loop(self, source: str, node: str, closing: str, met_node: str) -> Problem:
        """Climbs from both ends in turn, so that a short loop far out costs little."""
        ways: tuple[dict[str, None], dict[str, None]] = ({node: None}, {met_node: None})
        tops = [node, met_node]
        while not (joint := next((top for top in tops if top in ways[0] and top in ways[1]), None)):
            if not any(top in self.fed_by for top in tops):
                break
            for side, top in enumerate(tops):
                if top in self.fed_by:
                    tops[side] = self.fed_by[top][1]
                    ways[side][tops[side]] = None
        near, far = (list(way)[: list(way).index(joint) if joint else -1] for way in ways)
        sections = [self.fed_by[step][0] for step in reversed(near)]
        sections += [self.grid.sections[closing], *(self.fed_by[step][0] for step in far)]
        nodes = [joint or source, *reversed(near), *far, *([] if joint else [met_node])]
        return Problem("loop" if joint else "sources_meet", sections, nodes, self._switches_on(sections))

    def _add_islands(self) -> None:
        nearby: _Nearby | None = None
        feeders_by_name = defaultdict(list)
        for feeder in self.division.feeders.values():
            feeders_by_name[feeder.name].append(feeder)
        for island in self._islands():
            if nearby is None:
                positions = self.grid.positions.items()
                nearby = _Nearby({node: at for node, at in positions if self.division.supplied(node)})
            positions_by_node = self.grid.positions
            opened = _Nearby(
                {s.node: positions_by_node[s.node] for s in island.switches if s.node in positions_by_node}
            )
            gaps = [
                (metres, node, other)
                for node in island.nodes
                if node in positions_by_node
                and not any(opened.around(positions_by_node[node]))  # meant to be open
                for metres, other in nearby.around(positions_by_node[node])
            ]
            if gaps:
                island.metres, node, other = min(gaps)
                island.kind, island.ends = "gap", (node, other)
                self._report(island, self.division.feeder_of_node.get(other))
            else:
                named = feeders_by_name[_commonest_feeder(island.sections)]
                self._report(island, named[0] if len(named) == 1 else None)

    def _islands(self) -> Iterator[Problem]:
        for start in [*self.closed_at, *self.substations_at]:
            if start in self.fed_by or start in self.grid.sources:
                continue
            closed = self.closed_at.get(start, [])
            if any(section.nis_id in self.walked for section in closed):
                continue
            nodes, sections, _rings = self._walk(start, closed)
            nodes.insert(0, start)
            substations = self._substations_at(nodes)
            for node in nodes:
                self.substations_at.pop(node, None)
            around = {s.nis_id: s for s in [*sections, *(s for n in nodes for s in self.open_at.get(n, ()))]}
            switches = [switch for switch in self._switches_on(list(around.values())) if switch.open]
            switched_off = bool(switches) and not substations
            if (sections or substations) and not switched_off and self.grid.unused_nodes.isdisjoint(nodes):
                yield Problem("island", sections, nodes, switches, substations)

    def _report(self, problem: Problem, feeder: Feeder | None) -> None:
        problem.feeder = feeder
        self.division.problems.append(problem)
        if feeder:
            feeder.problems.append(problem)

    def _switches_on(self, sections: list[Section]) -> list[Switch]:
        by_section = self.division.switches_by_section
        return [switch for section in sections for switch in by_section.get(section.nis_id, ())]

    def _substations_at(self, nodes: list[str]) -> list[Substation]:
        return [substation for node in nodes for substation in self.substations_at.get(node, ())]


def _commonest_feeder(sections: list[Section]) -> str:
    names = Counter(section.feeder for section in sections if section.feeder)
    return names.most_common(1)[0][0] if names else ""


def _name_of(feeder: Feeder) -> str:
    breaker = next((s.name for s in feeder.switches if s.kind == Switch.Kind.BREAKER), "")
    return _commonest_feeder(feeder.sections) or f"{feeder.station}: {breaker or feeder.sections[0]}"


class _Nearby:
    """Finds the nodes within ``GAP_METRES`` of a position."""

    def __init__(self, positions: dict[str, Position]) -> None:
        self.latitude_step = GAP_METRES / _METRES_PER_DEGREE
        northmost = max((abs(latitude) for latitude, _longitude in positions.values()), default=0)
        self.longitude_step = self.latitude_step / math.cos(math.radians(min(northmost + 0.01, 89)))
        self.cells: dict[tuple[int, int], list[tuple[str, Position]]] = defaultdict(list)
        for node, position in positions.items():
            self.cells[self._cell(position)].append((node, position))

    def _cell(self, position: Position) -> tuple[int, int]:
        return math.floor(position[0] / self.latitude_step), math.floor(position[1] / self.longitude_step)

    def around(self, position: Position) -> Iterator[tuple[float, str]]:
        row, column = self._cell(position)
        for cell in ((row + down, column + across) for down in (-1, 0, 1) for across in (-1, 0, 1)):
            for node, other in self.cells.get(cell, ()):
                if (metres := 1000 * distance_km(position, other)) <= GAP_METRES:
                    yield metres, node
