"""When to do a task: the best replacement age, and the interval of a function test."""

import math

from scipy import optimize

from reliability.case import Weibull
from reliability.lifetime import years_in_service


def best_replacement_age(model: Weibull, planned_cost: float, failure_cost: float) -> float | None:
    """The age in years that minimises (Cp·R(T) + Cf·(1 − R(T))) / ∫₀ᵀR. None means run to failure."""
    if model.shape <= 1 or failure_cost <= planned_cost:
        return None
    target = planned_cost / (failure_cost - planned_cost)

    def slope(age: float) -> float:
        """Has the sign of the cost rate's derivative, and rises with age."""
        scaled = age / model.scale
        rate = model.shape / model.scale * scaled ** (model.shape - 1)
        return float(rate * years_in_service(model, age) + math.expm1(-(scaled**model.shape)) - target)

    # Past this age, fewer than one in 10¹³ stand, so replacing them saves nothing that can be measured.
    oldest = model.scale * 30 ** (1 / model.shape)
    return float(optimize.brentq(slope, 0, oldest)) if slope(oldest) > 0 else None


def function_test_interval(failure_rate: float, target_pfd: float) -> float:
    """The longest interval τ with PFD ≈ λτ/2 within the target, in the rate's own unit of time."""
    return 2 * target_pfd / failure_rate if failure_rate else math.inf
