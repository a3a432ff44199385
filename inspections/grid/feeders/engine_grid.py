"""A sound feeder, as the grid that ``reliability.supply`` works on."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

from inspections.grid.feeders.division import Division, Feeder
from inspections.grid.feeders.mended import ends_of
from inspections.grid.feeders.models import Section, Substation, Switch
from reliability.supply import grid as engine

HOURS_A_YEAR = 8760


class Rates(NamedTuple):
    faults_per_year: float
    repair_hours: float
    temporary_per_year: float = 0.0


def stated_rates(section: Section) -> Rates:
    """The section's own figures, with 0 for what it lacks."""
    return Rates(section.faults_per_year or 0, section.repair_hours or 0, section.temporary_per_year or 0)


def engine_grid(
    division: Division, feeder: Feeder, rates_of: Callable[[Section], Rates] = stated_rates
) -> engine.Grid:
    """IDs are NIS IDs. ``rates_of`` is asked for each of the feeder's own sections.

    Beyond a tie, the rest of the grid is a source of its own. A tie that is another feeder's section is
    included with no faults, since those are the other feeder's.
    """
    if not feeder.sound:
        raise ValueError(f"The feeder {feeder.key} is broken.")
    grid = engine.Grid(1, feeder.name[:200], (), (), (), tuple(map(_load, feeder.substations)))
    sources, sections, switches = [engine.Source(feeder.source)], [], []
    for section in [*feeder.sections, *feeder.ties]:
        is_own = division.feeder_of_section.get(section.nis_id) is feeder
        names = {node: node for node in ends_of(section)}
        for node in names:
            is_head = node == feeder.source and section.nis_id == feeder.key
            if not is_head and division.feeder_of_node.get(node) is not feeder and division.supplied(node):
                names[node] = f"~beyond {len(sources)}"
                sources.append(engine.Source(names[node]))
        if not is_own and not all(map(division.supplied, names)):
            continue
        rates = rates_of(section) if is_own else Rates(0, 0)
        km = (division.grid.length_km(section) or 0) if is_own else 0
        start, end = (names[node] for node in ends_of(section))
        sections.append(engine.Section(section.nis_id, start, end, *rates, km=km))
        on_section = division.switches_by_section.get(section.nis_id, ())
        switches += [_switch(switch, names[switch.node]) for switch in on_section if is_own or switch.open]
    grid.sources, grid.sections, grid.switches = tuple(sources), tuple(sections), tuple(switches)
    return grid


def _switch(switch: Switch, node: str) -> engine.Switch:
    kind = cast(Any, str(switch.kind))
    capacity_kw = switch.capacity_kw if switch.open else None
    return engine.Switch(
        switch.nis_id, switch.section, node, kind, switch.remote, switch.minutes, switch.open, capacity_kw
    )


def _load(substation: Substation) -> engine.Load:
    mean_kw = {group: kwh / HOURS_A_YEAR for group, kwh in substation.yearly_kwh.items()}
    reference_kw = substation.reference_kw or None
    return engine.Load(substation.nis_id, substation.node, substation.customers or 0, mean_kw, reference_kw)
