"""What becomes of the places of many lines at once, under each policy, with no planned work.

A *table* has the years from 0 to the horizon, and the quantities of ``reliability.managed.tables`` with
``NO_VISIT`` after them. It is for one component and all that are put up in its place.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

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
_YEARS = HORIZON + 1
TABLE = (_YEARS, NO_VISIT + 1)  # year × quantity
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


class NewComponent(NamedTuple):
    """What is put up at a place. With site effects, each line has its own."""

    kind: ModelledKind
    exposed: bool  # only where that makes a difference to what a survey replaces
    ageing: Ageing


class Successor:
    """The tables of a place from the year in which it gets a new component, under each policy.

    A component's *phase* is the year in which it is put up, modulo the regime's period.
    """

    def __init__(self, first_generation: Floats) -> None:
        """Solves the renewal equation, from the table of one component until it is replaced."""
        policies, self.period = first_generation.shape[:2]
        padded = np.zeros((policies, self.period, 2 * _YEARS, TABLE[1]))
        self.by_age = padded[:, :, _YEARS:]  # policy × phase × age × quantity
        self.by_age[:] = first_generation
        # The same, as flat tables that begin with any number of empty years.
        strides = (*padded.strides[:3], padded.itemsize)
        self._shifted = np.ndarray(
            (policies, self.period, _YEARS + 1, math.prod(TABLE)), float, padded, 0, strides
        )
        for by_age, first in zip(self.by_age, self.response(_YEARS), strict=True):
            replaced = first[:, FAILED :: TABLE[1]] + first[:, FOUND :: TABLE[1]]  # year put up × year
            put_up = linalg.lapack.dtrtrs(-replaced.T, np.eye(_YEARS, self.period), lower=1, unitdiag=1)[0]
            for phase, table in enumerate((put_up.T @ first).reshape(self.period, *TABLE)):
                by_age[phase, : _YEARS - phase] = table[phase:]
        add_no_visit(self.by_age)

    def put_up_in(self, year: int) -> Floats:
        """Policy × the years from that one on × quantity."""
        return self.by_age[:, year % self.period, : _YEARS - year]

    def response(self, years: int) -> Floats:
        """Policy × year × flat table. Times the chance of a new component in each year, it is a table."""
        put_up = np.arange(years)
        return self._shifted[:, put_up % self.period, _YEARS - put_up]


class Forecast:
    """The tables of a batch of places, each with the new component that is put up there."""

    def __init__(self, regime: Regime, followed: Sequence[tuple[Place, NewComponent]]) -> None:
        # Place × policy × year × quantity. The grades hold only for the years of a series.
        self.tables = np.empty((len(followed), len(regime.policies), *TABLE))
        self.worsening = np.empty(0)  # by place: the yearly chance of going from grade 4 to 5, five years on
        self.successors: dict[int, Successor] = {}  # by row
        if not followed:
            return
        standing = [place for place, _new in followed]
        transitions = _yearly_transitions(standing)
        self.worsening = transitions[5, 3, 4]
        finds = _finds(regime).transpose(2, 3, 0, 1)
        start = places.grades_today(standing).T
        self._failed, self._found, self._grades = _until_replaced(regime, standing, start, transitions, finds)

        put_up = (self._failed + self._found).transpose(1, 2, 0)  # policy × place × year
        rows_by_new = _rows_by([new for _place, new in followed])
        for first, rows in zip(
            _first_generations(regime, list(rows_by_new)), rows_by_new.values(), strict=True
        ):
            successor = Successor(first)
            self.successors.update(dict.fromkeys(rows, successor))
            flat = put_up[:, rows] @ successor.response(_YEARS)
            self.tables[rows] = flat.swapaxes(0, 1).reshape(len(rows), -1, *TABLE)
        self.tables[..., FAILED] += self._failed.T
        self.tables[..., FOUND] += self._found.T
        self.tables[..., :SPAN, tables.GRADES] += self._grades[:SPAN].transpose(3, 2, 0, 1)
        add_no_visit(self.tables)

    def replaced_if_standing(self, row: int, year: int) -> tuple[Floats, float]:
        """A place's table if a step in that year replaces today's component, and the chance that it does.

        The step comes after the year's failures and before its survey. The chance is for the first policy.
        """
        failed, found = self._failed[: year + 1, :, row].T, self._found[:year, :, row].T  # policy × year
        put_up = failed.copy()
        put_up[:, :year] += found
        stands = np.maximum(1 - put_up.sum(axis=1), 0)
        put_up[:, year] += stands
        table = (put_up[:, None] @ self.successors[row].response(year + 1)).reshape(-1, *TABLE)
        table[:, : year + 1, FAILED] += failed
        table[:, :year, FOUND] += found
        table[:, :year, tables.GRADES] += self._grades[:year, ..., row].transpose(2, 0, 1)
        return add_no_visit(table), float(stands[0])


@functools.lru_cache(maxsize=64)
def failure_chances(regime: Regime) -> Floats:
    """The chance of failing within a year (kind × grade)."""
    hazards = ageing.hazards(regime.bands)
    return np.array([-np.expm1(-factor * hazards) for factor in regime.failure_factors])


def add_no_visit(table: Floats) -> Floats:
    table[..., NO_VISIT] = np.log1p(-np.minimum(table[..., FOUND], 1 - 1e-16))
    return table


def _until_replaced(
    regime: Regime, standing: Sequence[Place], start: Floats, transitions: Floats, finds: Floats
) -> tuple[Floats, Floats, Floats]:
    """The chances that a component fails and that it is found in a year (year × variant × place), and that it
    stands at a grade at the year's end (year × grade × variant × place).

    ``start`` is grade × place, and ``finds`` is year × grade × variant × exposure. The places come last, so
    that each year is a few operations on long rows.
    """
    failing = failure_chances(regime)[[MODELLED_KINDS.index(place.kind) for place in standing]].T[:, None]
    finds = finds.take([int(place.exposed) for place in standing], axis=-1)
    grades = np.empty((_YEARS, *finds.shape[1:]))
    grades[0] = start[:, None]
    failed, found = np.zeros((2, *grades[:, 0].shape))
    for year, (transition, find) in enumerate(zip(transitions, finds, strict=True), 1):
        failing_now = grades[year - 1] * failing
        failing_now.sum(axis=0, out=failed[year])
        aged = np.einsum("gkp,ghp->hkp", grades[year - 1] - failing_now, transition)
        find *= aged
        find.sum(axis=0, out=found[year])
        np.subtract(aged, find, out=grades[year])
    return failed, found, grades


def _first_generations(regime: Regime, components: Sequence[NewComponent]) -> Floats:
    """Each new component until it is replaced (component × policy × phase × age × quantity)."""
    standing = [Place(*component, pace=1, age=0, grade=1, graded_years_ago=0) for component in components]
    years = np.arange(regime.period)[:, None] + np.arange(HORIZON)  # phase × age
    finds = np.pad(_finds(regime), ((0, 0), (0, 0), (0, HORIZON), (0, 0)))[:, :, years]
    by_variant = finds.transpose(3, 4, 0, 2, 1).reshape(
        HORIZON, 5, -1, 2
    )  # a variant is a policy and a phase
    failed, found, grades = _until_replaced(
        regime, standing, np.eye(5, 1), _yearly_transitions(standing), by_variant
    )
    first = np.zeros((len(components), by_variant.shape[2], *TABLE))
    first[..., FAILED] = failed.T
    first[..., FOUND] = found.T
    first[..., :SPAN, tables.GRADES] = grades[:SPAN].transpose(3, 2, 0, 1)
    return first.reshape(len(components), -1, regime.period, *TABLE)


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
    """Year × grade × grade × place. Eigenvectors are much faster than the series, where they are safe."""
    distinct: dict[tuple[Ageing, float, float], int] = {}
    columns = [
        distinct.setdefault((place.ageing, place.pace, place.age), len(distinct)) for place in standing
    ]
    rates = np.array([ageing.rates_of(model) for model, _pace, _age in distinct])
    shape, pace, age = np.array([(model.shape, pace, age) for model, pace, age in distinct]).T[..., None]
    clock = np.diff((age + np.arange(_YEARS)) ** shape) * pace  # place × year
    leaving = np.pad(rates, ((0, 0), (0, 1)))
    parts, safe = _spectra(leaving)
    transitions = np.maximum(np.exp(-clock[..., None] * leaving[:, None]) @ parts, 0)
    if not safe.all():
        transitions[~safe] = ageing.transition(rates[~safe, None], clock[~safe]).reshape(-1, HORIZON, 25)
    return np.asarray(transitions.transpose(1, 2, 0).take(columns, axis=-1).reshape(HORIZON, 5, 5, -1))


def _spectra(leaving: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """From the rates of leaving each grade (place × grade): the flat matrix that goes with each grade's
    exponential (place × grade × 25), and whether the rates are far enough apart for it to be used.
    """
    vectors = np.tile(np.eye(5), (len(leaving), 1, 1))
    with np.errstate(all="ignore"):
        for grade in range(3, -1, -1):
            later, rate = slice(grade + 1, None), leaving[:, grade, None]
            vectors[:, grade, later] = vectors[:, grade + 1, later] * rate / (rate - leaving[:, later])
    safe = np.abs(vectors).max(axis=(1, 2)) < _WELL_APART
    vectors[~safe] = np.eye(5)
    parts = np.einsum("pgj,pjh->pjgh", vectors, np.linalg.inv(vectors)).reshape(-1, 5, 25)
    return parts, safe & (np.abs(parts).max(axis=(1, 2)) < _WELL_APART)


def _rows_by(keys: Sequence[Key]) -> dict[Key, list[int]]:
    rows: dict[Key, list[int]] = {}
    for row, key in enumerate(keys):
        rows.setdefault(key, []).append(row)
    return rows
