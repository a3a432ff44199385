"""Who goes dark at one fault, and for how long."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from inspections.decisions.supply.models import FeederResult, SectionResult
from reliability.supply.indices import Supply
from reliability.supply.line_rates import FaultEffect


class DarkSubstation(NamedTuple):
    nis_id: str
    name: str
    customers: int
    hours: float
    waits_for_repair: bool


class Wave(NamedTuple):
    """The substations that get their power back at the same time."""

    hours: float
    waits_for_repair: bool
    customers: int
    substations: list[DarkSubstation]


@dataclass
class Blackout:
    section: SectionResult
    substations: list[DarkSubstation]  # the longest out first

    @property
    def customers(self) -> int:
        return sum(substation.customers for substation in self.substations)

    @property
    def cens(self) -> float:
        return FaultEffect(*self.section.effect).cens

    @property
    def waves(self) -> list[Wave]:
        groups = (list(group) for _hours, group in groupby(self.substations, lambda s: s.hours))
        return [Wave(g[0].hours, g[0].waits_for_repair, sum(s.customers for s in g), g) for g in groups]


def at(feeder: FeederResult, supply: Supply, nis_id: str) -> Blackout | None:
    """None where the feeder has no such section."""
    is_known = nis_id in supply.topology.number_of_section
    section = feeder.sections.filter(nis_id=nis_id).first() if is_known else None
    if section is None:
        return None
    names = dict(feeder.loads.values_list("nis_id", "name"))
    substations = [
        DarkSubstation(
            load.id,
            names.get(load.id) or load.id,
            load.customers,
            round(hours, 6),
            hours > section.repair_hours - 1e-6,
        )
        for load, hours in zip(supply.grid.loads, supply.hours_out(nis_id).tolist(), strict=True)
        if hours
    ]
    return Blackout(section, sorted(substations, key=lambda s: (-s.hours, -s.customers, s.name)))
