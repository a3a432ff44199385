"""Weibull lifetimes, built on the cumulative hazard H(t) = (t/θ)^m, and how a grade moves θ."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from reliability.case import Band, Case, Component, Weibull
from reliability.defaults import BAND_YEARS, YOUNG_AGE, Method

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


def life_after_grade(
    model: Weibull,
    age: float,
    grade: int | None,
    bands: Sequence[Band],
    graded_years_ago: float = 0.0,
    method: Method = "conditional",
) -> Life:
    """Move θ just far enough to put the component in its grade's band. The shape never changes."""
    m, standing = model.shape, method != "worksheet"
    unchanged = Life(m, model.scale, age, standing)
    if grade is None:
        return unchanged
    band, graded_at = bands[grade - 1], age - graded_years_ago
    least, most = -math.log(band.high), -math.log(band.low) if band.low else math.inf

    if not standing:
        hazard = min(max((graded_at / model.scale) ** m, least), most)
        if math.exp(-hazard) == 1:
            return unchanged
        return Life(m, (graded_at + BAND_YEARS) / hazard ** (1 / m), age, standing)

    hazard = _band_span(graded_at, m) / model.scale**m
    if least <= hazard <= most:
        return unchanged
    if hazard < least and graded_at < YOUNG_AGE:
        # Otherwise a nick on a two-year-old pole would predict failure within 20 years almost surely.
        graded_at, age = YOUNG_AGE, YOUNG_AGE + graded_years_ago
    return Life(m, (_band_span(graded_at, m) / min(max(hazard, least), most)) ** (1 / m), age)


def life_of(case: Case, component: Component) -> Life | None:
    """A component's life under the case's method. A foundation has no model, so None."""
    if component.kind == "foundation" or component.material is None or component.age is None:
        return None
    model = case.models[component.kind][component.material]
    return life_after_grade(
        model, component.age, component.grade, case.bands, component.graded_years_ago, case.run.method
    )


def predicted_grade(model: Weibull, age: float, bands: Sequence[Band]) -> int:
    """The grade that age alone predicts: the first whose lower bound the reliability reaches."""
    reliability = Life(model.shape, model.scale, age).survival(BAND_YEARS)
    return next((grade for grade, band in enumerate(bands, 1) if reliability >= band.low), len(bands))


def _band_span(age: float, shape: float) -> float:
    return float((age + BAND_YEARS) ** shape - age**shape)
