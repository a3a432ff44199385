"""Checking a lifetime model against a log."""

import numpy as np
from numpy.typing import ArrayLike

from reliability.case import Weibull
from reliability.toolbox.rates import Estimate, gamma_table
from reliability.toolbox.validation import DataError, TooLittleData, column, require, scalars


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
    """The factor f that brings the grades' hazards down to a log, by gamma–Poisson.

    ``hazard`` is summed over the service that the log covers, before f, under the ageing that f will be used
    with. The prior is exponential about ``default``, so it weighs as much as one logged wear-out.
    """
    count, exposure = scalars("the wear-outs and the hazard", logged, hazard)
    (mean,) = scalars("the default", default, positive=True)
    if count and not exposure:
        raise DataError("wear-outs are logged, but the hazard is 0")
    return Estimate(*gamma_table(np.array([count + 1]), exposure + 1 / mean)[0].tolist())
