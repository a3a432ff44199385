"""What an outage costs, and what every simulation draws alike: its length, and the random faults."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliability import defaults
from reliability.case import Economy, Outage
from reliability.lifetime import Floats, weibull_mean
from reliability.schema import CaseError
from reliability.sentences import say

Singles = NDArray[np.float32]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class OutagePrice:
    """The one rule for what failures cost. Every figure and argument is a number, or arrays that broadcast.

    The price of the new component is not part of it: see ``costs.Prices.replacement``.
    """

    cens_per_hour: Any  # of the line's own customers, who wait for the repair
    cens_per_outage: Any  # of the other customers, who wait for the switching
    repair_per_hour: float
    material_per_failure: float

    @classmethod
    def of(
        cls, economy: Economy, cens_own_per_hour: Any, cens_other_per_hour: Any, switching_minutes: Any
    ) -> "OutagePrice":
        cens_per_outage = cens_other_per_hour * switching_minutes / 60
        return cls(cens_own_per_hour, cens_per_outage, economy.repair_per_hour, economy.material_per_failure)

    def cens(self, *, outages: Any = 0, hours: Any = 0) -> Any:
        """The cost of energy not supplied, for so many outages that last so many hours in all."""
        return hours * self.cens_per_hour + outages * self.cens_per_outage

    def repair(self, *, failures: Any = 0, hours: Any = 0) -> Any:
        return hours * self.repair_per_hour + failures * self.material_per_failure

    def cost(self, *, failures: Any = 0, outages: Any = 0, hours: Any = 0) -> Any:
        """CENS and repair together. ``outages`` are those of the failures that interrupt supply."""
        return self.cens(outages=outages, hours=hours) + self.repair(failures=failures, hours=hours)


def mean_wear_out_hours(outage: Outage) -> float:
    return weibull_mean(outage.shape, outage.scale_minutes) / 60


def mean_random_fault_hours(outage: Outage) -> float:
    return weibull_mean(outage.random_shape, outage.random_scale_minutes) / 60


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
