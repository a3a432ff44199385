"""A feeder as the engine takes it, with the company's switching times and each section's faults."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from inspections.decisions.faults import cens, outlook
from inspections.decisions.supply.layouts import SectionFacts, sections_of
from inspections.decisions.supply.models import FeederResult, Layout
from inspections.grid.feeders.models import Section
from inspections.grid.register.models import Component, Line
from inspections.grid.register.parameters import FeederSettings
from reliability.supply.grid import parse_grid
from reliability.supply.indices import Supply


class Faults(NamedTuple):
    faults_per_year: float
    repair_hours: float


def supply_of(feeder: FeederResult) -> Supply:
    """The feeder with the rates that gave its figures, which it must have. IDs are NIS IDs."""
    return priced(feeder.layout.grid)


def priced(grid_file: Any) -> Supply:
    """A grid file under the company's cost functions. Raises CaseError where the engine refuses it."""
    table = cens.functions()
    return Supply(parse_grid(grid_file), cens.by_group(table), table.price_index)


def forecasts(line_ids: Collection[int]) -> dict[int, Faults]:
    """Each line's outages in the coming year, and their mean length. One with no poles has no forecast."""
    with_poles = Component.objects.standing().filter(pole__line__in=line_ids).values("pole__line")
    faults_by_line = {}
    for line in Line.objects.filter(pk__in=with_poles).select_related("grid_figures"):
        year = outlook.of_line(line)
        if year["outages"]:
            faults_by_line[line.pk] = Faults(year["outages"], year["hours"] / year["outages"])
    return faults_by_line


def with_rates(
    layout: Layout, faults_by_line: Mapping[int, Faults], settings: FeederSettings
) -> dict[str, Any]:
    """The feeder's grid file. A tie that is another feeder's section keeps its rate of 0."""
    grid_file, facts_by_id = layout.parts["grid"], sections_of(layout)
    sections = [
        section | _faults(facts, faults_by_line, settings)._asdict() if facts else section
        for section in grid_file["sections"]
        for facts in [facts_by_id.get(section["id"])]
    ]
    times = {"manual_minutes": settings.manual_minutes, "remote_minutes": settings.remote_minutes}
    return {**grid_file, "sections": sections, "times": times}


def _faults(section: SectionFacts, faults_by_line: Mapping[int, Faults], settings: FeederSettings) -> Faults:
    """From the section's line, else as imported, else by its kind."""
    if of_line := faults_by_line.get(section.line or 0):
        return Faults(of_line.faults_per_year * section.share_of_line, of_line.repair_hours)
    by_kind: dict[str, tuple[float, float]] = {
        Section.Kind.OVERHEAD: (
            settings.overhead_faults_per_km_year * section.km,
            settings.overhead_repair_hours,
        ),
        Section.Kind.CABLE: (settings.cable_faults_per_km_year * section.km, settings.cable_repair_hours),
        Section.Kind.TRANSFORMER: (settings.transformer_faults_per_year, settings.transformer_repair_hours),
    }
    faults, hours = by_kind.get(section.kind, (0.0, settings.overhead_repair_hours))
    return Faults(
        faults if section.faults_per_year is None else section.faults_per_year,
        hours if section.repair_hours is None else section.repair_hours,
    )
