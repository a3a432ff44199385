"""The stored grid in memory, with the mends laid over it."""

import copy
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from inspections.grid.feeders.models import GridPart, Mend, Node, Section, Substation, Switch
from inspections.grid.register import geometry

Position = tuple[float, float]  # latitude, longitude


@dataclass
class MendedGrid:
    """Each dictionary is by NIS ID. The rows are changed by the mends, and must never be saved."""

    nodes: dict[str, Node]
    sections: dict[str, Section]
    switches: dict[str, Switch]
    substations: dict[str, Substation]
    sources: set[str] = field(default_factory=set)
    positions: dict[str, Position] = field(default_factory=dict)  # by node
    known_nodes: set[str] = field(default_factory=set)  # by imports; not the loose ends that mends make
    unused_nodes: set[str] = field(default_factory=set)
    stray_switches: list[Switch] = field(default_factory=list)  # at no end of a section; not in ``switches``
    idle_mends: set[int] = field(default_factory=set)  # what they name is gone, or the NIS now agrees

    def course(self, section: Section) -> list[Position]:
        """Where a section runs: as it is drawn, or else between its nodes. Empty if that is unknown."""
        if section.geometry:
            return [(latitude, longitude) for longitude, latitude in section.geometry]
        ends = [self.positions[node] for node in ends_of(section) if node in self.positions]
        return ends if len(ends) == 2 else []

    def length_km(self, section: Section) -> float | None:
        if section.length_km is not None:
            return section.length_km
        course = self.course(section)
        return geometry.length_km(course) if course else None


def ends_of(section: Section) -> tuple[str, str]:
    return section.from_node, section.to_node


def load(unsaved: Iterable[GridPart] = ()) -> MendedGrid:
    """``unsaved`` rows stand in for the stored ones, to see what an import would make of the grid."""
    tables: dict[Any, dict[str, Any]] = {
        model: {row.nis_id: row for row in model.objects.order_by("pk")}
        for model in (Node, Section, Switch, Substation)
    }
    for part in unsaved:
        tables[type(part)][part.nis_id] = copy.copy(part)
    nodes, sections, switches, substations = (
        {nis_id: row for nis_id, row in rows.items() if not row.retired} for rows in tables.values()
    )
    grid = MendedGrid(nodes, sections, switches, substations)
    grid.sources = {node.nis_id for node in grid.nodes.values() if node.source}
    _locate_nodes(grid)
    mends_by_kind: dict[str, list[Mend]] = defaultdict(list)
    for mend in Mend.objects.all():
        mends_by_kind[mend.kind].append(mend)
    grid.known_nodes = {node for section in grid.sections.values() for node in ends_of(section)}
    grid.known_nodes |= {substation.node for substation in grid.substations.values()} | grid.sources
    for kind in (Mend.Kind.PUT_UP, Mend.Kind.OPEN, Mend.Kind.CLOSE, Mend.Kind.SOURCE, Mend.Kind.UNUSED):
        grid.idle_mends |= {mend.pk for mend in mends_by_kind[kind] if not _apply(grid, mend)}
    _join(grid, mends_by_kind[Mend.Kind.JOIN])
    for switch in list(grid.switches.values()):
        section = grid.sections.get(switch.section)
        if section is None or switch.node not in ends_of(section):
            grid.stray_switches.append(grid.switches.pop(switch.nis_id))
        elif switch.minutes is None and not switch.remote:
            switch.minutes = section.switching_minutes
    grid.idle_mends |= {mend.pk for mend in mends_by_kind[Mend.Kind.DETACH] if not _detach(grid, mend)}
    return grid


def _locate_nodes(grid: MendedGrid) -> None:
    for node in grid.nodes.values():
        if node.latitude is not None and node.longitude is not None:
            grid.positions[node.nis_id] = (node.latitude, node.longitude)
    for section in grid.sections.values():
        if section.geometry:
            grid.positions.setdefault(section.from_node, (section.geometry[0][1], section.geometry[0][0]))
            grid.positions.setdefault(section.to_node, (section.geometry[-1][1], section.geometry[-1][0]))


def _apply(grid: MendedGrid, mend: Mend) -> bool:
    """Returns whether the mend made a difference."""
    if mend.kind == Mend.Kind.PUT_UP:
        return _put_up(grid, mend)
    if mend.kind in (Mend.Kind.OPEN, Mend.Kind.CLOSE):
        switch = grid.switches.get(mend.target)
        if switch is None or switch.open == (mend.kind == Mend.Kind.OPEN):
            return False
        switch.open = not switch.open
        return True
    nodes = grid.sources if mend.kind == Mend.Kind.SOURCE else grid.unused_nodes
    if mend.target in nodes or mend.target not in grid.known_nodes:
        return False
    nodes.add(mend.target)
    return True


def _put_up(grid: MendedGrid, mend: Mend) -> bool:
    if switch := grid.switches.get(mend.target):
        changes = {name: value for name, value in mend.values.items() if getattr(switch, name) != value}
        for name, value in changes.items():
            setattr(switch, name, value)
        return bool(changes)
    if "section" not in mend.values:
        return False  # It is remote control of a switch that is gone.
    new = Switch(nis_id=mend.target, **mend.values)
    facts = (new.section, new.node, new.kind, new.remote)
    if any((old.section, old.node, old.kind, old.remote) == facts for old in grid.switches.values()):
        return False  # The NIS has it by now, under an ID of its own.
    grid.switches[new.nis_id] = new
    return new.section in grid.sections


def _join(grid: MendedGrid, mends: list[Mend]) -> None:
    """Each join is a link between its nodes, so that every node keeps its ID."""
    for mend in mends:
        if not {mend.target, mend.other} <= grid.known_nodes:
            grid.idle_mends.add(mend.pk)
            continue
        link = Section(nis_id=link_id(mend), from_node=mend.target, to_node=mend.other, length_km=0.0)
        link.kind = Section.Kind.LINK
        grid.sections[link.nis_id] = link


def link_id(mend: Mend) -> str:
    return f"~join {mend.pk}"


def _detach(grid: MendedGrid, mend: Mend) -> bool:
    """The section gets an end of its own, which its switches there follow."""
    section = grid.sections.get(mend.target)
    if section is None or mend.other not in ends_of(section):
        return False
    loose_end = f"~end {mend.pk}"
    setattr(section, "to_node" if section.to_node == mend.other else "from_node", loose_end)
    if mend.other in grid.positions:
        grid.positions[loose_end] = grid.positions[mend.other]
    for switch in grid.switches.values():
        if (switch.section, switch.node) == (mend.target, mend.other):
            switch.node = loose_end
    return True
