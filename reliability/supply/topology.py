"""Hangs a grid from its sources as one tree, and refuses one that is not radial.

Both nodes and sections are vertices, so a switch always stands on the edge into one vertex: into its section
if it is at the upstream end, and into the next node if it is at the downstream end. The root stands above all
the sources, and is nothing in the grid.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from reliability.schema import CaseError
from reliability.sentences import say
from reliability.supply.grid import Grid, Switch
from reliability.supply.tree import Flags, Floats, Indices, Tree

UNSUPPLIED = 0  # stands for the vertex of a node or a section that no source reaches
_MOST_NAMED = 12


@dataclass
class Switching:
    """What the switches can do. The first three are by vertex, for the edge into it."""

    minutes: Floats  # until the quickest switch is open; infinite where there is none
    trips: Flags  # a breaker or a fuse stands there, or the vertex is a source
    breakers: Floats  # how many
    tie_minutes: Floats  # by tie: until it is closed


class Topology:
    """A tie is an open point between two supplied vertices: a section that is open at one end or both."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.number_of_section = {section.id: number for number, section in enumerate(grid.sections)}
        self.vertex_of_node: dict[str, int] = {}
        self.upstream_node: list[str] = [""] * len(grid.sections)
        self._parents = [0]
        self._section_vertices = [UNSUPPLIED] * len(grid.sections)
        self._hang()
        self.tree = Tree(self._parents)
        self.section_vertex: Indices = np.array(self._section_vertices, np.intp)
        self.load_vertex: Indices = np.array(self._load_vertices(), np.intp)
        self.ties: list[list[Switch]] = []
        self.tie_ends: Indices = np.array(self._find_ties(), np.intp).reshape(-1, 2)
        # Where the ways from a tie's two ends to the root join.
        self.tie_meeting = self.tree.meeting_points(*self.tie_ends.T)
        self.tie_capacity_kw = [
            min((s.capacity_kw for s in tie if s.capacity_kw is not None), default=math.inf)
            for tie in self.ties
        ]

    def vertex_behind(self, switch: Switch) -> int:
        """The vertex that a closed switch feeds."""
        number = self.number_of_section[switch.section]
        section_vertex = self._section_vertices[number]
        if section_vertex == UNSUPPLIED or switch.at == self.upstream_node[number]:
            return section_vertex
        node_vertex = self.vertex_of_node.get(switch.at, UNSUPPLIED)
        return node_vertex if self._parents[node_vertex] == section_vertex else UNSUPPLIED

    def switching(self) -> Switching:
        closed = [switch for switch in self.grid.switches if not switch.open]
        vertices = np.array([self.vertex_behind(switch) for switch in closed], np.intp)
        types = np.array([switch.type for switch in closed], str)
        minutes = np.full(self.tree.size, np.inf)
        np.minimum.at(minutes, vertices, [switch.minutes_to_use(self.grid.times) for switch in closed])
        minutes[UNSUPPLIED] = np.inf
        trips = self.tree.depth == 1
        trips[vertices[types != "disconnector"]] = True
        breakers = self.tree.gathered(vertices, 1.0 * ((types == "breaker") & (vertices != UNSUPPLIED)))
        tie_minutes = [max(switch.minutes_to_use(self.grid.times) for switch in tie) for tie in self.ties]
        return Switching(minutes, trips, breakers, np.array(tie_minutes, float))

    def _hang(self) -> None:
        """Walk from each source through what is closed, and number the vertices as they are met."""
        open_ends = {(switch.section, switch.at) for switch in self.grid.switches if switch.open}
        # By node: each section that hangs on it, with the node that it goes on to, unless that end is open.
        onward: dict[str, list[tuple[int, str | None]]] = defaultdict(list)
        for number, section in enumerate(self.grid.sections):
            start = None if (section.id, section.from_) in open_ends else section.from_
            end = None if (section.id, section.to) in open_ends else section.to
            if start is not None:
                onward[start].append((number, end))
            if end is not None:
                onward[end].append((number, start))
        sources = {source.node for source in self.grid.sources}
        parents, vertex_of_node = self._parents, self.vertex_of_node
        for source in self.grid.sources:
            vertex_of_node[source.node] = len(parents)
            parents.append(0)
            waiting = [(source.node, step) for step in onward[source.node]]
            while waiting:
                node, (number, next_node) = waiting.pop()
                if self._section_vertices[number] != UNSUPPLIED:
                    continue  # the section that led to this node
                self._section_vertices[number] = len(parents)
                self.upstream_node[number] = node
                parents.append(vertex_of_node[node])
                if next_node is None:
                    continue
                if next_node in vertex_of_node or next_node in sources:
                    raise self._not_radial(number, source.node, next_node)
                vertex_of_node[next_node] = len(parents)
                parents.append(len(parents) - 1)
                waiting += [(next_node, step) for step in onward[next_node]]

    def _not_radial(self, number: int, source: str, met_node: str) -> CaseError:
        """The error for a section that leads to a node which has a supply already."""
        ids = {
            vertex: section.id
            for vertex, section in zip(self._section_vertices, self.grid.sections, strict=True)
        }
        way, vertex = [], self._section_vertices[number]
        while vertex not in (0, self.vertex_of_node.get(met_node)):
            way += [ids[vertex]] if vertex in ids else []
            vertex = self._parents[vertex]
        half = _MOST_NAMED // 2
        names = ", ".join(reversed(way if len(way) <= _MOST_NAMED else [*way[:half], "…", *way[-half:]]))
        if met_node in self.vertex_of_node:
            return CaseError(f"sections[{number}]", say("grid_loop", sections=names))
        return CaseError(
            f"sections[{number}]", say("sources_meet", first=source, second=met_node, sections=names)
        )

    def _load_vertices(self) -> list[int]:
        vertices = [self.vertex_of_node.get(load.node, UNSUPPLIED) for load in self.grid.loads]
        if UNSUPPLIED in vertices:
            load = self.grid.loads[number := vertices.index(UNSUPPLIED)]
            raise CaseError(f"loads[{number}].node", say("no_supply", id=load.id, node=load.node))
        return vertices

    def _find_ties(self) -> list[tuple[int, int]]:
        """Fill ``ties``, and return each one's two vertices."""
        open_by_section = defaultdict(list)
        for switch in self.grid.switches:
            if switch.open:
                open_by_section[self.number_of_section[switch.section]].append(switch)
        tie_ends = []
        for number, switches in open_by_section.items():
            section = self.grid.sections[number]
            open_nodes = {switch.at for switch in switches}
            first, second = (
                self.vertex_of_node.get(node, UNSUPPLIED)
                if node in open_nodes
                else self._section_vertices[number]
                for node in (section.from_, section.to)
            )
            if UNSUPPLIED not in (first, second):
                self.ties.append(switches)
                tie_ends.append((first, second))
        return tie_ends
