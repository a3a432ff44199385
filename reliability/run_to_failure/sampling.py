"""Draws failures for many histories at once.

Most components outlive the horizon, so each group's number of failures is drawn first and only those
failures are given a time. Times are float32, which halves the cost and is exact to minutes.
"""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from reliability.lifetime import Life
from reliability.outages import Indices, Singles

_CELLS = 2048
_EDGES = np.minimum(np.arange(_CELLS + 1) / _CELLS, 1 - 2**-24).astype(np.float32)


def failure_cells(
    rng: np.random.Generator, life: Life, count: int, successor: Life | None, span: int, histories: int
) -> Iterator[Indices]:
    """Failures of ``count`` like components within ``span`` years, as ``history * span + (year - 1)``.

    Yields the first failures, then those of each generation of successors.
    """
    chance = life.failure_probability(span)
    row = np.repeat(np.arange(histories) * span, _binomial(rng, count, chance, histories))
    if not len(row):
        return
    draws = rng.random(len(row), dtype=np.float32)
    times = functools.partial(_times_within, life, span, chance)
    cells = _years(times, draws, span)
    cells += row
    yield cells
    if successor is None:
        return
    chance, time = successor.failure_probability(span), None
    while True:
        # Only a successor that fails within a whole span can fail within what is left of it.
        again = rng.choice(len(row), rng.binomial(len(row), chance), replace=False, shuffle=False)
        if not len(again):
            return
        time = times(draws[again]) if time is None else time[again]
        time += _times_within(successor, span, chance, rng.random(len(again), dtype=np.float32))
        row, time = row[again][time < span], time[time < span]
        if not len(row):
            return
        yield row + _whole(time, span)


def _binomial(rng: np.random.Generator, count: int, chance: float, size: int) -> Indices:
    if count > 4:
        return rng.binomial(count, chance, size)
    # For a few components, one uniform draw each is several times as fast as the binomial sampler.
    return np.asarray((rng.random((count, size), dtype=np.float32) < chance).sum(axis=0))


def _years(times: Callable[[Singles], Singles], draws: Singles, span: int) -> Indices:
    """The whole years before each draw's failure. Most are looked up, since logarithms and powers are slow
    without AVX-512."""
    if len(draws) < 4 * _CELLS:
        return _whole(times(draws), span)
    edges = _whole(times(_EDGES), span)
    table = np.where(edges[:-1] == edges[1:], edges[:-1], -1)
    years = table.take((draws * _CELLS).astype(np.intp))
    between = np.flatnonzero(years < 0)
    years[between] = _whole(times(draws[between]), span)
    return years


def _whole(times: Singles, span: int) -> Indices:
    return np.clip(times, 0, span - 1).astype(np.intp)


def _times_within(life: Life, span: int, chance: float, uniform: Singles) -> Singles:
    """Failure times given that they fall within ``span``, by inverting the cumulative hazard."""
    draws = uniform * np.float32(-chance)
    np.log1p(draws, out=draws)  # minus the hazard that is spent before the failure
    # Hazards are taken as fractions of the one at the end, which keeps them inside float32's range.
    end = life.age + span
    draws *= -math.exp(min(life.shape * math.log(life.scale / end), 80))
    draws += life.standing * (life.age / end) ** life.shape
    draws **= 1 / life.shape
    draws *= end
    draws -= life.age
    return draws
