"""The cost of energy not supplied (CENS, KILE), from loads by customer group."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from scipy import special

from reliability.case import Amount, Weibull
from reliability.lifetime import weibull_mean
from reliability.schema import Between
from reliability.toolbox.validation import DataError, scalars

Hours = Annotated[float, Between(0, 1e6)]
GROUPS = ("household", "agriculture", "industry", "commercial", "public", "power_intensive")


@dataclass(frozen=True)
class Segment:
    """Per kW, for an outage of t hours under ``until`` (None: any length): fixed + per_hour·(t − beyond)."""

    until: Hours | None
    fixed: Amount
    per_hour: Amount = 0.0
    beyond: Hours = 0.0


@dataclass(frozen=True)
class CostFunction:
    """``time_factor`` turns the cost at the regulation's reference time into the mean over a year."""

    time_factor: Annotated[float, Between(0, 10)]
    segments: Annotated[tuple[Segment, ...], Between(1, 10)]

    def __post_init__(self) -> None:
        start = 0.0
        for segment in self.segments:
            end = math.inf if segment.until is None else segment.until
            if end <= start or segment.beyond > start:
                raise DataError(
                    "each segment must end after the one before, and count hours from its start or earlier"
                )
            start = end
        if start != math.inf:
            raise DataError("the last segment must have no end")


def _function(time_factor: float, *segments: tuple[float | None, float, float, float]) -> CostFunction:
    return CostFunction(time_factor, tuple(Segment(*segment) for segment in segments))


# Kroner at 2017 prices, from § 4-2 of FOR-2025-01-14-50, as amended up to FOR-2026-05-19-1109.
# A time factor is the mean over the year of its factors for the month, the weekday and the hour.
SOURCE = "nettinntektsforskriften § 4-2"
PRICE_YEAR = 2017
_MINUTE = 1 / 60
COST_FUNCTIONS = {
    "household": _function(
        0.72, (_MINUTE, 8.8, 0, 0), (2, 8.8, 14.7, 0), (6, 38.4, 21.9, 2), (12, 126, 13, 6),
        (24, 204, 20.1, 12), (72, 445.5, 13.3, 24), (None, 1081.5, 13.3, 72),
    ),
    "agriculture": _function(0.88, (1, 5.6, 16.1, 0), (4, 21.4, 17.5, 1), (None, 74.2, 16.1, 4)),
    "industry": _function(
        0.38, (_MINUTE, 38.2, 0, 0), (1, 38.2, 95.2, 0), (4, 132.6, 92.5, 1), (8, 410.3, 62.5, 4),
        (None, 660.9, 41, 8),
    ),
    "commercial": _function(
        0.49, (_MINUTE, 18, 0, 0), (1, 31.5, 189.2, 0), (4, 220.3, 102.4, 1), (8, 527.2, 158.8, 4),
        (None, 1162.2, 115.1, 8),
    ),
    "public": _function(
        0.38, (_MINUTE, 7.9, 0, 0), (1, 67.4, 127.2, 0), (4, 194.5, 31.4, 1), (8, 288.9, 58.2, 4),
        (None, 521.5, 19.8, 8),
    ),
    "power_intensive": _function(1, (4, 55.1, 3.1, 0), (None, 102.3, 3.1, 0)),
}  # fmt: skip


def interruption_cost(function: CostFunction, hours: float) -> float:
    """Per kW, for one outage of this length at the reference time."""
    scalars("hours", hours)
    segment = next(s for s in function.segments if s.until is None or hours < s.until)
    return segment.fixed + segment.per_hour * (hours - segment.beyond)


def cens_rates(
    own_kw: Mapping[str, float],
    other_kw: Mapping[str, float],
    outage_minutes: Weibull,
    switching_minutes: float,
    functions: Mapping[str, CostFunction] = COST_FUNCTIONS,
    price_index: float = 1.0,
) -> tuple[float, float]:
    """A case's ``cens_own_per_hour`` and ``cens_other_per_hour``, from kW at the reference time by group.

    Each is an outage's mean cost over its mean length, so that hours × rate gives the right mean although
    the cost is not proportional to the time. The line's own customers wait for the repair, and the others
    for the switching.
    """
    scalars(
        "the loads, the switching time and the index",
        *own_kw.values(),
        *other_kw.values(),
        switching_minutes,
        price_index,
    )
    scalars("the outage time's shape and scale", outage_minutes.shape, outage_minutes.scale, positive=True)
    for group, load in (*own_kw.items(), *other_kw.items()):
        if load and group not in functions:
            raise DataError(f"the customer group {group} has no cost function")
    repair = Weibull(outage_minutes.shape, outage_minutes.scale / 60)
    switching = switching_minutes / 60
    own_cost = sum(
        kw * functions[g].time_factor * _mean_cost(functions[g], repair) for g, kw in own_kw.items() if kw
    )
    other_cost = sum(
        kw * functions[g].time_factor * interruption_cost(functions[g], switching)
        for g, kw in other_kw.items()
        if kw
    )
    return (
        price_index * own_cost / weibull_mean(repair.shape, repair.scale),
        price_index * other_cost / switching if switching else 0.0,
    )


def _mean_cost(function: CostFunction, hours: Weibull) -> float:
    total = 0.0
    start = 0.0
    for segment in function.segments:
        end = math.inf if segment.until is None else min(segment.until / hours.scale, 1e9) ** hours.shape
        chance = math.exp(-start) - math.exp(-end)
        part_of_mean = special.gammainc(1 + 1 / hours.shape, end) - special.gammainc(
            1 + 1 / hours.shape, start
        )
        total += (segment.fixed - segment.per_hour * segment.beyond) * chance
        total += segment.per_hour * weibull_mean(hours.shape, hours.scale) * float(part_of_mean)
        start = end
    return total
