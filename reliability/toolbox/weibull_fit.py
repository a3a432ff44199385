"""Weibull models from moments, from experts, and from censored and truncated records."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from reliability.case import Weibull
from reliability.lifetime import Floats
from reliability.toolbox.validation import DataError, TooLittleData, column, require, scalars
from reliability.toolbox.weibull_posterior import Posterior

_SHAPES = (0.02, 200.0)
_Z90 = float(special.ndtri(0.95))


@dataclass(frozen=True)
class Fit:
    """A fitted Weibull model. ``covariance`` is that of ln shape and ln scale. Bounds are two-sided, at 90 %.

    ``conflict`` says that the records contradict the prior.
    """

    shape: float
    scale: float
    covariance: Floats
    failures: float
    records: float
    prior: Weibull | None
    conflict: bool
    _posterior: Posterior = field(repr=False, compare=False)

    @property
    def shape_bounds(self) -> tuple[float, float]:
        return self._posterior.shape_bounds

    @property
    def scale_bounds(self) -> tuple[float, float]:
        return self._posterior.scale_bounds

    def survival(self, ages: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """R at these ages, with its lower and upper bound, by the delta method on log H."""
        z = self.shape * np.log(np.maximum(np.asarray(ages, dtype=float), 1e-300) / self.scale)
        (aa, ab), (_, bb) = self.covariance
        margin = _Z90 * np.sqrt(z**2 * aa - 2 * z * self.shape * ab + self.shape**2 * bb)
        best, low, high = np.exp(-np.exp(np.minimum([z, z + margin, z - margin], 50)))
        return best, np.where(np.asarray(ages) > 0, low, 1), high


class Steps(NamedTuple):
    """A survival curve: its value from each time of failure on, and how many were at risk there."""

    times: Floats
    survival: Floats
    at_risk: Floats


def weibull_from_moments(mean: float, deviation: float) -> Weibull:
    """By the approximation m = (σ/μ)^−1.08, which is within a few percent for shapes from 0.8 to 10."""
    mean, deviation = scalars("the mean and the deviation", mean, deviation, positive=True)
    if not 0.01 <= deviation / mean <= 10:
        raise DataError("the deviation must be from a hundredth of the mean to ten times it")
    shape = (deviation / mean) ** -1.08
    return Weibull(shape, mean / math.gamma(1 + 1 / shape))


def weibull_from_experts(minimum: float, normal: float, maximum: float) -> Weibull:
    """From three estimates, with PERT's mean (min + 4·normal + max)/6 and deviation (max − min)/6."""
    if not (0 <= minimum <= normal <= maximum and minimum < maximum):
        raise DataError("the estimates must rise from minimum through normal to maximum")
    return weibull_from_moments((minimum + 4 * normal + maximum) / 6, (maximum - minimum) / 6)


def fit_weibull(
    time: ArrayLike,
    event: ArrayLike = 1,
    entry: ArrayLike = 0,
    count: ArrayLike = 1,
    prior: Weibull | None = None,
) -> Fit:
    """Maximum likelihood with right censoring and left truncation; with a ``prior``, the posterior mode.

    A record was watched from the age ``entry`` to the age ``time``, when it failed (``event`` 1) or was
    last seen whole (0). It stands for ``count`` items. The scale is in the unit of the ages.
    """
    time, failed, entry, count = _records(time, event, entry, count)
    if prior is not None:
        scalars("the prior", prior.shape, prior.scale, positive=True)
        if not _SHAPES[0] <= prior.shape <= _SHAPES[1]:
            raise DataError(f"the prior's shape must be from {_SHAPES[0]:g} to {_SHAPES[1]:g}")
    posterior = Posterior(time, failed, entry, count, prior)
    shape, scale, covariance = _most_likely(time, failed, entry, count) if prior is None else posterior.mode()
    tally = float(failed.sum()), float(count.sum())
    return Fit(shape, scale, covariance, *tally, prior, posterior.conflict(), posterior)


def kaplan_meier(time: ArrayLike, event: ArrayLike = 1, entry: ArrayLike = 0, count: ArrayLike = 1) -> Steps:
    """The product-limit estimate (Kaplan and Meier, 1958), given survival to the earliest ``entry``."""
    time, failed, entry, count = _records(time, event, entry, count)
    times, time_index = np.unique(time[failed > 0], return_inverse=True)

    def before(ages: Floats) -> Floats:
        order = ages.argsort()
        return np.concatenate([[0], count[order].cumsum()])[np.searchsorted(ages[order], times)]

    at_risk = before(entry) - before(time)
    failures = np.bincount(time_index, failed[failed > 0], times.size)
    return Steps(times, np.maximum(1 - failures / at_risk, 0).cumprod(dtype=float), at_risk)


def _most_likely(time: Floats, failed: Floats, entry: Floats, count: Floats) -> tuple[float, float, Floats]:
    """Shape, scale and covariance. The scale has a closed form, and the rest is concave in the shape."""
    top = math.log(time.max())
    late = entry > 0
    # Σ count·(H(time) − H(entry)) is one signed sum over both kinds of age.
    logs = np.log(np.concatenate([time, entry[late]])) - top
    signed = np.concatenate([count, -count[late]])
    failures = float(failed.sum())
    failure_logs = float(failed @ logs[: time.size])
    if failures < 2:
        some = "only one failure" if failures else "no failures"
        raise TooLittleData(f"too little data: with {some}, a fit needs a prior model to start from")

    def score(shape: float) -> float:
        terms = signed * np.exp(shape * logs)
        return float(1 / shape + failure_logs / failures - terms @ logs / max(terms.sum(), 1e-300))

    low, high = 1.0, 4.0
    while score(low) < 0 and low > _SHAPES[0]:
        low, high = low / 4, low
    while score(high) > 0 and high < _SHAPES[1]:
        low, high = high, high * 4
    if not score(low) >= 0 >= score(high):
        raise TooLittleData(
            "too little data: the ages at failure do not determine a shape; give a prior model"
        )
    shape = optimize.brentq(score, low, high, xtol=1e-12)
    log_scale = math.log(signed @ np.exp(shape * logs) / failures) / shape
    z = shape * (logs - log_scale)
    moments = signed * np.exp(z) * z
    cross = -shape * moments.sum()
    information = np.array([[failures + moments @ z, cross], [cross, shape**2 * failures]])
    if not (np.linalg.eigvalsh(information) > 1e-4).all():
        raise TooLittleData("too little data: the records do not determine both shape and scale")
    return shape, math.exp(log_scale + top), np.asarray(np.linalg.inv(information), float)


def _records(
    time: ArrayLike, event: ArrayLike, entry: ArrayLike, count: ArrayLike
) -> tuple[Floats, Floats, Floats, Floats]:
    """The checked time, failures, entry and count of each record that was watched for any time."""
    ages = column("time", time)
    events, entries, counts = (
        column(name, values, ages.size)
        for name, values in (("event", event), ("entry", entry), ("count", count))
    )
    require((events == 0) | (events == 1), "event must be 1 for a failure, or 0")
    require(entries <= ages, "entry is after time; both are ages, and entry is when the watch began")
    require((entries < ages) | (events == 0), "a failure's time must be above 0 and after its entry")
    keep = (entries < ages) & (counts > 0)
    if not keep.any():
        raise TooLittleData("too little data: no record was watched for any time")
    return ages[keep], (events * counts)[keep], entries[keep], counts[keep]
