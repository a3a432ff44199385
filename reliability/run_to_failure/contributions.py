"""Each component's part in the expected cost of wear-outs, under the baseline."""

from typing import Any

from reliability import costs
from reliability.case import Case
from reliability.defaults import BAND_YEARS, MODELLED_KINDS
from reliability.run_to_failure import renewal, timeline
from reliability.run_to_failure.lives import life_of


def contributions(case: Case, price: costs.Prices, renews: bool) -> list[dict[str, Any]]:
    horizon = case.economy.horizon_years
    unit_costs = costs.wear_out_cost(case, price)[0] * costs.discount_factors(case.economy)
    lives = [life_of(case, component) for component in case.components]
    rows: list[dict[str, Any]] = [{} for _ in case.components]
    for kind, unit_cost in zip(MODELLED_KINDS, unit_costs, strict=True):
        members = [(i, life) for i, life in enumerate(lives) if life and case.components[i].kind == kind]
        if not members:
            continue
        successor, distinct = timeline.successor(case, kind), list(dict.fromkeys(m[1] for m in members))
        untouched = renewal.failures_by_year(distinct, successor if renews else None, horizon)
        untouched_by_life = dict(zip(distinct, untouched, strict=True))
        new = renewal.new_failures_by_year(successor, horizon, renews)
        for i, life in members:
            component = case.components[i]
            failures = untouched_by_life[life] * component.count
            for year in case.alternatives[0].replacement_years(*component.traits):
                failures[year:] = new[: horizon - year] * component.count
            rows[i].update(
                theta=life.scale,
                five_year_failure=life.failure_probability(BAND_YEARS),
                remaining_life=max(life.mean(), 0.0),
                failures=float(failures.sum()),
                cost=float(failures @ unit_cost),
            )
    return rows
