"""Failure rates from sparse counts, by empirical Bayes. A rate is per unit of the exposure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from reliability.lifetime import Floats
from reliability.toolbox.validation import DataError, counts, require

LEVELS = np.array([0.05, 0.5, 0.95])
ONE_UNIT = "One unit tells nothing of a population, so the generic distribution is the unit's own."
NO_FAILURES = "There are no failures, so the result rests on the exposure and the method's prior."
NO_SPREAD = "The units show no spread at all, so each gets the distribution of the pooled counts."


class Estimate(NamedTuple):
    """A distribution's mean and its 5, 50 and 95 % points; for a gamma or a beta, its parameters too."""

    mean: float
    p5: float
    p50: float
    p95: float
    alpha: float | None = None
    beta: float | None = None

    def as_json(self) -> dict[str, float]:
        return {name: value for name, value in self._asdict().items() if value is not None}


@dataclass(frozen=True)
class Rates:
    """The population's distribution and each unit's. ``table`` has a row of Estimate's fields a unit."""

    method: str
    generic: Estimate
    table: Floats
    failures: Floats  # [unit]
    exposure: Floats  # [unit]
    notes: tuple[str, ...] = ()
    bounds: dict[str, tuple[float, float]] | None = None  # of a two-stage method's integration

    @property
    def units(self) -> list[Estimate]:
        return [Estimate(*row) for row in self.table.tolist()]


def preb(failures: ArrayLike, exposure: ArrayLike, delta: float = 0.5) -> Rates:
    """Parametric robust empirical Bayes (Vaurio and Jänkälä, 2006), with a gamma population.

    ``delta`` is 0 for an optimistic estimate, ½ for a compromise and 1 for a conservative one.
    """
    k, t = counts(failures, exposure)
    _check_delta(delta)
    if k.size == 1:
        return _gamma_rates("preb", delta, 0, k, t, ONE_UNIT)
    others = float(np.delete(t, t.argmax()).sum())
    if not k.any():
        return _gamma_rates("preb", delta, others, k, t, NO_FAILURES)
    mean, beta = _matched(k / t, t, lambda m, spread: m / (spread + m / others))
    return _gamma_rates("preb", mean * beta + delta * beta / others, beta, k, t)


def preb_on_demand(failures: ArrayLike, demands: ArrayLike, delta: float = 0.5) -> Rates:
    """PREB's scheme for the chance of failing on demand, with binomial counts and a beta population.

    The prior is worth z = m(1 − m)/v − 1 demands, at least one, where v = S + m(1 − m)/(N* + 1).
    """
    k, n = counts(failures, demands, "demands")
    _check_delta(delta)
    require(k <= n, "there are more failures than demands")
    others = float(np.delete(n, n.argmax()).sum())
    notes: tuple[str, ...] = ()
    if k.size == 1:
        alpha, beta, notes = delta, delta, (ONE_UNIT,)
    else:
        if not k.any() or (k == n).all():
            mean, worth = float(k.any()), others
            notes = () if k.any() else (NO_FAILURES,)
        else:
            mean, worth = _matched(
                k / n, n, lambda m, s: max(m * (1 - m) / (s + m * (1 - m) / (others + 1)) - 1, min(1, others))
            )
        alpha, beta = worth * (mean + delta / others), worth * (1 - mean + delta / others)
    table = _beta_table(alpha + k, beta + n - k)
    generic = table if k.size == 1 else _beta_table(np.array([alpha]), np.array([beta]))
    return Rates("preb-on-demand", Estimate(*generic[0].tolist()), table, k, n, notes)


def oreda(failures: ArrayLike, exposure: ArrayLike) -> Rates:
    """The multi-sample estimator of the OREDA handbooks. Each unit's own counts update its gamma."""
    k, t = counts(failures, exposure)
    if k.size == 1:
        return _gamma_rates("oreda", 0.5, 0, k, t, ONE_UNIT)
    total = float(t.sum())
    rates = k / t
    pooled = float(k.sum()) / total
    spread = float(t @ (rates - pooled) ** 2)
    variance = (spread - (k.size - 1) * pooled) / (total * _unequal_pairs(t / total))
    if variance <= 0:
        variance = float(rates.var(ddof=1))
    if variance <= (1e-9 * pooled) ** 2:  # the formulas divide by it
        table = gamma_table(np.full(k.size, k.sum() or 0.5), total)
        return Rates("oreda", Estimate(*table[0].tolist()), table, k, t, (NO_SPREAD,))
    mean = float(np.average(rates, weights=1 / (pooled / t + variance)))
    return _gamma_rates("oreda", mean**2 / variance, mean / variance, k, t)


