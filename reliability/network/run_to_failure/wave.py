"""The wear-outs to come, and their cost, if components are replaced only as they fail."""

import math

import numpy as np

from reliability import costs
from reliability.case import Case
from reliability.lifetime import Floats
from reliability.network.horizon import left_alone
from reliability.network.run_to_failure.profile import wear_outs
from reliability.network.wave import LIFE_FACTORS, YEARS
from reliability.outages import OutagePrice, mean_wear_out_hours


def moments(case: Case) -> Floats:
    """One line's part of the wave, in ``wave.SHAPE``.

    The variance is that of a Poisson stream, which is a little more than that of ageing components.
    """
    case = left_alone(case, YEARS)
    operation, outage = case.operation, case.outage
    price = OutagePrice.of(
        case.economy, operation.cens_own_per_hour, operation.cens_other_per_hour, operation.switching_minutes
    )
    hours = mean_wear_out_hours(outage)
    hours_variance = (outage.scale_minutes / 60) ** 2 * math.gamma(1 + 2 / outage.shape) - hours**2
    with_outage = price.cost(failures=1, outages=1, hours=hours)
    without = price.cost(failures=1)
    shares = costs.outage_shares(case)
    mean = shares * with_outage + (1 - shares) * without
    square = shares * (with_outage**2 + price.cost(hours=1) ** 2 * hours_variance) + (1 - shares) * without**2
    weights = np.array([np.ones_like(mean), mean, square])
    return np.array([weights @ wear_outs(case, case.components, factor) for factor in LIFE_FACTORS])
