"""What a few failures say of a Weibull model, without the normal approximation.

In the shape k and the expected number of failures Λ = Σ(H(time) − H(entry)), the likelihood falls into two
factors: a Poisson count, and the ages at which the failures came. Each is integrated on a grid of its own.
The scale follows from both. Far beyond the ages that were watched it hangs on k, and is very skewed.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from reliability.case import Weibull
from reliability.lifetime import Floats

# The prior is normal in ln k, and Cauchy in ln Λ, since experts' models miss a log by factors of hundreds.
# A narrower one gives bounds that hold the truth only when the prior model is right.
SHAPE_DEVIATION = 1.25
COUNT_WIDTH = 2.0
_LOG_SHAPES = (math.log(0.02), math.log(200))
_LEVELS = (0.05, 0.95)
_POINTS = 101  # on each grid
_DEPTH = 12.0  # how far below its peak a log density is followed
# A conflict is both unlikely by chance and large enough to matter.
_UNLIKELY = 0.01
_OTHER_SHAPE, _OTHER_COUNT = math.log(1.25), math.log(2)


class _Margin(NamedTuple):
    """A distribution on a grid."""

    mode: float
    points: Floats
    weights: Floats

    @property
    def cumulative(self) -> Floats:
        return np.asarray(self.weights.cumsum() - self.weights / 2)

    @property
    def variance(self) -> float:
        return float(self.weights @ (self.points - self.weights @ self.points) ** 2)


class Posterior:
    """The posterior of k and Λ, flat in their logs with no prior. ``failed`` is each record's failures."""

    def __init__(self, time: Floats, failed: Floats, entry: Floats, count: Floats, prior: Weibull | None):
        self._time, self._failed, self._entry, self._count, self._prior = time, failed, entry, count, prior
        self._failures = float(failed.sum())
        self._log_longest = math.log(time.max())
        self._exposures: dict[float, float] = {}

    def mode(self) -> tuple[float, float, Floats]:
        """The shape, the scale, and the covariance of their logarithms."""
        log_shape, shape = self._shape.mode, math.exp(self._shape.mode)
        log_scale = (self._log_exposure(log_shape) - self._expected.mode) / shape
        rise = (self._log_exposure(log_shape + 1e-5) - self._log_exposure(log_shape - 1e-5)) / 2e-5
        slopes = np.array([[1, 0], [rise / shape - log_scale, -1 / shape]])
        covariance = slopes * [self._shape.variance, self._expected.variance] @ slopes.T
        return shape, self._scale(log_scale), covariance

    @cached_property
    def shape_bounds(self) -> tuple[float, float]:
        low, high = np.exp(np.interp(_LEVELS, self._shape.cumulative, self._shape.points)).tolist()
        return low, high

    @cached_property
    def scale_bounds(self) -> tuple[float, float]:
        shapes = np.exp(self._shape.points)
        expected = self._expected
        exposures = np.array([self._log_exposure(point) for point in self._shape.points])

        def excess(log_scale: float, level: float) -> float:
            below = np.interp(exposures - shapes * log_scale, expected.points, expected.cumulative, 0, 1)
            return float(self._shape.weights @ (1 - below) - level)

        low, high = (self._scale(optimize.brentq(excess, -1e6, 1e6, (level,))) for level in _LEVELS)
        return low, high

    def conflict(self) -> bool:
        """Whether the records contradict the prior model, by the likelihood ratio."""
        if self._prior is None:
            return False
        log_shape = math.log(self._prior.shape)
        log_count = self._prior_count
        gain = self._log_likelihood_of_ages(self._shape.mode) - self._log_likelihood_of_ages(log_shape)
        gain += self._log_likelihood_of_count(self._expected.mode) - self._log_likelihood_of_count(log_count)
        far = (
            abs(self._shape.mode - log_shape) > _OTHER_SHAPE
            or abs(self._expected.mode - log_count) > _OTHER_COUNT
        )
        return bool(far and 2 * gain > special.chdtri(2, _UNLIKELY))

    @cached_property
    def _shape(self) -> _Margin:
        # Where every record is a failure, one of them is spent on the scale and says nothing of the shape.
        spent = self._failures / self._count.sum()

        def density(log_shape: float) -> float:
            gap = 0 if self._prior is None else (log_shape - math.log(self._prior.shape)) / SHAPE_DEVIATION
            return float(self._log_likelihood_of_ages(log_shape) - spent * log_shape - gap**2 / 2)

        return _margin(density, *_LOG_SHAPES)

    @cached_property
    def _expected(self) -> _Margin:
        centre = math.log(self._failures) if self._prior is None else self._prior_count

        def density(log_count: float) -> float:
            gap = 0 if self._prior is None else (log_count - centre) / COUNT_WIDTH
            return self._log_likelihood_of_count(log_count) - math.log1p(gap**2)

        # With no failure only the prior's own tail bounds Λ from below, and it is cut off.
        return _margin(density, min(centre, 0) - 7 * COUNT_WIDTH, math.log(self._failures + 1) + 4)

    @cached_property
    def _prior_count(self) -> float:
        assert self._prior
        shape, scale = self._prior.shape, self._prior.scale
        return self._log_exposure(math.log(shape)) + shape * (self._log_longest - math.log(scale))

    @cached_property
    def _logs(self) -> tuple[Floats, Floats, float]:
        """ln(time / longest) and ln(entry / time) by record, and the first summed over the failures."""
        times = np.log(self._time) - self._log_longest
        with np.errstate(divide="ignore"):
            return times, np.log1p((self._entry - self._time) / self._time), float(self._failed @ times)

    def _log_exposure(self, log_shape: float) -> float:
        """ln Λ for a scale equal to the longest time."""
        if log_shape not in self._exposures:
            shape = math.exp(log_shape)
            times, entries, _ = self._logs
            total = -self._count @ (np.exp(shape * times) * np.expm1(shape * entries))
            self._exposures[log_shape] = math.log(total)
        return self._exposures[log_shape]

    def _log_likelihood_of_ages(self, log_shape: float) -> float:
        return (
            self._failures * (log_shape - self._log_exposure(log_shape)) + math.exp(log_shape) * self._logs[2]
        )

    def _log_likelihood_of_count(self, log_count: float) -> float:
        return self._failures * log_count - math.exp(min(log_count, 700))

    def _scale(self, log_scale: float) -> float:
        return math.exp(min(max(log_scale + self._log_longest, -700), 700))


def _margin(density: Callable[[float], float], low: float, high: float) -> _Margin:
    """A grid over the part of the range where a log density is near its peak."""
    coarse = np.linspace(low, high, 21)
    best = int(np.argmax([density(point) for point in coarse]))
    around = coarse[max(best - 1, 0)], coarse[min(best + 1, 20)]
    mode = optimize.minimize_scalar(lambda x: -density(x), bounds=around, options={"xatol": 1e-9}).x
    peak = density(mode)

    def above(point: float) -> float:
        return density(point) - peak + _DEPTH

    ends = [end if above(end) > 0 else optimize.brentq(above, end, mode, xtol=1e-9) for end in (low, high)]
    points = np.linspace(ends[0], ends[1], _POINTS)
    weights = special.softmax([density(point) for point in points])
    return _Margin(float(mode), points, weights)
