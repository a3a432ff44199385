"""Weibull lifetimes, built on the cumulative hazard H(t) = (t/θ)^m."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from reliability.case import Band, Weibull
from reliability.defaults import BAND_YEARS

Floats = NDArray[np.float64]


class Life(NamedTuple):
    """What is left of one component's life, in years.

    P(life > t) = exp(H(age) − H(age + t)) where it is ``standing``. The worksheet method does not use
    that knowledge, so there P(life > t) = exp(−H(age + t)), and the life may already be over.
    """

    shape: float
    scale: float
    age: float
    standing: bool = True

    def failure_probability(self, years: float) -> float:
        return float(-np.expm1(-hazard_within(years, *self)))

    def survival(self, years: ArrayLike) -> Floats:
        return np.exp(-hazard_within(years, *self))

    def mean(self) -> float:
        """Mean remaining life. Negative for a worksheet life whose mean lies in the past."""
        if not self.standing:
            return weibull_mean(self.shape, self.scale) - self.age
        s, used = 1 / self.shape, (self.age / self.scale) ** self.shape
        if used > 500:  # exp(used) overflows; two terms of the asymptotic series are within 3e-5
            return float(self.age * s / used * (1 + (s - 1) / used))
        return weibull_mean(self.shape, self.scale) * math.exp(used) * float(special.gammaincc(s, used))


def hazard_within(years: ArrayLike, shape: Any, scale: Any, age: Any, standing: Any) -> Floats:
    """Cumulative hazard from now until ``years`` ahead. All arguments broadcast."""
    total = ((age + np.asarray(years, dtype=float)) / scale) ** shape - standing * (age / scale) ** shape
    return np.asarray(np.maximum(total, 0.0))


def weibull_mean(shape: float, scale: float) -> float:
    return scale * math.gamma(1 + 1 / shape)


def years_in_service(model: Weibull, age: ArrayLike) -> Floats:
    """∫R from 0 to ``age``: the mean time in service of an item that is removed at that age."""
    hazard = (np.asarray(age, dtype=float) / model.scale) ** model.shape
    served = weibull_mean(model.shape, model.scale) * special.gammainc(1 / model.shape, hazard)
    return np.where(hazard < 1e-12, age, served)


def predicted_grade(model: Weibull, age: float, bands: Sequence[Band]) -> int:
    """The grade that age alone predicts: the first whose lower bound the reliability reaches."""
    reliability = Life(model.shape, model.scale, age).survival(BAND_YEARS)
    return next((grade for grade, band in enumerate(bands, 1) if reliability >= band.low), len(bands))
