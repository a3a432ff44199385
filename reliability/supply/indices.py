"""A grid's yearly interruptions, hours, energy not supplied and its cost: in all, by load and by section."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability.schema import CaseError
from reliability.sentences import Statement, say
from reliability.supply.grid import Grid
from reliability.supply.restoration import Restoration
from reliability.supply.topology import UNSUPPLIED, Switching, Topology
from reliability.supply.tree import Floats
from reliability.toolbox.cens import COST_FUNCTIONS, CostFunction

TRIPPED = -1.0  # the moment, in minutes, when protection has tripped and no other switch has been used


@dataclass(frozen=True)
class Stage:
    """The time from one switching to the next. The arrays are by section, for one fault there."""

    minutes: float  # when it begins
    hours: Floats  # how much of it passes before the repair is done
    cost_per_kw: Floats  # section × group: what that adds to the cost of an interruption


@dataclass(frozen=True)
class Indices:
    """A year's figures. The first three are by load, and the others by the section that causes them."""

    interruptions: Floats
    hours: Floats
    momentary: Floats
    customer_interruptions: Floats
    customer_hours: Floats
    ens_kwh: Floats
    cens: Floats


class Supply:
    """A grid with its faults, loads and prices as arrays. Raises CaseError for one that is not radial."""

    def __init__(
        self, grid: Grid, functions: Mapping[str, CostFunction] = COST_FUNCTIONS, price_index: float = 1.0
    ) -> None:
        self.grid, self.price_index = grid, price_index
        self.topology = Topology(grid)
        self.tree = self.topology.tree
        is_supplied = self.topology.section_vertex != UNSUPPLIED
        self.faults_per_year = is_supplied * np.array([s.faults_per_year for s in grid.sections], float)
        self.temporary_per_year = is_supplied * np.array([s.temporary_per_year for s in grid.sections], float)
        self.repair_hours = np.array([section.repair_hours for section in grid.sections], float)

        references = [load.kw if load.reference_kw is None else load.reference_kw for load in grid.loads]
        groups = sorted({group for kw_by_group in references for group, kw in kw_by_group.items() if kw})
        if unpriced := [group for group in groups if group not in functions]:
            raise CaseError("loads", say("no_cost_function", group=unpriced[0]))
        self.functions = [functions[group] for group in groups]
        rows = [
            [load.customers, sum(load.kw.values()), *(kw_by_group.get(group, 0.0) for group in groups)]
            for load, kw_by_group in zip(grid.loads, references, strict=True)
        ]
        by_load = np.array(rows, float).reshape(len(rows), 2 + len(groups))
        self.customers = by_load[:, 0]
        # Vertex × (customers, mean kW, and each group's kW at the reference time).
        self.demand = self.tree.gathered(self.topology.load_vertex, by_load)
        self.reference_kw_behind = self.tree.subtree_sums(self.demand[:, 2:].sum(axis=1))

    def restoration(self, switching: Switching, minutes: float) -> Restoration:
        return Restoration(self.topology, switching, self.reference_kw_behind, minutes)

    def cost_per_kw(self, hours: Floats) -> Floats:
        """The cost of one interruption of each length, at a mean time of year: length × group."""
        costs = np.empty((len(hours), len(self.functions)))
        for column, function in enumerate(self.functions):
            until, fixed, per_hour, beyond = np.array(
                [(s.until or math.inf, s.fixed, s.per_hour, s.beyond) for s in function.segments]
            ).T
            segment = np.searchsorted(until[:-1], hours, side="right")
            at_reference_time = fixed[segment] + per_hour[segment] * (hours - beyond[segment])
            costs[:, column] = at_reference_time * function.time_factor * self.price_index
        return costs

    def stages(self, switching: Switching, more_minutes: Sequence[float] = ()) -> Iterator[Stage]:
        """The first stage's cost includes that of being interrupted at all."""
        times = np.unique(np.concatenate([switching.minutes, switching.tie_minutes, more_minutes, [np.inf]]))
        hours_before, cost_before = np.zeros_like(self.repair_hours), np.zeros(1)
        for start, end in zip([TRIPPED, *times], times, strict=False):
            hours = np.minimum(end / 60, self.repair_hours)
            cost = self.cost_per_kw(hours)
            yield Stage(start, hours - hours_before, cost - cost_before)
            hours_before, cost_before = hours, cost

    def yearly_cost_per_kw(self, stage: Stage) -> Floats:
        """The yearly cost of a kW that each section's faults leave out in this stage: section × group."""
        cost: Floats = self.faults_per_year[:, None] * stage.cost_per_kw
        if stage.minutes == TRIPPED:
            cost += self.temporary_per_year[:, None] * self.cost_per_kw(np.zeros(1))
        return cost

    def indices(self, switching: Switching | None = None) -> Indices:
        switching = switching or self.topology.switching()
        sections, loads = self.topology.section_vertex, self.topology.load_vertex
        hours = np.zeros(len(loads))
        customer_hours, ens_kwh, cens = np.zeros((3, len(sections)))
        for stage in self.stages(switching):
            restoration = self.restoration(switching, stage.minutes)
            out = restoration.still_out(self.demand)[restoration.zone_of[sections]]  # section × demand
            if stage.minutes == TRIPPED:
                interruptions = restoration.exposure(self.faults_per_year)[loads]
                momentary = restoration.exposure(self.temporary_per_year)[loads]
                customer_interruptions = self.faults_per_year * out[:, 0]
            yearly_hours = self.faults_per_year * stage.hours
            hours += restoration.exposure(yearly_hours)[loads]
            customer_hours += yearly_hours * out[:, 0]
            ens_kwh += yearly_hours * out[:, 1]
            cens += (self.yearly_cost_per_kw(stage) * out[:, 2:]).sum(axis=1)
        figures = interruptions, hours, momentary, customer_interruptions, customer_hours, ens_kwh, cens
        return Indices(*map(_without_noise, figures))

    def hours_out(self, section: str) -> Floats:
        """By load: how long one permanent fault in that section leaves it without power."""
        switching = self.topology.switching()
        is_faulty = np.arange(len(self.repair_hours)) == self.topology.number_of_section[section]
        is_faulty &= self.topology.section_vertex != UNSUPPLIED
        hours = np.zeros(self.tree.size)
        for stage in self.stages(switching):
            hours += self.restoration(switching, stage.minutes).exposure(is_faulty * stage.hours)
        return _without_noise(hours[self.topology.load_vertex])

    def per_customer(self, by_load: Floats) -> float | None:
        """The mean over customers, as SAIFI, SAIDI and MAIFI are. It is None for a grid with no customers."""
        return float(by_load @ self.customers / self.customers.sum()) if self.customers.any() else None

    def warnings(self) -> list[Statement]:
        """What has been assumed, or passed over."""
        topology = self.topology
        names_by_code = {
            "mean_load_as_reference": [load.id for load in self.grid.loads if load.reference_kw is None],
            "capacity_assumed": [
                tie[0].id
                for tie, kw in zip(topology.ties, topology.tie_capacity_kw, strict=True)
                if math.isinf(kw)
            ],
            "sections_without_supply": [
                self.grid.sections[number].id
                for number in np.flatnonzero(topology.section_vertex == UNSUPPLIED)
            ],
        }
        return [say(code, count=len(names), first=names[0]) for code, names in names_by_code.items() if names]

    def as_json(self) -> dict[str, Any]:
        """The keys are listed in docs/supply.md."""
        indices = self.indices()
        return {
            "name": self.grid.name,
            "saifi": self.per_customer(indices.interruptions),
            "saidi_hours": self.per_customer(indices.hours),
            "maifi": self.per_customer(indices.momentary),
            "ens_kwh": float(indices.ens_kwh.sum()),
            "cens": float(indices.cens.sum()),
            "warnings": self.warnings(),
            "loads": {
                load.id: {"interruptions": interruptions, "hours": hours, "momentary": momentary}
                for load, interruptions, hours, momentary in zip(
                    self.grid.loads,
                    indices.interruptions.tolist(),
                    indices.hours.tolist(),
                    indices.momentary.tolist(),
                    strict=True,
                )
            },
            "sections": {
                section.id: {"customer_hours": customer_hours, "ens_kwh": ens_kwh, "cens": cens}
                for section, customer_hours, ens_kwh, cens in zip(
                    self.grid.sections,
                    indices.customer_hours.tolist(),
                    indices.ens_kwh.tolist(),
                    indices.cens.tolist(),
                    strict=True,
                )
            },
        }


def _without_noise(figures: Floats) -> Floats:
    """A difference of running sums leaves a trace of rounding where the figure is zero."""
    return np.where(figures < 1e-10, 0.0, figures)
