"""The wear-outs to come, and their cost, if components are replaced only as they fail."""

import math

import numpy as np

from reliability import costs
from reliability.case import Case
from reliability.lifetime import Floats
from reliability.network.horizon import left_alone
from reliability.network.run_to_failure.profile import wear_outs
from reliability.outages import mean_wear_out_hours

YEARS = 40
# Chance evens out over a network, but an error in the lifetime models is shared by all of it.
LIFE_FACTORS = (1.0, 0.9, 1.1)
SHAPE = (len(LIFE_FACTORS), 3, YEARS)
_NORMAL_95 = 1.645


def moments(case: Case) -> Floats:
    """For each life factor and year: wear-outs, their cost and its variance. They add up over lines.

    The variance is that of a Poisson stream, which is a little more than that of ageing components.
    """
    case = left_alone(case, YEARS)
    operation, outage, material = case.operation, case.outage, case.economy.material_per_failure
    hourly = operation.cens_own_per_hour + case.economy.repair_per_hour
    switching = operation.cens_other_per_hour * operation.switching_minutes / 60
    hours = mean_wear_out_hours(case.outage)
    hours_variance = (outage.scale_minutes / 60) ** 2 * math.gamma(1 + 2 / outage.shape) - hours**2
    with_outage, shares = material + switching + hourly * hours, costs.outage_shares(case)
    mean = shares * with_outage + (1 - shares) * material
    square = shares * (with_outage**2 + hourly**2 * hours_variance) + (1 - shares) * material**2
    weights = np.array([np.ones_like(mean), mean, square])
    return np.array([weights @ wear_outs(case, case.components, factor) for factor in LIFE_FACTORS])


def with_band(summed: Floats) -> dict[str, dict[str, list[float]]]:
    """The band holds the 5 % and 95 % points of every life factor."""

    def banded(means: Floats, variances: Floats) -> dict[str, list[float]]:
        spread = _NORMAL_95 * np.sqrt(variances)
        low, high = np.maximum((means - spread).min(axis=0), 0), (means + spread).max(axis=0)
        return {"expected": means[0].tolist(), "low": low.tolist(), "high": high.tolist()}

    return {"wear_outs": banded(summed[:, 0], summed[:, 0]), "cost": banded(summed[:, 1], summed[:, 2])}
