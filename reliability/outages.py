"""What every simulation draws alike: the length of outages, and the random faults."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from reliability import defaults
from reliability.case import Outage
from reliability.lifetime import Floats
from reliability.schema import CaseError
from reliability.sentences import say

Singles = NDArray[np.float32]
Indices = NDArray[np.intp]


def outage_hours(rng: np.random.Generator, shape: float, scale_minutes: float, size: int) -> Singles:
    hours = rng.standard_exponential(size, dtype=np.float32)
    # Without AVX-512, a power takes twice as long as a logarithm and an exponential.
    with np.errstate(divide="ignore"):
        np.log(hours, out=hours)
    hours *= 1 / shape
    np.exp(hours, out=hours)
    hours *= scale_minutes / 60
    return hours


def random_faults(
    rng: np.random.Generator, outage: Outage, rates: Floats, histories: int
) -> Iterator[tuple[NDArray[np.bool_], Indices, Singles]]:
    """One stream of faults, thinned to the ``rates`` (alternative × year).

    It is cut into layers at every rate that occurs, and an alternative feels the layers up to its own. For
    each layer: who feels it in each year, its faults as ``history * years + (year - 1)``, and their hours.
    """
    if not rates.any():
        return
    levels, size = np.union1d(rates, [0.0]), histories * rates.shape[1]
    for level, rate in zip(levels[1:], np.diff(levels), strict=True):
        cells = rng.integers(0, size, rng.poisson(rate * size))
        hours = outage_hours(rng, outage.random_shape, outage.random_scale_minutes, len(cells))
        yield rates >= level, cells, hours


def check_events(a_history: float, histories: int, code: str = "too_many_failures") -> None:
    limit = defaults.MAX_SIMULATED_FAILURES
    if a_history * histories > limit:
        cause = say(code, events=a_history * histories, limit=limit, most=int(limit / a_history))
        raise CaseError("iterations", cause)
