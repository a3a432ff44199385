"""Lays a feeder out as a one-line diagram, which needs no positions.

The longest way from the station runs straight to the right, and each branch gets the first free row below
the one that it leaves.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from reliability.supply.grid import Grid, Load, Switch
from reliability.supply.topology import Topology

ROW = 34
MARGIN = 22
WIDTH = 1150  # which it fills where its sections can then be clicked
_STEPS = (30, 130)  # the shortest and the longest that a section is drawn


class Stroke(NamedTuple):
    """A section. It leaves its upstream node at (``start``, ``top``), and runs along the row at ``y``."""

    nis_id: str
    start: int
    top: int
    end: int
    y: int


@dataclass
class Diagram:
    width: int
    height: int
    strokes: list[Stroke]
    switches: list[tuple[Switch, int, int]]
    loads: list[tuple[Load, int, int]]


def lay_out(topology: Topology) -> Diagram:
    grid = topology.grid
    onward, lengths = _branches(topology)
    source = grid.sources[0].node
    cells = {source: (0, 0)}  # by node: its column and row
    placed: dict[int, tuple[int, int, int]] = {}  # by section: its column, the row that it leaves, its row
    lowest_row: dict[int, int] = defaultdict(lambda: -1)  # by column
    waiting = [(source, *branch) for branch in onward[source]]
    while waiting:
        start, number, node = waiting.pop()
        column, top = cells[start]
        row = 1 + max(lowest_row[c] for c in range(column + 1, column + lengths[number] + 1))
        row = max(row, top + 1) if placed else row
        lowest_row[column] = max(lowest_row[column], row)
        while True:
            placed[number] = (column, top, row)
            column, top = column + 1, row
            lowest_row[column] = row
            if node is None:
                break
            cells[node] = (column, row)
            if not onward[node]:
                break
            longest, *others = sorted(onward[node], key=lambda branch: -lengths[branch[0]])
            waiting += [(node, *branch) for branch in others]
            number, node = longest
    columns = max(lowest_row, default=1)
    step = min(max((WIDTH - 2 * MARGIN) // columns, _STEPS[0]), _STEPS[1])

    def x(column: int) -> int:
        return MARGIN + step * column

    def y(row: int) -> int:
        return MARGIN + ROW * row

    strokes = {
        grid.sections[number].id: Stroke(grid.sections[number].id, x(column), y(top), x(column + 1), y(row))
        for number, (column, top, row) in placed.items()
    }
    return Diagram(
        x(columns) + MARGIN,
        y(max(lowest_row.values(), default=0)) + MARGIN,
        list(strokes.values()),
        _switches(
            grid, strokes, {node: (x(column), y(row)) for node, (column, row) in cells.items()}, topology
        ),
        [(load, x(cells[load.node][0]), y(cells[load.node][1])) for load in grid.loads if load.node in cells],
    )


def _branches(topology: Topology) -> tuple[dict[str, list[tuple[int, str | None]]], dict[int, int]]:
    """By node, each section out of it with the node that it feeds. By section, its longest way on."""
    grid, parent = topology.grid, topology.tree.parent
    node_behind = {int(parent[vertex]): node for node, vertex in topology.vertex_of_node.items()}
    onward: dict[str, list[tuple[int, str | None]]] = defaultdict(list)
    lengths: dict[int, int] = {}
    vertices = topology.section_vertex.tolist()
    # A section's vertex comes after that of the section that feeds it.
    for number in sorted(range(len(grid.sections)), key=lambda number: -vertices[number]):
        if vertices[number]:
            node = node_behind.get(vertices[number])
            lengths[number] = 1 + max((lengths[n] for n, _node in onward[node]), default=0) if node else 1
            onward[topology.upstream_node[number]].append((number, node))
    return onward, lengths


def _switches(
    grid: Grid, strokes: dict[str, Stroke], points: dict[str, tuple[int, int]], topology: Topology
) -> list[tuple[Switch, int, int]]:
    """Each stands a little in from its node. One on another feeder's section stands beside its node."""
    marks = []
    for switch in grid.switches:
        if stroke := strokes.get(switch.section):
            is_upstream = switch.at == topology.upstream_node[topology.number_of_section[switch.section]]
            marks.append((switch, stroke.start + 10 if is_upstream else stroke.end - 10, stroke.y))
        elif switch.at in points:
            marks.append((switch, points[switch.at][0] + 11, points[switch.at][1] - 11))
    return marks
