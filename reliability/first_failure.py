"""The time to a line's first failure of any kind. Exact: the components' hazards add up."""

from typing import Any

import numpy as np
from scipy import optimize

from reliability.method_interface import Trial


def first_failure(trial: Trial, index: int) -> dict[str, Any]:
    """For one alternative: the 5, 50 and 95 % points in years, None past the horizon, and the chance
    of at least one failure by the end of each year."""
    horizon, wear = trial.case.economy.horizon_years, trial.method.hazard(trial, index)
    random_faults = np.concatenate([[0.0], trial.price.random_faults[index].cumsum()])

    def chance(time: float) -> float:
        return float(-np.expm1(-wear(time) - np.interp(time, np.arange(horizon + 1), random_faults)))

    def point(level: float) -> float | None:
        if chance(horizon) < level:
            return None
        if chance(0) >= level:
            return 0.0
        return float(optimize.brentq(lambda time: chance(time) - level, 0, horizon, xtol=1e-6))

    by_year = [chance(year) for year in range(1, horizon + 1)]
    return {"p5": point(0.05), "p50": point(0.5), "p95": point(0.95), "chance_by_year": by_year}
