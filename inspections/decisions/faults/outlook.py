"""A line's outages, hours and cost in the coming year. Its components are in series."""

from collections import Counter
from typing import Any

import numpy as np
from django.utils import timezone

from inspections.decisions.faults.line_rates import random_fault_rates
from inspections.field.fieldwork.components import ageing, standing
from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register import geometry, parameters
from inspections.grid.register.models import Line
from inspections.grid.register.parameters import Company
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.lifetime import weibull_mean
from reliability.managed.ageing import hazards
from reliability.managed.places import grades_today
from reliability.toolbox.block_availability import HOURS_A_YEAR


def figure(line: Line, company: Company, name: str) -> float:
    """The line's own, else the company's."""
    own = getattr(line, name)
    return float(getattr(company.operation, name) if own is None else own)


def of_line(line: Line, looked_after: bool = False) -> dict[str, Any]:
    """Costed as an assessment costs failures, in today's prices. Each component fails at most once."""
    company, components, year = parameters.company(), standing.on_line(line.pk), timezone.localdate().year
    outage, economy = company.outage, company.economy
    if looked_after:
        wear_outs, shares = _by_grade(line, components, company, year), dict.fromkeys(MODELLED_KINDS, 1.0)
    else:
        wear_outs, shares = _by_lifetime(components, company, year), outage.share or {}
    prices = {str(kind): price for kind, price in company.unit_costs.replace.items() if looked_after}

    length = line.length_km
    if length is None:
        length = geometry.length_km((c.latitude, c.longitude) for c in components if c.kind == "pole")
    rate, source = figure(line, company, "random_faults_per_km_year"), "line"
    if line.random_faults_per_km_year is None:
        logged = random_fault_rates([line.pk])
        rate, source = logged.get(line.pk, rate), "log" if logged else "company"
    hourly = figure(line, company, "cens_own_per_hour") + economy.repair_per_hour
    switching = figure(line, company, "cens_other_per_hour") * figure(line, company, "switching_minutes") / 60

    def row(name: str, failures: float, share: float, shape: float, minutes: float) -> dict[str, Any]:
        outages = failures * share
        hours = outages * weibull_mean(shape, minutes) / 60
        cost = (
            hours * hourly
            + outages * switching
            + failures * (economy.material_per_failure + prices.get(name, 0))
        )
        return {"source": name, "failures": failures, "outages": outages, "hours": hours, "cost": cost}

    rows = [
        row(kind, failures, shares.get(kind, 1), outage.shape, outage.scale_minutes)
        for kind, failures in wear_outs.items()
    ]
    rows.append(row("random", rate * length, 1, outage.random_shape, outage.random_scale_minutes))
    total = {key: sum(row[key] for row in rows) for key in ("failures", "outages", "hours", "cost")}
    return total | {
        "availability": HOURS_A_YEAR / (HOURS_A_YEAR + total["hours"]),
        "sources": rows,
        "length_km": length,
        "random_rate": rate,
        "random_rate_from": source,
        "kinds_without_share": [kind for kind in MODELLED_KINDS if kind not in shares],
        "currency": company.currency,
    }


def _by_lifetime(
    components: list[StandingComponent], company: Company, year: int
) -> dict[ModelledKind, float]:
    wear_outs = dict.fromkeys(MODELLED_KINDS, 0.0)
    keys = [(c.kind, c.material, c.installed_year, c.grade, c.graded_on) for c in components]
    alike = dict(zip(keys, components, strict=True))
    for key, count in Counter(keys).items():
        if key[0] != "foundation" and (life := alike[key].life(company, year)):
            wear_outs[key[0]] += count * life.failure_probability(1)
    return wear_outs


def _by_grade(
    line: Line, components: list[StandingComponent], company: Company, year: int
) -> dict[ModelledKind, float]:
    wear_outs, background = (
        dict.fromkeys(MODELLED_KINDS, 0.0),
        ageing.backgrounds([line.pk], company)[line.pk],
    )
    if alike := Counter(ageing.placed(components, company, background, year).values()):
        for (place, count), grades in zip(alike.items(), grades_today(list(alike)), strict=True):
            chances = -np.expm1(-company.upkeep.failure_factor[place.kind] * hazards(company.bands))
            wear_outs[place.kind] += count * float(grades @ chances)
    return wear_outs
