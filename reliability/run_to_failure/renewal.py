"""The exact solver: expected failures by year when each failure brings a new component.

With F the first life's distribution and M the renewal function of new components, the expected number
of failures by t is F(t) + ∫M(t − s) dF(s). M is taken as linear between grid points, so the integral is
a weighted sum of M, with weights from the mean survival over each grid cell. That stays accurate for a
component that fails almost at once, where a midpoint rule does not.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from reliability.case import Weibull
from reliability.lifetime import Floats, Life, hazard_within, years_in_service

_CHUNK_CELLS = 2**20


def failures_by_year(lives: Sequence[Life], successor: Weibull | None, years: int) -> Floats:
    """Expected failures in years 1 to ``years``, a row for each life. With no successor, one at most."""
    columns = np.array(lives, dtype=float).reshape(-1, 4).T[:, :, None]
    by_end_of_year = -np.expm1(-hazard_within(np.arange(1, years + 1), *columns))
    if successor is not None:
        steps = _steps_a_year(successor)
        grid = np.arange(years * steps + 1) / steps
        later = _later_failures(successor, years)
        rows = max(1, _CHUNK_CELLS // len(grid))
        for first in range(0, len(lives), rows):
            hazard = hazard_within(grid, *columns[:, first : first + rows])
            # Mean survival over each cell, taking the hazard as constant inside it.
            survival = np.exp(-hazard[:, :-1]) * special.exprel(-np.diff(hazard))
            by_end_of_year[first : first + rows] += -np.diff(survival, prepend=1.0) @ later
    return np.maximum(np.diff(by_end_of_year, prepend=0.0), 0.0)


@functools.lru_cache(maxsize=256)
def new_failures_by_year(model: Weibull, years: int, renews: bool = True) -> Floats:
    """The same for one component that is new today."""
    if not renews:
        return np.asarray(failures_by_year([Life(model.shape, model.scale, 0.0)], None, years)[0])
    return np.maximum(np.diff(_renewal_function(model, years)[:: _steps_a_year(model)]), 0.0)


def _steps_a_year(model: Weibull) -> int:
    # A life's spread is about θ/m; below m = 2 the hazard is rough near age 0 and needs a finer grid.
    return min(max(math.ceil(40 * max(model.shape, 12 / model.shape**2) / model.scale), 12), 240)


@functools.lru_cache(maxsize=64)
def _renewal_function(model: Weibull, years: int) -> Floats:
    steps = _steps_a_year(model)
    grid = np.arange(years * steps + 1) / steps
    failed = -np.expm1(-((grid / model.scale) ** model.shape))
    weights = -np.diff(np.diff(years_in_service(model, grid)) * steps, prepend=1.0)
    backwards = weights[:0:-1].copy()
    renewals = np.zeros_like(grid)
    for i in range(1, len(grid)):
        earlier = backwards[len(backwards) - (i - 1) :] @ renewals[1:i]
        renewals[i] = (failed[i] + earlier) / (1 - weights[0])
    return renewals


@functools.lru_cache(maxsize=16)
def _later_failures(model: Weibull, years: int) -> Floats:
    """M(n − s) for a first failure at each grid point s (rows) and the end of each year n (columns)."""
    steps = _steps_a_year(model)
    lag = steps * np.arange(1, years + 1) - np.arange(years * steps)[:, None]
    return np.asarray(_renewal_function(model, years)[np.maximum(lag, 0)])
