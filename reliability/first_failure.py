"""The time to a line's first failure of any kind. Exact: the components' hazards add up."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize

from reliability import costs, timeline
from reliability.case import Case
from reliability.lifetime import hazard_within


def first_failure(
    case: Case, cohorts: Sequence[timeline.Cohort], price: costs.Prices, index: int
) -> dict[str, Any]:
    """For one alternative: the 5, 50 and 95 % points in years, None past the horizon, and the chance
    of at least one failure by the end of each year."""
    horizon = case.economy.horizon_years
    rows = [
        (tenure.start, tenure.ends[index] - tenure.start, count, *life)
        for cohort in cohorts
        for tenure in timeline.tenures(cohort, horizon)
        if tenure.ends[index] > tenure.start
        for life, count in tenure.lives.items()
    ]
    start, span, count, *life = np.array(rows, dtype=float).reshape(-1, 7).T
    random_faults = np.concatenate([[0.0], price.random_faults[index].cumsum()])

    def chance(time: float) -> float:
        wear = count @ hazard_within(np.clip(time - start, 0, span), *life)
        return float(-np.expm1(-wear - np.interp(time, np.arange(horizon + 1), random_faults)))

    def point(level: float) -> float | None:
        if chance(horizon) < level:
            return None
        if chance(0) >= level:
            return 0.0
        return float(optimize.brentq(lambda time: chance(time) - level, 0, horizon, xtol=1e-6))

    by_year = [chance(year) for year in range(1, horizon + 1)]
    return {"p5": point(0.05), "p50": point(0.5), "p95": point(0.95), "chance_by_year": by_year}
