"""Cuts the high-voltage distribution grid out of a CIM model, between its stations and its substations."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.translation import gettext as _

from inspections.core.tables.problems import Unreadable, quoted
from inspections.integration.files.readers.grid.cim.objects import CimObject, Model
from inspections.integration.files.readers.grid.disjoint_sets import DisjointSets
from inspections.integration.files.readers.grid.voltages import Level, level_of

SWITCHES = {
    **dict.fromkeys(["Breaker", "Recloser", "DisconnectingCircuitBreaker"], "breaker"),
    **dict.fromkeys(["Disconnector", "LoadBreakSwitch", "Sectionaliser", "Switch"], "disconnector"),
    "Fuse": "fuse",
}
SEGMENTS = ("ACLineSegment",)
LINKS = ("Jumper", "SeriesCompensator")
LOADS = ("EnergyConsumer", "ConformLoad", "NonConformLoad")
INJECTIONS = ("ExternalNetworkInjection", "EnergySource", "EquivalentInjection")


class Branch(NamedTuple):
    equipment: CimObject
    start: str
    end: str

    @property
    def is_open(self) -> bool:
        """Normally. The state of the moment counts only where the normal one is not given."""
        return is_true(self.equipment["normalOpen"] or self.equipment["open"])


@dataclass
class Delivery:
    """A substation: a transformer down to low voltage, or a load on the grid itself."""

    equipment: CimObject
    node: str
    loads: list[CimObject] = field(default_factory=list)


def is_true(written: str) -> bool:
    return written.lower() in ("true", "1")


def number(one: CimObject, name: str) -> float | None:
    try:
        if not one[name]:
            return None
        if abs(value := float(one[name])) < 1e9:
            return value
    except ValueError:
        pass
    names = {"type": one.type[:60], "id": quoted(one.id), "name": name, "value": quoted(one[name])}
    raise Unreadable(_("%(type)s %(id)s: %(name)s is %(value)s, which is not a number.") % names)


class Topology:
    """``passed_over`` counts the equipment that is left out, by cause."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.passed_over: Counter[str] = Counter()
        self.nodes_of: dict[str, list[str]] = defaultdict(list)  # by equipment, in its terminals' order
        for terminal in sorted(model.all("Terminal"), key=lambda one: number(one, "sequenceNumber") or 0):
            if node := _node_of(terminal):
                self.nodes_of[terminal["ConductingEquipment"]].append(node)
        self.station_of = self._stations()
        self.branches = [
            Branch(one, *self.nodes_of[one.id][:2]) for one in self._in_use(2, *SEGMENTS, *LINKS, *SWITCHES)
        ]
        self.zones = DisjointSets[str]()  # of one voltage
        for branch in self.branches:
            self.zones.join(branch.start, branch.end)
        self.kilovolts = self._zone_voltages()
        self.sources: set[str] = set()
        self.deliveries: list[Delivery] = []
        low_voltage = [branch for branch in self.branches if self.level(branch.start) == "low"]
        self.passed_over.update(self.level(branch.start) for branch in self.branches)
        del self.passed_over["distribution"]
        self.branches = [branch for branch in self.branches if self.level(branch.start) == "distribution"]
        self._add_transformers()
        self._add_loads(low_voltage)
        self._add_injections()
        self._merge_stations()
        self._drop_doubles()

    def level(self, node: str) -> Level:
        return level_of(self.kilovolts.get(self.zones.root(node)))

    def station(self, one: CimObject) -> str:
        """The ID of the Substation that holds a node or a piece of equipment, if any."""
        for _depth in range(5):
            if one.type == "Substation":
                return one.id
            container = one["EquipmentContainer"] or one["ConnectivityNodeContainer"]
            one = self.model[container or one["VoltageLevel"] or one["Substation"]]
        return ""

    def _stations(self) -> dict[str, str]:
        stations = {}
        for equipment, nodes in self.nodes_of.items():
            for node in nodes:
                if station := self.station(self.model[node]) or self.station(self.model[equipment]):
                    stations[node] = station
        return stations

    def _in_use(self, terminals: int, *types: str) -> list[CimObject]:
        usable = []
        for one in self.model.all(*types):
            if not is_true(one["normallyInService"] or "true"):
                self.passed_over["out_of_service"] += 1
            elif len(set(self.nodes_of.get(one.id, ())[:terminals])) < terminals:
                self.passed_over["unconnected"] += 1
            else:
                usable.append(one)
        return usable

    def _zone_voltages(self) -> dict[str, float]:
        model = self.model

        def nominal(one: CimObject) -> float | None:
            container = model[one["EquipmentContainer"] or one["ConnectivityNodeContainer"]]
            base = one["BaseVoltage"] or container["BaseVoltage"]
            return number(model[base or model[container["VoltageLevel"]]["BaseVoltage"]], "nominalVoltage")

        stated = [
            (_node_of(model[end["Terminal"]]), nominal(end) or number(end, "ratedU"))
            for end in model.all("PowerTransformerEnd")
        ]
        for equipment, nodes in self.nodes_of.items():
            of_equipment = None if model[equipment].type == "PowerTransformer" else nominal(model[equipment])
            stated += [(node, nominal(model[node]) or of_equipment) for node in nodes]
        voltages = {self.zones.root(node): voltage for node, voltage in stated if voltage}
        # The profiles for distribution have volts, and those for transmission kilovolts.
        unit = 1000 if max(voltages.values(), default=0) >= 1000 else 1
        return {zone: voltage / unit for zone, voltage in voltages.items()}

    def _add_transformers(self) -> None:
        for transformer in self._in_use(1, "PowerTransformer"):
            nodes = sorted(
                dict.fromkeys(self.nodes_of[transformer.id]),
                key=lambda node: -self.kilovolts.get(self.zones.root(node), 1.1),
            )
            ours = [node for node in nodes if self.level(node) == "distribution"]
            if not ours:
                self.passed_over[self.level(nodes[0])] += 1
            elif self.level(nodes[0]) == "regional":
                self.sources.update(ours)
            elif len(ours) > 1:
                self.branches.append(Branch(transformer, *ours[:2]))
            else:  # also where its low-voltage side is not in the files
                far_side = nodes[-1] if len(nodes) > 1 else transformer.id
                self.branches.append(Branch(transformer, ours[0], far_side))
                self.deliveries.append(Delivery(transformer, far_side))

    def _add_loads(self, low_voltage: list[Branch]) -> None:
        circuits = _connected(low_voltage)
        delivery_to = {circuits.root(delivery.node): delivery for delivery in reversed(self.deliveries)}
        for load in self._in_use(1, *LOADS):
            node = self.nodes_of[load.id][0]
            if delivery := delivery_to.get(circuits.root(node)):
                delivery.loads.append(load)
            elif self.level(node) == "distribution":
                self.deliveries.append(Delivery(load, node, [load]))
            else:
                self.passed_over["regional" if self.level(node) == "regional" else "unfed_load"] += 1

    def _add_injections(self) -> None:
        """An equivalent may as well stand for a load, so it is a source only of what has no other."""
        circuits = _connected(self.branches)
        fed = set(map(circuits.root, self.sources))
        for injection in sorted(self._in_use(1, *INJECTIONS), key=lambda one: INJECTIONS.index(one.type)):
            node = self.nodes_of[injection.id][0]
            if self.level(node) != "distribution":
                self.passed_over[self.level(node)] += 1
            elif injection.type != "ExternalNetworkInjection" and circuits.root(node) in fed:
                self.passed_over["equivalent"] += 1
            else:
                self.sources.add(node)
                fed.add(circuits.root(node))

    def _merge_stations(self) -> None:
        """A station's busbars, and what joins them to each other and to its transformers, are one source."""
        busbars = {node for one in self.model.all("BusbarSection") for node in self.nodes_of.get(one.id, ())}
        inside = [
            branch
            for branch in self.branches
            if self.station_of.get(branch.start, "") == self.station_of.get(branch.end)
            and not branch.is_open
            and branch.equipment.type != "PowerTransformer"
        ]
        core = _without_dead_ends(inside, busbars | self.sources)
        cores = _connected(core)
        fed = set(map(cores.root, self.sources))
        nodes = {*self.sources, *(node for branch in core for node in (branch.start, branch.end))}
        first_of_core: dict[str, str] = {}
        merged = {
            node: first_of_core.setdefault(cores.root(node), node)
            for node in sorted(nodes, key=lambda node: (node not in busbars, node))
            if cores.root(node) in fed
        }
        self.sources = set(merged.values())
        self.branches = [
            Branch(one, merged.get(start, start), merged.get(end, end)) for one, start, end in self.branches
        ]
        for delivery in self.deliveries:
            delivery.node = merged.get(delivery.node, delivery.node)
        count = len(self.branches)
        self.branches = [branch for branch in self.branches if branch.start != branch.end]
        self.passed_over["in_station"] += count - len(self.branches)
        self._drop_spare_bays()

    def _drop_spare_bays(self) -> None:
        """Switches in a station that lead to no line or load would each be a feeder."""
        stations = {self.station_of[node] for node in self.sources if node in self.station_of}
        bays = {
            branch.equipment.id: branch
            for branch in self.branches
            if branch.equipment.type in SWITCHES and self.station(branch.equipment) in stations
        }
        others = [branch for branch in self.branches if branch.equipment.id not in bays]
        needed = {node for branch in others for node in (branch.start, branch.end)} | self.sources
        needed |= {delivery.node for delivery in self.deliveries}
        leading_out = _without_dead_ends(list(bays.values()), needed)
        self.passed_over["spare_bay"] += len(bays) - len(leading_out)
        self.branches = others + leading_out

    def _drop_doubles(self) -> None:
        """Cables in parallel between the same two nodes are one connection, and no loop."""
        single = {
            frozenset(branch[1:]) if branch.equipment.type in SEGMENTS else branch.equipment.id: branch
            for branch in reversed(self.branches)
        }
        self.passed_over["parallel"] += len(self.branches) - len(single)
        self.branches = sorted(single.values(), key=lambda branch: branch.equipment.id)


def _node_of(terminal: CimObject) -> str:
    return terminal["ConnectivityNode"] or terminal["TopologicalNode"]


def _connected(branches: Iterable[Branch]) -> DisjointSets[str]:
    circuits = DisjointSets[str]()
    for branch in branches:
        if not branch.is_open:
            circuits.join(branch.start, branch.end)
    return circuits


def _without_dead_ends(branches: list[Branch], needed: set[str]) -> list[Branch]:
    """What lies on a way between two of the ``needed`` nodes."""
    neighbours: dict[str, set[str]] = defaultdict(set)
    for _equipment, start, end in branches:
        neighbours[start].add(end)
        neighbours[end].add(start)
    waiting = list(neighbours)
    for node in waiting:
        if len(neighbours[node]) == 1 and node not in needed:
            other = neighbours[node].pop()
            neighbours[other].discard(node)
            waiting.append(other)
    return [branch for branch in branches if branch.end in neighbours[branch.start]]
