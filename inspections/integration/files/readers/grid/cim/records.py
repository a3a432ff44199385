"""A CIM model as the grid's records, with notes of what was passed over."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables.coordinates import Point
from inspections.core.tables.problems import Unreadable
from inspections.integration.files.readers.grid.cim import topology
from inspections.integration.files.readers.grid.cim.objects import CimObject, Model
from inspections.integration.files.readers.grid.cim.positions import Positions, length_unit
from inspections.integration.files.readers.grid.cim.topology import SEGMENTS, SWITCHES, Branch, number

Record = dict[str, Any]
_READ = {
    *SEGMENTS, *SWITCHES, *topology.LINKS, *topology.LOADS, *topology.INJECTIONS,
    "Terminal", "ConnectivityNode", "TopologicalNode", "BusbarSection", "PowerTransformer",
    "PowerTransformerEnd", "Substation", "VoltageLevel", "Bay", "Line", "Feeder", "BaseVoltage", "Location",
    "PositionPoint", "CoordinateSystem", "UsagePoint", "Command", "PSRType", "Asset", "CableInfo",
    "OverheadWireInfo",
}  # fmt: skip
_CABLE = re.compile(r"cable|kabel|underground", re.IGNORECASE)
_OVERHEAD = re.compile(r"overhead|luft", re.IGNORECASE)


def records(model: Model, crs: str, unit: str, note: Callable[[str], None]) -> list[Record]:
    """``unit`` is that of lengths, "m" or "km", if the user has said it."""
    grid = topology.Topology(model)
    if not grid.nodes_of:
        raise Unreadable(
            _("The CIM files hold no topology. Add the equipment file (EQ), and give them all at once.")
        )
    if not grid.branches:
        raise Unreadable(_("The CIM files hold no lines, switches or transformers of 1 to 36 kV."))
    writer = _Writer(grid, Positions(model, crs, note), unit)
    sections = list(map(writer.section, grid.branches))
    for message in (*_passed_over(grid), *writer.assumptions()):
        note(message)
    return [*writer.nodes(), *sections, *writer.switches(), *writer.substations()]


class _Writer:
    def __init__(self, grid: topology.Topology, positions: Positions, unit: str) -> None:
        self.grid, self.model, self.positions = grid, grid.model, positions
        self.unit = unit or length_unit(self.model.all(*SEGMENTS), positions)
        self.of_unknown_kind = 0
        self.datasheets = {
            owner: asset["AssetInfo"]
            for asset in self.model.all("Asset")
            for owner in asset["PowerSystemResources"].split()
        }
        self.node_positions = self._node_positions()

    def _node_positions(self) -> dict[str, Point]:
        """By the equipment at a node, or else by its station, or else by the end of a drawn line."""
        placed: dict[str, Point] = {}
        station_paths = {one.id: self.positions.of(one) for one in self.model.all("Substation")}
        for branch in self.grid.branches:
            own = [] if branch.equipment.type in SEGMENTS else self.positions.of(branch.equipment)
            for node in branch[1:]:
                station = self.grid.station_of.get(node) or self.grid.station(branch.equipment)
                if path := own or station_paths.get(station, []):
                    placed.setdefault(node, path[0])
        for equipment, start, end in self.grid.branches:
            if equipment.type in SEGMENTS and len(path := self.positions.of(equipment)) > 1:
                path = _from_start(path, placed.get(start), placed.get(end))
                placed.setdefault(start, path[0])
                placed.setdefault(end, path[-1])
        return placed

    def nodes(self) -> Iterator[Record]:
        for node in sorted({node for branch in self.grid.branches for node in branch[1:]}):
            record: Record = {"part": "node", "nis_id": node, "source": node in self.grid.sources}
            if node in self.grid.sources:
                record["name"] = _name(self.model[self.grid.station_of.get(node, node)])
            if node in self.node_positions:
                record["longitude"], record["latitude"] = self.node_positions[node]
            yield record

    def section(self, branch: Branch) -> Record:
        equipment, start, end = branch
        record: Record = {"part": "section", "nis_id": equipment.id, "name": _name(equipment)}
        record |= {"from_node": start, "to_node": end}
        containers = [self.model[equipment[f"{which}EquipmentContainer"]] for which in ("", "Additional")]
        if feeder := next((one for one in containers if one.type == "Feeder"), None):
            record["feeder"] = _name(feeder)
        if equipment.type not in SEGMENTS:
            kind = "transformer" if equipment.type == "PowerTransformer" else "link"
            return record | {"kind": kind, "length_km": 0.0}
        record["kind"] = self._kind(equipment)
        if (length := number(equipment, "length")) is not None:
            record["length_km"] = length / 1000 if self.unit == "m" else length
        if len(path := self.positions.of(equipment)) > 1:
            path = _from_start(path, self.node_positions[start], self.node_positions[end])
            record["geometry"] = list(map(list, path))
        return record

    def _kind(self, segment: CimObject) -> str:
        datasheet = self.model[segment["AssetDatasheet"] or self.datasheets.get(segment.id, "")]
        type_name = self.model[segment["PSRType"]]["name"]
        for words in (datasheet.type, type_name, segment["name"], segment["description"]):
            if _OVERHEAD.search(words):
                return "overhead"
            if _CABLE.search(words):
                return "cable"
        self.of_unknown_kind += 1
        return "overhead"

    def switches(self) -> Iterator[Record]:
        commanded = {command["PowerSystemResource"] for command in self.model.all("Command")}
        for branch in self.grid.branches:
            equipment = branch.equipment
            if equipment.type in SWITCHES or branch.is_open:  # an open jumper parts the grid as well
                record: Record = {"part": "switch", "nis_id": equipment.id, "name": _name(equipment)}
                record |= {"section": equipment.id, "node": branch.start, "open": branch.is_open}
                record["kind"] = SWITCHES.get(equipment.type, "disconnector")
                yield record | ({"remote": True} if equipment.id in commanded else {})

    def substations(self) -> Iterator[Record]:
        """A load's own name may be its customer's, and is never used."""
        meters: dict[str, int] = defaultdict(int)
        for usage_point in self.model.all("UsagePoint"):
            for owner in usage_point["Equipments"].split()[:1]:
                meters[owner] += 1
        stations = [self.grid.station(delivery.equipment) for delivery in self.grid.deliveries]
        deliveries_in = Counter(stations)
        for delivery, station in zip(self.grid.deliveries, stations, strict=True):
            equipment = delivery.equipment
            is_alone = station and deliveries_in[station] == 1
            record: Record = {"part": "substation", "nis_id": station if is_alone else equipment.id}
            record["node"] = delivery.node
            if equipment.type == "PowerTransformer":
                record["name"] = _name(self.model[station] if is_alone else equipment)
            counts = [number(load, "customerCount") or meters[load.id] for load in delivery.loads]
            if customers := round(sum(counts)) or meters[equipment.id]:
                record["customers"] = customers
            yield record

    def assumptions(self) -> Iterator[str]:
        if any(one.equipment.type in SEGMENTS and one.equipment["length"] for one in self.grid.branches):
            metres = _("Lengths are read as metres. If that is wrong, set length_unit to km.")
            kilometres = _("Lengths are read as kilometres. If that is wrong, set length_unit to m.")
            yield metres if self.unit == "m" else kilometres
        if count := self.of_unknown_kind:
            yield _("Taken as overhead lines, since nothing says that they are cables: %d.") % count
        switches = [one for one, _start, _end in self.grid.branches if one.type in SWITCHES]
        if count := sum(not one["normalOpen"] for one in switches):
            yield _("Switches with no normal state, taken as they stand, or else as closed: %d.") % count
        states = [(one["normalOpen"], one["open"]) for one in switches if one["normalOpen"] and one["open"]]
        if count := sum(topology.is_true(normal) != topology.is_true(now) for normal, now in states):
            yield _("Switches that are not in their normal state, which is the one that is read: %d.") % count
        if not self.grid.sources:
            yield _("The files have no station that feeds the grid. Make a node a source on the grid's map.")
        if not self.node_positions:
            yield _("The files have no positions (GL), so the grid cannot be drawn on a map.")
        yield _("CIM's loads are of one moment, and are not read. Import each substation's yearly kWh.")


def _name(one: CimObject) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in one["name"]).split())[:200]


def _from_start(path: list[Point], start: Point | None, end: Point | None) -> list[Point]:
    """A line may be drawn against the order of its terminals."""

    def miss(first: Point, last: Point) -> float:
        return (math.dist(first, start) if start else 0) + (math.dist(last, end) if end else 0)

    return path[::-1] if miss(path[-1], path[0]) < miss(path[0], path[-1]) else path


def _passed_over(grid: topology.Topology) -> Iterator[str]:
    messages = {
        "regional": _("Equipment passed over, as above 36 kV: %d."),
        "low": _("Equipment passed over, as of 1 kV or less: %d."),
        "in_station": _("Equipment passed over, as part of a station's own supply: %d."),
        "spare_bay": _("Switches in stations passed over, as leading to no line or load: %d."),
        "parallel": _("Cables passed over, as parallel to another between the same nodes: %d."),
        "out_of_service": _("Equipment passed over, as normally out of service: %d."),
        "unconnected": _("Equipment passed over, as not connected at each end: %d."),
        "unfed_load": _("Loads passed over, as behind no transformer in the files: %d."),
        "equivalent": _("Injections passed over, as in a grid that has a source already: %d."),
    }
    yield from (message % grid.passed_over[why] for why, message in messages.items() if grid.passed_over[why])
    unread = [(name, count) for name, count in grid.model.counts().most_common() if name not in _READ]
    if unread:
        listing = ", ".join(f"{name[:60]} ({count})" for name, count in unread[:40]) + " …" * bool(
            unread[40:]
        )
        yield _("Classes that are not read: %s.") % listing
