"""The future of every place on many lines at once, under each policy. The tables are those of
``reliability.managed.tables``.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from reliability.case import Ageing, Band, Case
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.lifetime import Floats
from reliability.managed import ageing, places, tables
from reliability.managed.places import Place
from reliability.managed.tables import FAILED, FOUND
from reliability.managed.upkeep import upkeep_of
from reliability.network.horizon import HORIZON
from reliability.network.profile import SPAN

Key = TypeVar("Key")
NO_VISIT = 7  # a further quantity: the logarithm of the chance that nothing is found, which adds up
STRICT = 4  # the policy that is tried beside a line's own
_WELL_APART = 1e4  # eigenvectors up to this size lose no more than four of sixteen digits


class Regime(NamedTuple):
    """How lines are looked after. Those that have the same are solved together."""

    policies: tuple[int, ...]  # the line's own first
    survey_interval: int
    patrol_interval: int
    survey_finds: float
    patrol_finds: float
    failure_factors: tuple[float, ...]
    bands: tuple[Band, ...]

    @classmethod
    def of(cls, case: Case) -> "Regime":
        operation, upkeep, own = case.operation, upkeep_of(case), case.operation.replace_from_grade or 5
        return cls(
            (own, STRICT) if own > STRICT and operation.survey_interval else (own,),
            operation.survey_interval,
            operation.patrol_interval,
            upkeep.survey_finds,
            upkeep.patrol_finds,
            tuple(upkeep.failure_factor[kind] for kind in MODELLED_KINDS),
            case.bands,
        )

    @property
    def period(self) -> int:
        """Components put up this many years apart meet their surveys and patrols at the same ages."""
        return min(math.lcm(self.survey_interval or 1, self.patrol_interval or 1), HORIZON + 1)


class Successor:
    """What is put up at places of one kind and exposure, under each policy."""

    def __init__(self, regime: Regime, kind: ModelledKind, exposed: bool, model: Ageing) -> None:
        self.period, size = regime.period, HORIZON + 1
        phase, age = np.arange(self.period)[:, None], np.arange(size)
        finds = np.pad(_finds(regime)[:, int(exposed)], ((0, 0), (0, HORIZON), (0, 0)))
        # The first component, by its age and by its policy and year of birth within the period.
        own = tables.follow(
            np.tile(np.eye(5)[0], (1, len(finds) * self.period, 1)),
            _yearly_transitions([Place(kind, exposed, model, 1, 0, 1, 0)]).transpose(0, 3, 1, 2),
            failing(regime)[MODELLED_KINDS.index(kind)][None],
            finds[:, phase + age[:-1]].reshape(1, -1, HORIZON, 5).transpose(2, 0, 1, 3),
        )
        first = np.zeros((len(finds), self.period, size, NO_VISIT + 1))
        first[..., :NO_VISIT] = own[:, 0].swapaxes(0, 1).reshape(*first.shape[:-1], -1)
        by_year = self._by_year(first)
        again = by_year[..., FAILED] + by_year[..., FOUND]
        self.by_age = np.zeros_like(first)  # policy × year within the period × age × quantity
        for policy, table in enumerate(by_year.reshape(len(finds), size, -1)):
            whole = tables.renewals(again[policy])[: self.period] @ table
            for year, row in enumerate(whole.reshape(self.period, size, -1)):
                self.by_age[policy, year, : size - year] = row[year:]
        # From a place's chance of getting a new component in each year to its table.
        self.response = self._by_year(self.by_age).reshape(len(finds), size, -1)
        _add_no_visit(self.by_age)

    def put_up_in(self, year: int) -> Floats:
        """Policy × the years from that one on × quantity."""
        return self.by_age[:, year % self.period, : HORIZON + 1 - year]

    def _by_year(self, by_age: Floats) -> Floats:
        """Policy × year of birth × year × quantity."""
        found = np.zeros((len(by_age), HORIZON + 1, *by_age.shape[2:]))
        for year in range(HORIZON + 1):
            found[:, year, year:] = by_age[:, year % self.period, : HORIZON + 1 - year]
        return found


successor = functools.lru_cache(maxsize=32)(Successor)


def solve(regime: Regime, wanted: Sequence[tuple[Place, Successor]]) -> Floats:
    """Place × policy × year × quantity, with every successor and no planned work.

    The grades hold only for the years of a series.
    """
    some = [place for place, _successor in wanted]
    chances = failing(regime)[[MODELLED_KINDS.index(place.kind) for place in some]].T
    finds = _finds(regime).transpose(2, 3, 0, 1).take([int(place.exposed) for place in some], axis=-1)
    # The places come last, so that each year is a few operations on long rows: year × grade × policy × place.
    grades, moves = np.empty((HORIZON + 1, *finds.shape[1:])), _yearly_transitions(some)
    grades[0], failed, found = places.grades_today(some).T[:, None], *np.zeros((2, *grades[:, 0].shape))
    for year, (move, find) in enumerate(zip(moves, finds, strict=True), 1):
        failing_now = grades[year - 1] * chances[:, None]
        aged = np.einsum("gkp,ghp->hkp", grades[year - 1] - failing_now, move)
        failing_now.sum(axis=0, out=failed[year])
        find *= aged
        find.sum(axis=0, out=found[year])
        np.subtract(aged, find, out=grades[year])

    table = np.empty((len(some), len(regime.policies), HORIZON + 1, NO_VISIT + 1))
    put_up = (failed + found).transpose(2, 1, 0)
    for follower, rows in _rows_by([follower for _place, follower in wanted]).items():
        for policy, response in enumerate(follower.response):
            table[rows, policy] = (put_up[rows, policy] @ response).reshape(-1, *table.shape[2:])
    table[..., FAILED] += failed.T
    table[..., FOUND] += found.T
    table[..., :SPAN, tables.GRADES] += grades[:SPAN].transpose(3, 2, 0, 1)
    return _add_no_visit(table)


@functools.lru_cache(maxsize=64)
def failing(regime: Regime) -> Floats:
    """The chance of failing within a year (kind × grade)."""
    hazards = ageing.hazards(regime.bands)
    return np.array([-np.expm1(-factor * hazards) for factor in regime.failure_factors])


@functools.lru_cache(maxsize=64)
def _finds(regime: Regime) -> Floats:
    """Policy × exposure × year × grade."""
    years = np.arange(1, HORIZON + 1)
    surveys, patrols = (
        np.tile(years % interval == 0 if interval else years < 0, (len(regime.policies), 1))
        for interval in (regime.survey_interval, regime.patrol_interval)
    )
    lowest = np.repeat(np.array(regime.policies)[:, None], HORIZON, axis=1)
    return tables.policies_of(lowest, surveys, patrols, regime.survey_finds, regime.patrol_finds)


def _yearly_transitions(some: Sequence[Place]) -> Floats:
    """Year × grade × grade × place. Eigenvectors are much faster than the series, where they are safe."""
    rows = _rows_by([(place.ageing, place.pace, place.age) for place in some])
    distinct, which = list(rows), np.empty(len(some), int)
    found, first = np.empty((HORIZON, 25, len(distinct))), 0
    for model, numbers in _rows_by([key[0] for key in distinct]).items():
        pace, age = np.array([distinct[number][1:] for number in numbers]).T
        clock = np.diff((age + np.arange(HORIZON + 1.0)[:, None]) ** model.shape, axis=0) * pace
        (rates, parts), own = _spectrum(model), found[..., first : first + len(numbers)]
        if parts is None:
            own[:] = ageing.transition(rates, clock).reshape(HORIZON, -1, 25).swapaxes(1, 2)
        else:
            np.maximum(parts.T @ np.exp(clock[:, None] * -np.append(rates, 0)[:, None]), 0, out=own)
        for number in numbers:
            which[rows[distinct[number]]], first = first, first + 1
    return found.take(which, axis=-1).reshape(HORIZON, 5, 5, -1)


@functools.lru_cache(maxsize=1024)
def _spectrum(model: Ageing) -> tuple[Floats, Floats | None]:
    """The rates, and the matrix that goes with each grade's exponential. None where two rates are close."""
    rates = ageing.rates_of(model)
    leaving, vectors = np.append(rates, 0), np.eye(5)
    with np.errstate(all="ignore"):
        for grade in range(3, -1, -1):
            later = slice(grade + 1, None)
            vectors[grade, later] = vectors[grade + 1, later] * rates[grade] / (rates[grade] - leaving[later])
    if not np.abs(vectors).max() < _WELL_APART:
        return rates, None
    parts = np.einsum("gj,jh->jgh", vectors, np.linalg.inv(vectors)).reshape(5, 25)
    return rates, parts if np.abs(parts).max() < _WELL_APART else None


def _add_no_visit(table: Floats) -> Floats:
    table[..., NO_VISIT] = np.log1p(-np.minimum(table[..., FOUND], 1 - 1e-16))
    return table


def _rows_by(keys: Sequence[Key]) -> dict[Key, list[int]]:
    rows: dict[Key, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return rows
