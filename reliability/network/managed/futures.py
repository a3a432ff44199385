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
from reliability.network.profile import HORIZON, LAST_YEAR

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
        return min(math.lcm(self.survey_interval or 1, self.patrol_interval or 1), LAST_YEAR + 1)


class Successor:
    """What is put up at places of one kind and exposure, under each policy."""

    def __init__(self, regime: Regime, kind: ModelledKind, exposed: bool, model: Ageing) -> None:
        chances = failing(regime)[MODELLED_KINDS.index(kind)].tobytes()
        self.new = [tables.new(model, chances, own[int(exposed)].tobytes()) for own in _finds(regime)]
        self.by_age = np.zeros((len(self.new), regime.period, HORIZON + 1, NO_VISIT + 1))
        for policy, new in enumerate(self.new):
            for year, table in enumerate(new.after(np.eye(regime.period, HORIZON + 1))):
                self.by_age[policy, year, : HORIZON + 1 - year, :NO_VISIT] = table[year:]
        _add_no_visit(self.by_age)

    def put_up_in(self, year: int) -> Floats:
        """Policy × the years from that one on × quantity."""
        if year <= LAST_YEAR:
            return self.by_age[:, year % self.by_age.shape[1], : HORIZON + 1 - year]
        table = np.pad([new.put_up_in(year)[year:] for new in self.new], ((0, 0), (0, 0), (0, 1)))
        return _add_no_visit(table)


successor = functools.lru_cache(maxsize=48)(Successor)


def solve(regime: Regime, wanted: Sequence[tuple[Place, Successor]]) -> Floats:
    """Place × policy × year × quantity, with every successor and no planned work."""
    some = [place for place, _successor in wanted]
    own = tables.follow(
        np.repeat(places.grades_today(some)[:, None], len(regime.policies), axis=1),
        _yearly_transitions(some),
        failing(regime)[[MODELLED_KINDS.index(place.kind) for place in some]],
        _finds(regime).transpose(2, 1, 0, 3)[:, [int(place.exposed) for place in some]],
    ).transpose(1, 2, 0, 3)
    found = np.empty((*own.shape[:-1], NO_VISIT + 1))
    for follower, rows in _rows_by([follower for _place, follower in wanted]).items():
        for policy, new in enumerate(follower.new):
            first = own[rows, policy]
            found[rows, policy, :, :NO_VISIT] = first + new.after(first[..., FAILED] + first[..., FOUND])
    return _add_no_visit(found)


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
    """As ``places.yearly_transitions``, and many times as fast where eigenvectors are safe."""
    found = np.empty((HORIZON, len(some), 5, 5))
    for model, rows in _rows_by([place.ageing for place in some]).items():
        ages = np.array([some[row].age for row in rows]) + np.arange(HORIZON + 1.0)[:, None]
        clock = np.diff(ages**model.shape, axis=0) * [some[row].pace for row in rows]
        rates, parts = _spectrum(model)
        if parts is None:
            found[:, rows] = ageing.transition(rates, clock)
        else:
            chances = np.exp(clock.reshape(-1, 1) * -np.append(rates, 0)) @ parts
            found[:, rows] = np.maximum(chances, 0, out=chances).reshape(HORIZON, -1, 5, 5)
    return found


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
