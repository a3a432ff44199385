"""What becomes of the places of many lines at once, under each policy, with no planned work.

A *table* has the years from 0 to the horizon, and the quantities of ``reliability.managed.tables`` with
``NO_VISIT`` after them. It is for one component and all that are put up in its place.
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
NO_VISIT = 7  # the logarithm of the chance that nothing is found, which adds up over places
TABLE = (HORIZON + 1, NO_VISIT + 1)  # year × quantity
STRICT = 4  # the policy that is tried beside a line's own
_WELL_APART = 1e4  # eigenvectors up to this size lose no more than four of sixteen digits


class Regime(NamedTuple):
    """How lines are looked after. Lines with the same regime are solved together."""

    policies: tuple[int, ...]  # the line's own first
    survey_interval: int
    patrol_interval: int
    survey_finds: float
    patrol_finds: float
    failure_factors: tuple[float, ...]  # by kind
    bands: tuple[Band, ...]

    @classmethod
    def of(cls, case: Case) -> "Regime":
        operation, upkeep = case.operation, upkeep_of(case)
        policy = operation.replace_from_grade or 5
        return cls(
            (policy, STRICT) if policy > STRICT and operation.survey_interval else (policy,),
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
    """What is put up at places of one kind and exposure, under each policy.

    A component's *phase* is the year in which it is put up, modulo the regime's period.
    """

    def __init__(self, regime: Regime, kind: ModelledKind, exposed: bool, model: Ageing) -> None:
        self.period = regime.period
        # Policy × phase × age × quantity: the table of a place from the year that it gets a new component.
        self.by_age = self._with_later_generations(_first_generation(regime, kind, exposed, model))
        # Policy × year × flat table: times a place's chance of a new component in each year, its table.
        self.response = self._by_year(self.by_age).reshape(len(regime.policies), HORIZON + 1, -1)
        add_no_visit(self.by_age)

    def put_up_in(self, year: int) -> Floats:
        """Policy × the years from that one on × quantity."""
        return self.by_age[:, year % self.period, : HORIZON + 1 - year]

    def _with_later_generations(self, first: Floats) -> Floats:
        """Solves the renewal equation. Both arrays are policy × phase × age × quantity."""
        by_year = self._by_year(first)
        replaced = by_year[..., FAILED] + by_year[..., FOUND]
        by_age = np.zeros_like(first)
        for policy, table in enumerate(by_year.reshape(len(first), HORIZON + 1, -1)):
            generations = tables.renewals(replaced[policy])[: self.period] @ table
            for phase, row in enumerate(generations.reshape(self.period, *TABLE)):
                by_age[policy, phase, : HORIZON + 1 - phase] = row[phase:]
        return by_age

    def _by_year(self, by_age: Floats) -> Floats:
        """Policy × the year in which it is put up × year × quantity."""
        by_year = np.zeros((len(by_age), HORIZON + 1, *TABLE))
        for year in range(HORIZON + 1):
            by_year[:, year, year:] = by_age[:, year % self.period, : HORIZON + 1 - year]
        return by_year


successor = functools.lru_cache(maxsize=32)(Successor)


def solve(regime: Regime, followed: Sequence[tuple[Place, Successor]]) -> Floats:
    """Place × policy × year × quantity. The grades hold only for the years of a series."""
    table = np.empty((len(followed), len(regime.policies), *TABLE))
    if not followed:
        return table
    failed, found, grades = _todays_components(regime, [place for place, _successor in followed])
    put_up = (failed + found).T
    for follower, rows in _rows_by([follower for _place, follower in followed]).items():
        for policy, response in enumerate(follower.response):
            table[rows, policy] = (put_up[rows, policy] @ response).reshape(-1, *TABLE)
    table[..., FAILED] += failed.T
    table[..., FOUND] += found.T
    table[..., :SPAN, tables.GRADES] += grades[:SPAN].transpose(3, 2, 0, 1)
    return add_no_visit(table)


@functools.lru_cache(maxsize=64)
def failure_chances(regime: Regime) -> Floats:
    """The chance of failing within a year (kind × grade)."""
    hazards = ageing.hazards(regime.bands)
    return np.array([-np.expm1(-factor * hazards) for factor in regime.failure_factors])


def add_no_visit(table: Floats) -> Floats:
    table[..., NO_VISIT] = np.log1p(-np.minimum(table[..., FOUND], 1 - 1e-16))
    return table


def _todays_components(regime: Regime, standing: Sequence[Place]) -> tuple[Floats, Floats, Floats]:
    """Follows each until it is replaced: the chances that it fails and that it is found in a year (year ×
    policy × place), and that it stands at a grade at the year's end (year × grade × policy × place).

    The places come last, so that each year is a few operations on long rows.
    """
    failing = failure_chances(regime)[[MODELLED_KINDS.index(place.kind) for place in standing]].T[:, None]
    finds = _finds(regime).transpose(2, 3, 0, 1).take([int(place.exposed) for place in standing], axis=-1)
    grades = np.empty((HORIZON + 1, *finds.shape[1:]))
    grades[0] = places.grades_today(standing).T[:, None]
    failed, found = np.zeros((2, *grades[:, 0].shape))
    for year, (transition, find) in enumerate(zip(_yearly_transitions(standing), finds, strict=True), 1):
        failing_now = grades[year - 1] * failing
        failing_now.sum(axis=0, out=failed[year])
        aged = np.einsum("gkp,ghp->hkp", grades[year - 1] - failing_now, transition)
        find *= aged
        find.sum(axis=0, out=found[year])
        np.subtract(aged, find, out=grades[year])
    return failed, found, grades


def _first_generation(regime: Regime, kind: ModelledKind, exposed: bool, model: Ageing) -> Floats:
    """A new component until it is replaced (policy × phase × age × quantity)."""
    finds = np.pad(_finds(regime)[:, int(exposed)], ((0, 0), (0, HORIZON), (0, 0)))
    years = np.arange(regime.period)[:, None] + np.arange(HORIZON)  # phase × age
    followed = tables.follow(
        np.tile(np.eye(5)[0], (1, len(finds) * regime.period, 1)),
        _yearly_transitions([Place(kind, exposed, model, 1, 0, 1, 0)]).transpose(0, 3, 1, 2),
        failure_chances(regime)[MODELLED_KINDS.index(kind)][None],
        finds[:, years].reshape(1, -1, HORIZON, 5).transpose(2, 0, 1, 3),
    )
    first = np.zeros((len(finds), regime.period, *TABLE))
    first[..., :NO_VISIT] = followed[:, 0].swapaxes(0, 1).reshape(*first.shape[:-1], -1)
    return first


@functools.lru_cache(maxsize=64)
def _finds(regime: Regime) -> Floats:
    """The chance of being found and replaced (policy × exposure × year × grade)."""
    years = np.arange(1, HORIZON + 1)
    surveys, patrols = (
        np.tile(years % interval == 0 if interval else years < 0, (len(regime.policies), 1))
        for interval in (regime.survey_interval, regime.patrol_interval)
    )
    lowest = np.repeat(np.array(regime.policies)[:, None], HORIZON, axis=1)
    return tables.policies_of(lowest, surveys, patrols, regime.survey_finds, regime.patrol_finds)


def _yearly_transitions(standing: Sequence[Place]) -> Floats:
    """Year × grade × grade × place. Places that age alike are worked out once."""
    rows_by_ageing = _rows_by([(place.ageing, place.pace, place.age) for place in standing])
    distinct = list(rows_by_ageing)
    transitions = np.empty((HORIZON, 25, len(distinct)))
    columns = np.empty(len(standing), int)
    start = 0
    for model, indices in _rows_by([key[0] for key in distinct]).items():
        pace, age = np.array([distinct[index][1:] for index in indices]).T
        clock = np.diff((age + np.arange(HORIZON + 1.0)[:, None]) ** model.shape, axis=0) * pace
        _write_transitions(model, clock, transitions[..., start : start + len(indices)])
        for column, index in enumerate(indices, start):
            columns[rows_by_ageing[distinct[index]]] = column
        start += len(indices)
    return transitions.take(columns, axis=-1).reshape(HORIZON, 5, 5, -1)


def _write_transitions(model: Ageing, clock: Floats, out: Floats) -> None:
    """From year × place to year × flat matrix × place. Eigenvectors are much faster than the series."""
    rates, parts = _spectrum(model)
    if parts is None:
        out[:] = ageing.transition(rates, clock).reshape(HORIZON, -1, 25).swapaxes(1, 2)
    else:
        np.maximum(parts.T @ np.exp(clock[:, None] * -np.append(rates, 0)[:, None]), 0, out=out)


@functools.lru_cache(maxsize=1024)
def _spectrum(model: Ageing) -> tuple[Floats, Floats | None]:
    """The rates, and the flat matrix that goes with each grade's exponential: None where two are close."""
    rates = ageing.rates_of(model)
    leaving = np.append(rates, 0)
    vectors = np.eye(5)
    with np.errstate(all="ignore"):
        for grade in range(3, -1, -1):
            later = slice(grade + 1, None)
            vectors[grade, later] = vectors[grade + 1, later] * rates[grade] / (rates[grade] - leaving[later])
    if not np.abs(vectors).max() < _WELL_APART:
        return rates, None
    parts = np.einsum("gj,jh->jgh", vectors, np.linalg.inv(vectors)).reshape(5, 25)
    return rates, parts if np.abs(parts).max() < _WELL_APART else None


def _rows_by(keys: Sequence[Key]) -> dict[Key, list[int]]:
    rows: dict[Key, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return rows
