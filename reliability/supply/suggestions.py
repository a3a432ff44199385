"""Where a switch saves more CENS than it costs. The best is applied, and the search is made again."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability.costs import annuity
from reliability.schema import CaseError
from reliability.sentences import say
from reliability.supply.grid import Switch
from reliability.supply.indices import Stage, Supply
from reliability.supply.restoration import NO_TIE, Restoration
from reliability.supply.topology import UNSUPPLIED, Switching
from reliability.supply.tree import Floats

MAX_SECTIONS = 5_000
MOST_BREAKERS_IN_SERIES = 3


@dataclass(frozen=True)
class SwitchPrices:
    """The remote disconnector's is the study's. The other prices are placeholders."""

    disconnector: float = 60_000
    remote_disconnector: float = 300_000
    recloser: float = 350_000
    remote_control: float = 200_000  # of a switch that stands
    life_years: float = 25
    real_discount_rate: float = 1.0656 / 1.02 - 1  # the study's rate and inflation

    def yearly(self, price: float) -> float:
        return price / annuity(self.life_years, self.real_discount_rate)


@dataclass(frozen=True)
class Suggestion:
    """``switch`` takes the place of one with the same ID. The figures are with it and those before it."""

    switch: Switch
    price: float
    saving_per_year: float
    saidi_hours: float | None
    together_with: str | None = None  # the switch that it pays only together with

    def as_json(self) -> dict[str, Any]:
        values = dataclasses.asdict(self)
        as_in_a_file = {
            key: value for key, value in values["switch"].items() if value is not None and value is not False
        }
        return values | {"switch": as_in_a_file}


Purchase = tuple[Switch, float]  # a switch as it would stand, and the price of that


def suggest(supply: Supply, prices: SwitchPrices = SwitchPrices()) -> list[Suggestion]:
    """The switches that pay, in the order in which they were found."""
    if len(supply.grid.sections) > MAX_SECTIONS:
        raise CaseError(
            "sections", say("too_many_to_suggest", length=len(supply.grid.sections), limit=MAX_SECTIONS)
        )
    search = _Search(supply, prices)
    cens = supply.indices().cens.sum()
    suggestions = []
    while purchases := search.best_purchases():
        for switch, price in purchases:
            search.apply(switch)
            indices = supply.indices(search.switching)
            partner = next((other.id for other, _ in purchases if other is not switch), None)
            saving = float(cens - indices.cens.sum())
            suggestions.append(Suggestion(switch, price, saving, supply.per_customer(indices.hours), partner))
            cens = indices.cens.sum()
    return suggestions


@dataclass(frozen=True)
class _StageCost:
    """The yearly CENS of one stage, and by vertex what would be saved of it."""

    cens: float
    saved_by_tripping: Floats  # if a switch there only cut off the faults behind it
    saved_by_opening: Floats  # if it also let what is behind it be fed from the other side


class _Search:
    def __init__(self, supply: Supply, prices: SwitchPrices) -> None:
        self.supply, self.prices, self.times = supply, prices, supply.grid.times
        self.topology = supply.topology
        self.switching = self.topology.switching()
        self.switches = {switch.id: switch for switch in supply.grid.switches}
        self.stages = list(
            supply.stages(self.switching, [self.times.manual_minutes, self.times.remote_minutes])
        )
        self._stage_costs: dict[tuple[float, bytes], _StageCost] = {}

    def best_purchases(self) -> list[Purchase]:
        """The switch, or the pair, whose saving most exceeds its yearly cost. Empty if none pays."""
        self._stage_costs.clear()
        cens = self._cens(self.switching)
        options = [(gain, [purchase]) for gain, purchase in self._best_of_each_kind(self.switching)]
        for tie in self._slow_ties():
            tie_minutes = self.switching.tie_minutes.copy()
            tie_minutes[tie] = self.times.remote_minutes
            switching = dataclasses.replace(self.switching, tie_minutes=tie_minutes)
            for_tie = self._under_remote_control(self.topology.ties[tie][0])
            tie_gain = cens - self._cens(switching) - self.prices.yearly(for_tie[1])
            options.append((tie_gain, [for_tie]))
            options += [
                (tie_gain + gain, [purchase, for_tie])
                for gain, purchase in self._best_of_each_kind(switching)
                if purchase[0].remote
            ]
        gain, purchases = max(options, key=lambda option: option[0], default=(0.0, []))
        return purchases if gain > 1e-9 * max(cens, 1) else []

    def apply(self, switch: Switch) -> None:
        minutes = switch.minutes_to_use(self.times)
        if switch.open:
            self.switching.tie_minutes[[tie[0].id for tie in self.topology.ties].index(switch.id)] = minutes
        else:
            vertex = self.topology.vertex_behind(switch)
            self.switching.minutes[vertex] = min(self.switching.minutes[vertex], minutes)
            if switch.type == "breaker" and switch.id not in self.switches:
                self.switching.trips[vertex] = True
                self.switching.breakers[vertex] += 1
        self.switches[switch.id] = switch

    def _slow_ties(self) -> list[int]:
        """The ties of one switch that remote control would make quicker."""
        slow = np.flatnonzero(self.switching.tie_minutes > self.times.remote_minutes)
        return [
            tie
            for tie in slow.tolist()
            if [switch.type != "fuse" for switch in self.topology.ties[tie]] == [True]
        ]

    def _best_of_each_kind(self, switching: Switching) -> Iterator[tuple[float, Purchase]]:
        """The best place for each kind of closed switch, with its saving less its yearly cost."""
        tree, prices, sections = self.supply.tree, self.prices, self.topology.section_vertex
        by_hand, by_remote, by_tripping = np.zeros((3, tree.size))
        for stage in self.stages:
            cost = self._stage_cost(switching, stage)
            by_hand += cost.saved_by_opening * (stage.minutes >= self.times.manual_minutes)
            by_remote += cost.saved_by_opening * (stage.minutes >= self.times.remote_minutes)
            by_tripping += cost.saved_by_tripping * (stage.minutes < self.times.remote_minutes)
        is_full = tree.path_sums(switching.breakers) >= MOST_BREAKERS_IN_SERIES
        takes_breaker = tree.subtree_sums(is_full.astype(float)) == 0
        for name, savings in (
            ("disconnector", by_hand),
            ("remote_disconnector", by_remote),
            ("recloser", (by_remote + by_tripping) * takes_breaker),
        ):
            by_section = np.where(sections == UNSUPPLIED, -np.inf, savings[sections])
            number, price = int(np.argmax(by_section)), getattr(prices, name)
            yield by_section[number] - prices.yearly(price), (self._new_switch(name, number), price)
        standing = [s for s in self.switches.values() if not s.open and s.type != "fuse"]
        if standing:
            savings = by_remote[[self.topology.vertex_behind(switch) for switch in standing]]
            best = int(np.argmax(savings))
            yield (
                savings[best] - prices.yearly(prices.remote_control),
                self._under_remote_control(standing[best]),
            )

    def _new_switch(self, name: str, number: int) -> Switch:
        section = self.supply.grid.sections[number].id
        ids = (
            f"{name}-{section[:150]}{f'-{count}' if count > 1 else ''}"
            for count in range(1, len(self.switches) + 2)
        )
        return Switch(
            id=next(free for free in ids if free not in self.switches),
            section=section,
            at=self.topology.upstream_node[number],
            type="breaker" if name == "recloser" else "disconnector",
            remote=name != "disconnector",
        )

    def _under_remote_control(self, switch: Switch) -> Purchase:
        return dataclasses.replace(switch, remote=True, minutes=None), self.prices.remote_control

    def _cens(self, switching: Switching) -> float:
        return sum(self._stage_cost(switching, stage).cens for stage in self.stages)

    def _stage_cost(self, switching: Switching, stage: Stage) -> _StageCost:
        """Within one search only the ties differ, and most stages are the same with a quicker tie."""
        key = stage.minutes, (switching.tie_minutes <= stage.minutes).tobytes()
        if key not in self._stage_costs:
            self._stage_costs[key] = _stage_cost(
                self.supply, self.supply.restoration(switching, stage.minutes), stage
            )
        return self._stage_costs[key]


def _stage_cost(supply: Supply, restoration: Restoration, stage: Stage) -> _StageCost:
    """All arrays are vertex × group. A weight is the yearly cost of one kW that some faults leave out."""
    tree, zone_of, kw = supply.tree, restoration.zone_of, supply.demand[:, 2:]
    if not kw.size:
        return _StageCost(0.0, np.zeros(tree.size), np.zeros(tree.size))
    weight = tree.gathered(supply.topology.section_vertex, supply.yearly_cost_per_kw(stage))
    zone_weight = tree.gathered(zone_of, weight)
    zones = restoration.zones.vertices[1:]
    # The weight of the faults that a new switch would take from their zone into its own.
    taken_weight = tree.subtree_sums(weight - tree.gathered(tree.parent[zones], zone_weight[zones]))
    out_kw = restoration.still_out(kw)
    by_tripping = (taken_weight * (out_kw[zone_of] - out_kw)).sum(axis=1)
    by_feeding = _saved_by_feeding(restoration, tree.subtree_sums(kw), zone_weight, taken_weight)
    return _StageCost(float((zone_weight * out_kw).sum()), by_tripping, by_tripping + by_feeding)


def _saved_by_feeding(
    restoration: Restoration, kw_behind: Floats, zone_weight: Floats, taken_weight: Floats
) -> Floats:
    """By vertex: what a switch there saves by letting its subtree be fed while a zone above it is out."""
    tree, size = restoration.tree, restoration.tree.size
    reach = restoration.reach(~restoration.is_opened)
    places = np.flatnonzero(reach != NO_TIE)
    # Every pair of a place and a zone that it reaches.
    ways, zones = restoration.zones.between(tree.parent[places], reach[places])
    places = places[ways]
    # Every pair of a zone and a subtree that is fed already, in order. One zone's subtrees never overlap.
    ways, fed_zones = restoration.zones.between(restoration.bottoms, restoration.tops)
    fed_keys = np.sort(np.append(fed_zones * size + restoration.relieved[ways], -1))
    fed_kw = np.cumsum(kw_behind[fed_keys % size], axis=0)
    before = np.searchsorted(fed_keys, zones * size + places) - 1
    last = np.searchsorted(fed_keys, zones * size + tree.end[places]) - 1
    is_fed = (fed_keys[before] // size == zones) & (tree.end[fed_keys[before] % size] > places)
    gained_kw = kw_behind[places] - (fed_kw[last] - fed_kw[before])
    weight = zone_weight[zones] - taken_weight[places] * (zones == restoration.zone_of[places])[:, None]
    return tree.gathered(places, (weight * gained_kw).sum(axis=1) * ~is_fed)
