"""A line's outages, hours and cost in the coming year. Its components are in series."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from django.utils import timezone

from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.field.fieldwork.components import ageing, standing
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register import geometry, parameters
from inspections.grid.register.figures import OPERATION_FIGURES
from inspections.grid.register.models import Line
from inspections.grid.register.parameters import Company
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.managed.ageing import hazards
from reliability.managed.places import grades_today
from reliability.outages import OutagePrice, mean_random_fault_hours, mean_wear_out_hours
from reliability.toolbox.block_availability import HOURS_A_YEAR


class WearOuts(NamedTuple):
    """What a method expects of the coming year, by kind. Each component fails at most once."""

    failures: Mapping[ModelledKind, float]
    outage_shares: Mapping[ModelledKind, float]  # A kind with none always interrupts supply.
    prices: Mapping[Any, float]  # of a new component, where the method pays for it


WearOutModel = Callable[[Line, list[StandingComponent], Company, int], WearOuts]


def operation(line: Line, company: Company) -> dict[str, float]:
    """The line's figures, with the grid's or else the company's for those that it lacks."""
    return {
        name: float(getattr(company.operation if getattr(line, name) is None else line, name))
        for name in OPERATION_FIGURES
    } | line.figures_from_grid()


def of_line(line: Line, model: WearOutModel | None = None) -> dict[str, Any]:
    """The coming year in today's prices, by default by the company's method."""
    company = parameters.company()
    components = standing.on_line(line.pk)
    model = model or (by_grade if company.looked_after else by_lifetime)
    wear_outs = model(line, components, company, timezone.localdate().year)
    figures = operation(line, company)
    price = OutagePrice.of(
        company.economy,
        figures["cens_own_per_hour"],
        figures["cens_other_per_hour"],
        figures["switching_minutes"],
    )

    length = line.length_km
    if length is None:
        length = geometry.length_km((c.latitude, c.longitude) for c in components if c.kind == "pole")
    rate, source = figures["random_faults_per_km_year"], "line"
    if line.random_faults_per_km_year is None:
        logged = random_fault_rates([line.pk])
        rate, source = logged.get(line.pk, rate), "log" if logged else "company"

    def row(name: str, failures: float, outage_share: float, mean_hours: float) -> dict[str, Any]:
        outages = failures * outage_share
        hours = outages * mean_hours
        cost = price.cost(failures=failures, outages=outages, hours=hours)
        cost += failures * wear_outs.prices.get(name, 0)
        return {"source": name, "failures": failures, "outages": outages, "hours": hours, "cost": cost}

    rows = [
        row(kind, failures, wear_outs.outage_shares.get(kind, 1), mean_wear_out_hours(company.outage))
        for kind, failures in wear_outs.failures.items()
    ]
    rows.append(row("random", rate * length, 1, mean_random_fault_hours(company.outage)))
    total = {key: sum(row[key] for row in rows) for key in ("failures", "outages", "hours", "cost")}
    return total | {
        "availability": HOURS_A_YEAR / (HOURS_A_YEAR + total["hours"]),
        "sources": rows,
        "length_km": length,
        "random_rate": rate,
        "random_rate_from": source,
        "kinds_without_share": [kind for kind in MODELLED_KINDS if kind not in wear_outs.outage_shares],
        "currency": company.currency,
    }


def by_grade(line: Line, components: list[StandingComponent], company: Company, year: int) -> WearOuts:
    """The wear-outs of a line that is looked after."""
    failures = dict.fromkeys(MODELLED_KINDS, 0.0)
    background = ageing.backgrounds([line.pk], company)[line.pk]
    if counts := Counter(ageing.placed(components, company, background, year).values()):
        for (place, count), grades in zip(counts.items(), grades_today(list(counts)), strict=True):
            chances = -np.expm1(-company.upkeep.failure_factor[place.kind] * hazards(company.bands))
            failures[place.kind] += count * float(grades @ chances)
    return WearOuts(failures, dict.fromkeys(MODELLED_KINDS, 1.0), company.unit_costs.replace)


def by_lifetime(line: Line, components: list[StandingComponent], company: Company, year: int) -> WearOuts:
    """The wear-outs of a line that runs to failure."""
    failures = dict.fromkeys(MODELLED_KINDS, 0.0)
    keys = [(c.kind, c.material, c.installed_year, c.grade, c.graded_on) for c in components]
    examples = dict(zip(keys, components, strict=True))
    for key, count in Counter(keys).items():
        if key[0] != "foundation" and (life := examples[key].life(company, year)):
            failures[key[0]] += count * life.failure_probability(1)
    return WearOuts(failures, company.outage.share or {}, {})
