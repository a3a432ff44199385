"""Calculating a feeder, and storing its figures by section and by substation."""

from typing import Any, NamedTuple

from django.utils import timezone

from inspections.decisions.supply import grids
from inspections.decisions.supply.layouts import sections_of
from inspections.decisions.supply.models import FeederResult, Layout, LoadResult, SectionResult
from inspections.field.fieldwork import bulk
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from reliability import CaseError
from reliability.supply.line_rates import fault_effects

FIGURES = ("saifi", "saidi_hours", "maifi", "customer_hours", "ens_kwh", "cens")
_NO_FIGURES: dict[str, Any] = dict.fromkeys(FIGURES) | {"problem": None, "warnings": []}


class Calculated(NamedTuple):
    figures: dict[str, Any]  # fields of the feeder
    grid_file: dict[str, Any] | None = None
    sections: tuple[dict[str, Any], ...] = ()
    loads: tuple[dict[str, Any], ...] = ()


def calculate(feeder: FeederResult) -> Calculated:
    """Only reads. A feeder that is broken, or that the engine refuses, gets no figures."""
    if not feeder.sound:
        return Calculated(_NO_FIGURES)
    facts_by_id = sections_of(feeder.layout)
    faults_by_line = grids.forecasts({facts.line for facts in facts_by_id.values() if facts.line})
    grid_file = grids.with_rates(feeder.layout, faults_by_line, parameters.company().feeders)
    try:
        supply = grids.priced(grid_file)
    except CaseError as error:
        return Calculated(_NO_FIGURES | {"problem": error.statement})
    indices = supply.indices()
    sections = tuple(
        {
            "nis_id": section.id,
            "name": facts.name,
            "kind": facts.kind,
            "km": facts.km,
            "line_id": facts.line,
            "share_of_line": facts.share_of_line,
            "faults_per_year": section.faults_per_year,
            "repair_hours": section.repair_hours,
            "customer_interruptions": float(indices.customer_interruptions[number]),
            "customer_hours": float(indices.customer_hours[number]),
            "ens_kwh": float(indices.ens_kwh[number]),
            "cens": float(indices.cens[number]),
            "effect": effect,
        }
        for number, (section, effect) in enumerate(
            zip(supply.grid.sections, fault_effects(supply), strict=True)
        )
        if (facts := facts_by_id.get(section.id))
    )
    loads = tuple(
        {
            "nis_id": load.id,
            "name": feeder.layout.parts["substations"][load.id][0],
            "customers": load.customers,
            "interruptions": float(indices.interruptions[number]),
            "hours": float(indices.hours[number]),
            "momentary": float(indices.momentary[number]),
        }
        for number, load in enumerate(supply.grid.loads)
    )
    figures = {
        "saifi": supply.per_customer(indices.interruptions),
        "saidi_hours": supply.per_customer(indices.hours),
        "maifi": supply.per_customer(indices.momentary),
        "customer_hours": float(indices.customer_hours.sum()),
        "ens_kwh": float(indices.ens_kwh.sum()),
        "cens": float(indices.cens.sum()),
        "problem": None,
        "warnings": supply.warnings(),
    }
    return Calculated(figures, grid_file, sections, loads)


def store(feeder: FeederResult, calculated: Calculated) -> None:
    """A feeder that changed after it was read has more ``changes`` than this one, and stays stale."""
    FeederResult.objects.filter(pk=feeder.pk).update(
        calculated=feeder.changes, calculated_at=timezone.now(), **calculated.figures
    )
    Layout.objects.filter(feeder=feeder).update(grid=calculated.grid_file)
    feeder.sections.all().delete()
    feeder.loads.all().delete()
    # The import that made a line may have been withdrawn since the grid was divided.
    named = {row["line_id"] for row in calculated.sections} - {None}
    lines = {pk: pk for pk in Line.objects.filter(pk__in=named).values_list("pk", flat=True)}
    of_feeder = {"feeder_id": feeder.pk}
    bulk.insert(
        SectionResult,
        [row | of_feeder | {"line_id": lines.get(row["line_id"])} for row in calculated.sections],
    )
    bulk.insert(LoadResult, [row | of_feeder for row in calculated.loads])
