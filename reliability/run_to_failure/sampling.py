"""Draws failures for many histories at once.

Most components outlive the horizon, so each group's number of failures is drawn first and only those
failures are given a time. Times are float32, which halves the cost and is exact to minutes.
"""

import math
from collections.abc import Iterator

import numpy as np

from reliability.lifetime import Life
from reliability.outages import Indices, Singles


def failure_cells(
    rng: np.random.Generator, life: Life, count: int, successor: Life | None, span: int, histories: int
) -> Iterator[Indices]:
    """Failures of ``count`` like components within ``span`` years, as ``history * span + (year - 1)``.

    Yields the first failures, then those of each generation of successors.
    """
    chance = life.failure_probability(span)
    row = np.repeat(np.arange(histories) * span, _binomial(rng, count, chance, histories))
    time = _times_within(rng, life, span, chance, len(row))
    chance = successor.failure_probability(span) if successor else 0.0
    while len(row):
        yield row + np.clip(time, 0, span - 1).astype(np.intp)
        if successor is None:
            return
        # Only a successor that fails within a whole span can fail within what is left of it.
        again = rng.choice(len(row), rng.binomial(len(row), chance), replace=False, shuffle=False)
        time = time[again] + _times_within(rng, successor, span, chance, len(again))
        row, time = row[again][time < span], time[time < span]


def _binomial(rng: np.random.Generator, count: int, chance: float, size: int) -> Indices:
    if count > 4:
        return rng.binomial(count, chance, size)
    # For a few components, one uniform draw each is several times as fast as the binomial sampler.
    return np.asarray((rng.random((count, size), dtype=np.float32) < chance).sum(axis=0))


def _times_within(rng: np.random.Generator, life: Life, span: int, chance: float, size: int) -> Singles:
    """Failure times given that they fall within ``span``, by inverting the cumulative hazard."""
    draws = rng.random(size, dtype=np.float32)
    if not size:
        return draws
    draws *= -chance
    np.log1p(draws, out=draws)  # minus the hazard that is spent before the failure
    # Hazards are taken as fractions of the one at the end, which keeps them inside float32's range.
    end = life.age + span
    draws *= -math.exp(min(life.shape * math.log(life.scale / end), 80))
    draws += life.standing * (life.age / end) ** life.shape
    draws **= 1 / life.shape
    draws *= end
    draws -= life.age
    return draws
