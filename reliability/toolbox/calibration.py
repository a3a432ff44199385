"""Bringing a model's wear-outs into line with a fault log."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from reliability.case import Weibull
from reliability.toolbox.rates import LEVELS, Estimate, gamma_table
from reliability.toolbox.validation import DataError, TooLittleData, column, require, scalars

FACTOR_DEVIATION = 1.5  # of the prior on ln f
_GRID = np.linspace(-12, 12, 2401)  # in deviations about the mode


def expected_wear_outs(model: Weibull, entry: ArrayLike, time: ArrayLike, count: ArrayLike = 1) -> float:
    """Σ count·(H(time) − H(entry)), for components in service between those two ages.

    Where the model is true, this has the same mean as the number that failed, provided that those which
    were removed are counted up to their removal.
    """
    last = column("time", time)
    first = column("entry", entry, last.size)
    counts = column("count", count, last.size)
    require(first <= last, "entry is after time")
    return float(counts @ ((last / model.scale) ** model.shape - (first / model.scale) ** model.shape))


def outage_share(logged: float, predicted: float) -> Estimate:
    """The share of predicted wear-outs that interrupt supply, from a Poisson count and Jeffreys' prior.

    Its figures stop at 1. The bounds hold the chance in the count, not any error in the prediction.
    """
    count, expected = scalars("the wear-outs", logged, predicted)
    if expected < 1e-9:
        raise TooLittleData("too little data: no wear-outs are predicted")
    return Estimate(*np.minimum(gamma_table(np.array([count + 0.5]), expected)[0, :4], 1).tolist())


def failure_factor(logged: float, hazard: float, default: float) -> Estimate:
    """The factor f that brings the grades' hazards down to a log, from a Poisson count.

    ``hazard`` is summed over the service that the log covers, before f, under the ageing that f will be used
    with. Beforehand ln f is normal about ``default``, so widely that a dozen wear-outs outweigh it.

    The ``mean`` is that of ln f, as for a line's pace, so a log that says nothing leaves the default.
    ``alpha`` and ``beta`` are those of the gamma with that mean, and the same variance of ln f.
    """
    count, exposure = scalars("the wear-outs and the hazard", logged, hazard)
    (default,) = scalars("the default", default, positive=True)
    if count and not exposure:
        raise DataError("wear-outs are logged, but the hazard is 0")
    by_default = default * exposure  # wear-outs
    variance = FACTOR_DEVIATION**2

    def slope(shift: float) -> float:
        """Of the log posterior, in the shift ln(f / default)."""
        return count - by_default * math.exp(shift) - shift / variance

    mode = optimize.brentq(slope, -200, 600, xtol=1e-13, maxiter=500) if by_default > 1e-200 else 0.0
    at_mode = by_default * math.exp(mode)
    steps = _GRID / math.sqrt(at_mode + 1 / variance)
    weights = special.softmax(-at_mode * (np.expm1(steps) - steps) - steps**2 / (2 * variance))
    centre = float(weights @ steps)
    logs = np.append(centre, np.interp(LEVELS, weights.cumsum() - weights / 2, steps))
    mean, *points = (default * np.exp(mode + logs)).tolist()
    spread = float(weights @ (steps - centre) ** 2)
    alpha = math.exp(optimize.brentq(lambda x: math.log(special.polygamma(1, math.exp(x)) / spread), -5, 50))
    return Estimate(mean, points[0], points[1], points[2], alpha, alpha / mean)
