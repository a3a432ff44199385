"""How a component moves through the grades.

It leaves grade g at the rate z·k·t^(k−1)/θ_g^k, where t is its age and z its pace. On the clock z·t^k the
rates are constant, so the grades are a Markov chain.
"""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from reliability import defaults
from reliability.case import Ageing, Band, Weibull
from reliability.defaults import BAND_YEARS, MAX_SCALE
from reliability.lifetime import Floats

_AT_ONCE = 1e9  # a cumulative hazard past which a step takes no time that can be measured
_TERMS = 14  # of the series, for 11 digits in every entry
_DIAGONAL = np.arange(5)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@functools.lru_cache(maxsize=256)
def default_ageing(model: Weibull, bands: tuple[Band, ...]) -> Ageing:
    """Each step has the scale that takes it, on average, where the model's reliability leaves a band."""
    k, ages = defaults.AGEING_SHAPE, [0.0, *(_age_at(model, band.low) for band in bands[:4])]
    scales = (
        MAX_SCALE if later == MAX_SCALE else max(later**k - earlier**k, 0) ** (1 / k)
        for earlier, later in itertools.pairwise(ages)
    )
    # Rounded, so that a stored case reads the same on every machine.
    return Ageing(k, tuple(round(scale, 6) for scale in scales))


def hazards(bands: Sequence[Band]) -> Floats:
    """The yearly hazard of an outage at each grade, before the failure factor."""
    return np.array([-math.log((band.low + band.high) / 2) / BAND_YEARS for band in bands])


def rates_of(ageing: Ageing) -> Floats:
    """The rates of leaving grades 1 to 4, on the clock t^k. A scale of 0 is a grade passed at once."""
    return np.asarray(1 / np.maximum(np.array(ageing.scales) ** ageing.shape, 1e-200))


def transition(rates: ArrayLike, clock: ArrayLike) -> Floats:
    """The chances of going from each grade to each while the clock runs: [..., 4] and [...] to [..., 5, 5].

    Eigenvectors would blow up where two rates are equal. This is scaling and squaring, with a series whose
    terms are all positive, so that the smallest chances are accurate too.
    """
    spent = np.minimum(np.asarray(rates) * np.asarray(clock)[..., None], _AT_ONCE)
    leaving = np.zeros((5, spent.size // 4))
    leaving[:4] = spent.reshape(-1, 4).T
    halvings = np.maximum(np.frexp(leaving.max(axis=0))[1] + 1, 0)
    leaving = np.ldexp(leaving, -halvings)
    most = leaving.max(axis=0)
    staying, chances = most - leaving, np.zeros((5, *leaving.shape))
    for term in range(_TERMS + 1, 0, -1):
        moved = chances[1:] * (leaving[:4, None] / term)
        chances *= staying[:, None] / term
        chances[:4] += moved
        chances.reshape(25, -1)[::6] += 1
    result = np.ascontiguousarray((chances * np.exp(-most)).transpose(2, 0, 1))
    for done in range(1, halvings.max(initial=0) + 1):
        rows = np.flatnonzero(halvings >= done)
        part = result[rows]
        part = part @ part
        part[:, _DIAGONAL, _DIAGONAL] = np.exp(-leaving[:, rows].T * 2.0**done)  # or its error would double
        result[rows] = part
    return result.reshape(*spent.shape[:-1], 5, 5)


def between(rates: Floats, shape: ArrayLike, younger: ArrayLike, older: ArrayLike) -> Floats:
    """The transition from one age to another. All broadcast, with ``rates`` along a last axis of its own."""
    return transition(rates, np.maximum(np.power(older, shape) - np.power(younger, shape), 0))


def standing(rates: Floats, shape: ArrayLike, age: ArrayLike) -> Floats:
    """The chance of each grade at an age, given that it was not 5, and so replaced, five years before."""
    before = np.maximum(np.asarray(age, dtype=float) - BAND_YEARS, 0)
    then = between(rates, shape, 0.0, before)[..., 0, :4]
    then = np.where(then.sum(axis=-1, keepdims=True) > 1e-290, then, [0, 0, 0, 1])
    then /= then.sum(axis=-1, keepdims=True)
    return np.asarray((then[..., None] * between(rates, shape, before, age)[..., :4, :]).sum(axis=-2))


def years_to_grade_5(rates: Floats, shape: Floats, age: Floats) -> Floats:
    """The mean time from each grade, if nothing is done: [n, 4], [n] and [n] to [n, 5]."""
    k, now = shape[:, None], age[:, None]
    # By this reading of the clock, all but one in 10⁸ have got there.
    last = 19 * np.cumsum(1 / rates[:, ::-1], axis=1)[:, ::-1]
    span = np.maximum((now**k + last) ** (1 / k) - now, 0)
    # The nodes crowd toward today, where a shape below 1 is steep.
    root = (_NODES + 1) / 2
    ages = now[..., None] + span[..., None] * root**2
    reached = between(rates[:, None, None], k[..., None], now[..., None], ages)[..., 4]
    waiting = 1 - np.einsum("ngtg->ngt", reached[..., :4])
    return np.pad(np.maximum(span * (waiting @ (_WEIGHTS * root)), 0), ((0, 0), (0, 1)))


def _age_at(model: Weibull, reliability: float) -> float:
    """The first age at which the five-year reliability is down to this."""

    def excess(age: float) -> float:
        hazard = ((age + BAND_YEARS) / model.scale) ** model.shape - (age / model.scale) ** model.shape
        return float(hazard + math.log(reliability))

    if excess(0) >= 0:
        return 0.0
    return float(optimize.brentq(excess, 0, MAX_SCALE, maxiter=500)) if excess(MAX_SCALE) > 0 else MAX_SCALE