def pooled_group(rates: Rates, members: Sequence[int]) -> Estimate:
    """For units held to share one rate: the population updated by their summed counts."""
    chosen = _members(rates, members)
    first = rates.table[chosen[0]]
    rest = chosen[1:]
    if NO_SPREAD in rates.notes:  # every unit holds all the counts already
        rest = []
    alpha, beta = first[4] + rates.failures[rest].sum(), first[5] + rates.exposure[rest].sum()
    return Estimate(*gamma_table(np.array([alpha]), beta)[0].tolist())


def mixed_group(rates: Rates, members: Sequence[int]) -> Estimate:
    """For one unit picked at random from the group: the equal mixture of the members' distributions."""
    member_rows = rates.table[_members(rates, members)]

    def point(level: float, member_points: Floats) -> float:
        def excess(log_rate: float) -> float:
            below = special.gammainc(member_rows[:, 4], member_rows[:, 5] * math.exp(log_rate))
            return float(np.where(member_rows[:, 4] > 0, below, 1).mean() - level)

        low, high = np.log(np.maximum([member_points.min(), member_points.max()], 1e-250))
        if excess(low) >= 0 or excess(high) <= 0:
            return float(member_points.min() if excess(low) >= 0 else member_points.max())
        return math.exp(optimize.brentq(excess, low, high))

    return Estimate(float(member_rows[:, 0].mean()), *map(point, LEVELS, member_rows[:, 1:4].T))


def gamma_table(alpha: Floats, beta: Floats | float) -> Floats:
    """A row of Estimate's fields for each gamma. With α = 0, all of it lies at 0."""
    distinct, alpha_index = np.unique(alpha, return_inverse=True)  # counts repeat, and the inverse is slow
    points = np.where(distinct[:, None] > 0, special.gammaincinv(distinct[:, None], LEVELS), 0)[alpha_index]
    rate = np.broadcast_to(beta, alpha.shape)
    return np.column_stack([alpha / rate, points / rate[:, None], alpha, rate])


def _beta_table(alpha: Floats, beta: Floats) -> Floats:
    mean = alpha / (alpha + beta)
    proper = (alpha > 0) & (beta > 0)
    points = np.where(proper, special.betaincinv(alpha, beta, LEVELS[:, None]), mean)
    return np.column_stack([mean, points.T, alpha, beta])


def _gamma_rates(method: str, alpha: float, beta: float, k: Floats, t: Floats, *notes: str) -> Rates:
    table = gamma_table(alpha + k, beta + t)
    generic = gamma_table(np.array([alpha], float), beta) if beta else table
    return Rates(method, Estimate(*generic[0].tolist()), table, k, t, notes)


def _matched(observed: Floats, t: Floats, worth: Callable[[float, float], float]) -> tuple[float, float]:
    """PREB's fixed point: the weighted mean, and the exposure that the prior is worth."""

    def step(weights: Floats) -> tuple[float, float]:
        w = weights / weights.sum()
        mean = float(w @ observed)
        return mean, worth(mean, float(w @ (observed - mean) ** 2) / _unequal_pairs(w))

    mean, beta = step(t.sum() + t.size * t)
    for _ in range(200):
        previous, (mean, beta) = beta, step(t / (t + beta))
        if abs(beta - previous) <= 1e-12 * beta:
            return mean, beta
    # The repetition can swing for ever. The fixed point lies between 0 and Σt, so bracket it.
    top = math.log(t.sum())
    root = optimize.brentq(lambda x: math.log(step(t / (t + math.exp(x)))[1]) - x, top - 200, top + 1)
    return step(t / (t + math.exp(root)))


def _unequal_pairs(weights: Floats) -> float:
    """1 − Σw² for weights that sum to 1, without the cancellation where one of them is nearly all."""
    return float(2 * weights[1:] @ np.cumsum(weights)[:-1])


def _check_delta(delta: float) -> None:
    if not 0 <= delta <= 1:
        raise DataError(f"delta must be from 0 to 1, not {delta}")


def _members(rates: Rates, members: Sequence[int]) -> list[int]:
    if rates.method not in ("preb", "oreda"):
        raise DataError("a group needs gamma distributions, as preb and oreda give")
    if not len(members) or not all(0 <= index < len(rates.table) for index in members):
        raise DataError(f"a group needs one or more indices from 0 to {len(rates.table) - 1}")
    return sorted(set(members))
