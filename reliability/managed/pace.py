"""A line's own pace of ageing, from its grades. Soil, salt and batch make lines differ."""

import functools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliability.case import Ageing, Component, Upkeep
from reliability.defaults import MODELLED_KINDS, STRAY_GRADES, ModelledKind
from reliability.lifetime import Floats
from reliability.managed.ageing import rates_of, standing

_DEVIATIONS = np.linspace(-4, 4, 81)
_STRAY = STRAY_GRADES / 5


class Pace(NamedTuple):
    z: float
    graded: int
    strays: int  # grades that ageing at this pace does not explain


def paces(components: Sequence[Component], upkeep: Upkeep) -> dict[ModelledKind, Pace]:
    """The pace of each kind that stands on the line."""
    grades: dict[str, Counter[tuple[str, float, int]]] = {c.kind: Counter() for c in components}
    for c in components:
        if c.grade and c.material and c.age is not None and not c.replacement:
            grades[c.kind][c.material, c.age - c.graded_years_ago, c.grade] += c.count
    for gone in upkeep.removed:
        grades.get(gone.kind, Counter())[gone.material, gone.age, gone.grade] += gone.count
    kinds = (kind for kind in MODELLED_KINDS if kind in grades)
    return {
        kind: _pace(
            tuple((upkeep.ageing[kind][m], age, g, n) for (m, age, g), n in grades[kind].items()),
            upkeep.spread(kind),
            bool(upkeep.refit_strays),
        )
        for kind in kinds
    }


def scales_at(ageing: Ageing, z: float) -> list[float]:
    """θ′: the scales that give the same ageing at a pace of 1."""
    return [scale * z ** (-1 / ageing.shape) for scale in ageing.scales]


@functools.lru_cache(maxsize=16)
def _pace(grades: tuple[tuple[Ageing, float, int, int], ...], spread: float, refit_strays: bool) -> Pace:
    """The posterior mean of ln z, on a grid, from the ageing, age, grade and count of like components."""
    if not grades:
        return Pace(1.0, 0, 0)
    by_ageing = [_explained(ageing, age, spread) for ageing, age, _, _ in grades]  # each: point × grade
    recorded = np.array([grade for _, _, grade, _ in grades])
    counts = np.array([count for *_, count in grades])
    explained = np.array([chances[:, grade - 1] for chances, grade in zip(by_ageing, recorded, strict=True)])
    mean = _posterior_mean(counts, explained + _STRAY)
    nearest = np.abs(_DEVIATIONS - mean).argmin()
    strays = explained[:, nearest] < _STRAY
    if refit_strays and strays.any():
        expected = np.array([np.average(np.arange(1, 6), weights=chances[nearest]) for chances in by_ageing])
        too_good = strays & (recorded < expected)
        # Lightning and woodpeckers only make things worse, so those strays keep their term.
        refitted = _posterior_mean(counts, explained + np.where(strays & ~too_good, _STRAY, 1e-300)[:, None])
        mean += counts[too_good].sum() / counts.sum() * (refitted - mean)
    return Pace(math.exp(spread * mean), int(counts.sum()), int(counts[strays].sum()))


def _posterior_mean(counts: NDArray[np.int64], likelihoods: Floats) -> float:
    """The mean of ln z in deviations, from the likelihood of each grade at each point of the grid."""
    log_weights = counts @ np.log(likelihoods) - _DEVIATIONS**2 / 2
    return float(np.average(_DEVIATIONS, weights=np.exp(log_weights - log_weights.max())))


@functools.lru_cache(maxsize=8192)
def _explained(ageing: Ageing, age: float, spread: float) -> Floats:
    """The chance of each grade by ageing, at each pace of the grid."""
    rates = np.exp(spread * _DEVIATIONS)[:, None] * rates_of(ageing)
    return (1 - STRAY_GRADES) * standing(rates, ageing.shape, age)


@functools.lru_cache(maxsize=8192)
def grades_at(ageing: Ageing, age: float, spread: float) -> Floats:
    """The chance of each grade at an age, on a line whose pace is not known."""
    return np.asarray(np.average(_explained(ageing, age, spread), 0, np.exp(-(_DEVIATIONS**2) / 2))) + _STRAY


def is_stray(ageing: Ageing, age: float, spread: float, grade: int) -> bool:
    """Whether lightning, woodpeckers and slips explain so good or bad a grade better than ageing does."""
    by_ageing = grades_at(ageing, age, spread) - _STRAY
    return bool(min(by_ageing[:grade].sum(), by_ageing[grade - 1 :].sum()) < _STRAY)
