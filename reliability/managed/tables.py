"""What becomes of one component, year by year, until it is first replaced. The solver adds up these tables,
and the simulation draws from them.

A table's last two axes are the years from 0 to the horizon, and the quantities named below. A *policy* is
the chance of being found and replaced, by year and grade.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from reliability import costs
from reliability.case import Ageing, Case, Step, Traits
from reliability.defaults import ModelledKind
from reliability.lifetime import Floats
from reliability.managed import ageing, places
from reliability.managed.places import Place
from reliability.managed.upkeep import upkeep_of

# The chance of failing in the year, of being found in it, and of standing at each grade at its end.
FAILED, FOUND, GRADES = 0, 1, slice(2, 7)
_ROWS = 2000  # places × policies at a time, which bounds the memory


class New:
    """Components of one kind under one policy, with a row for each year at whose end one is put up."""

    def __init__(self, alone: Floats) -> None:
        self.alone = alone  # year put up × year × quantity, for that one component alone
        self._put_up: dict[int, Floats] = {}

    def after(self, put_up: Floats) -> Floats:
        """The table of a place, with every successor, from its chance of getting one in each year."""
        return (put_up @ self._generations @ self.alone.reshape(len(self.alone), -1)).reshape(
            -1, *self.alone.shape[1:]
        )

    def put_up_in(self, year: int) -> Floats:
        if year not in self._put_up:
            self._put_up[year] = self.after(np.eye(1, len(self.alone), year))[0]
        return self._put_up[year]

    @functools.cached_property
    def first_failure(self) -> Floats:
        """The chance that the place has its first failure in each year."""
        return renewals(self.alone[..., FOUND]) @ self.alone[..., FAILED]

    @functools.cached_property
    def _generations(self) -> Floats:
        return renewals(self.alone[..., FAILED] + self.alone[..., FOUND])


class Block(NamedTuple):
    """Places of one kind and exposure, with their tables."""

    kind: ModelledKind
    exposed: bool
    places: list[Place]
    counts: NDArray[np.int64]
    policy: list[int]  # by alternative: the index of its policy
    alone: Floats  # policy × place × year × quantity, for today's component alone
    new: list[New]  # by policy
    new_of_old_material: list[New] | None  # only where a step may replace like with like
    rows_by_traits: dict[Traits, list[int]]  # the rows of ``places``, in groups that no step can tell apart

    def keeps_material(self, step: Step) -> bool:
        return bool(step.like_for_like and self.new_of_old_material)

    def put_up_by(self, step: Step, policy: int) -> Floats:
        """Year × quantity, for the one component that a step puts up in a place."""
        new = (self.new_of_old_material if step.like_for_like else None) or self.new
        return np.asarray(new[policy].alone[step.year] * (not step.underground))


def counted_places(case: Case, pace: Mapping[ModelledKind, float]) -> Counter[Place]:
    counts: Counter[Place] = Counter()
    for component in case.components:
        if place := places.place_of(component, upkeep_of(case), pace):
            counts[place] += component.count
    return counts


def blocks(
    case: Case, price: costs.Prices, counts: Mapping[Place, int], ageing_factor: float = 1.0
) -> Iterator[Block]:
    """``ageing_factor`` multiplies every rate of ageing from today on, new components' too."""
    upkeep = upkeep_of(case)
    policies, policy_by_alternative = _policies(case, price)
    hazards = ageing.hazards(case.bands)
    failing = {kind: -np.expm1(-factor * hazards) for kind, factor in upkeep.failure_factor.items()}
    like_for_like = any(step.like_for_like for alternative in case.alternatives for step in alternative.steps)

    def block_key(place: Place) -> tuple[ModelledKind, bool, tuple[Any, ...]]:
        by_material = like_for_like and place.kind == "conductor"
        return place.kind, place.exposed, (place.ageing.shape, place.ageing.scales) if by_material else ()

    def new_tables(model: Ageing, kind: ModelledKind, exposed: bool) -> list[New]:
        return [
            _new(model, ageing_factor, failing[kind].tobytes(), p[int(exposed)].tobytes()) for p in policies
        ]

    ordered = sorted(counts, key=block_key)
    size = max(_ROWS // len(policies), 1)
    for start in range(0, len(ordered), size):
        batch = ordered[start : start + size]
        tables = follow(
            np.repeat(places.grades_today(batch)[:, None], len(policies), axis=1),
            places.yearly_transitions(batch, case.economy.horizon_years, ageing_factor),
            np.array([failing[place.kind] for place in batch]),
            policies[:, [int(place.exposed) for place in batch]].transpose(2, 1, 0, 3),
        ).transpose(2, 1, 0, 3)
        first = 0
        for (kind, exposed, material), group in itertools.groupby(batch, key=block_key):
            members = list(group)
            rows_by_traits: dict[Traits, list[int]] = {}
            for row, place in enumerate(members):
                rows_by_traits.setdefault(place.traits, []).append(row)
            successor = upkeep.ageing[kind][case.new_materials[kind]]
            yield Block(
                kind=kind,
                exposed=exposed,
                places=members,
                counts=np.array([counts[place] for place in members]),
                policy=policy_by_alternative,
                alone=tables[:, first : first + len(members)],
                new=new_tables(successor, kind, exposed),
                new_of_old_material=new_tables(members[0].ageing, kind, exposed) if material else None,
                rows_by_traits=rows_by_traits,
            )
            first += len(members)


def policies_of(
    lowest: Floats, surveys: NDArray[np.bool_], patrols: NDArray[np.bool_], by_survey: float, by_patrol: float
) -> Floats:
    """Policy × exposure × year × grade, from the grade that a survey replaces from (policy × year)."""
    grades, lowest = np.arange(1, 6), np.minimum(lowest[:, None], [[5], [4]])
    patrol = patrols[:, None, :, None] * (grades == 5) * by_patrol
    return np.where(surveys[:, None, :, None], (grades >= lowest[..., None]) * by_survey, patrol)


def _policies(case: Case, price: costs.Prices) -> tuple[Floats, list[int]]:
    """The distinct policies (policy × exposure × year × grade), and which of them each alternative has."""
    upkeep, lowest = upkeep_of(case), costs.yearly(case, "replace_from_grade")
    policies = policies_of(lowest, price.surveys, price.visits, upkeep.survey_finds, upkeep.patrol_finds)
    distinct = {policy.tobytes(): policy for policy in policies}
    return np.array(list(distinct.values())), [list(distinct).index(policy.tobytes()) for policy in policies]


@functools.lru_cache(maxsize=100)
def _new(successor: Ageing, ageing_factor: float, failing: bytes, policy: bytes) -> New:
    finds, rows = _by_year_of_birth(policy)
    by_age = follow(
        np.tile(np.eye(5)[0], (1, finds.shape[1], 1)),
        _transitions_by_age(successor, ageing_factor, len(finds)),
        np.frombuffer(failing)[None],
        finds[:, None],
    )
    return New(np.vstack([by_age.reshape(-1, 7), np.zeros(7)]).take(rows, axis=0))


@functools.lru_cache(maxsize=32)
def _by_year_of_birth(policy: bytes) -> tuple[Floats, NDArray[np.intp]]:
    """A policy as a new component meets it (age × variant × grade), and where each year has its row.

    The year of birth decides at which ages the surveys come. A policy mostly repeats after a few years, and
    then so few variants do. The rows (year of birth × year) index age × variant, and are −1 before birth.
    """
    finds = np.frombuffer(policy).reshape(-1, 5)
    years = len(finds)
    period = next(p for p in range(1, years + 1) if np.array_equal(finds[p:], finds[:-p]))
    born, year = np.ogrid[: years + 1, : years + 1]
    rows = np.where(year >= born, (year - born) * period + born % period, -1)
    return finds[(np.arange(years)[:, None] + np.arange(period)) % period], rows


@functools.lru_cache(maxsize=100)
def _transitions_by_age(model: Ageing, ageing_factor: float, years: int) -> Floats:
    ages = np.arange(years, dtype=float)[:, None]
    return ageing.between(ageing_factor * ageing.rates_of(model), model.shape, ages, ages + 1)


def follow(start: Floats, transitions: Floats, failing: Floats, finds: Floats) -> Floats:
    """Year × place × variant × quantity. The variants of a place differ only in what is found.

    Takes place × variant × grade, year × place × grade × grade, place × grade, and year × place × variant ×
    grade.
    """
    moves, missed = transitions * (1 - failing)[:, :, None], 1 - finds
    grades, aged = np.empty((len(moves) + 1, *start.shape)), np.empty((len(moves), *start.shape))
    grades[0] = start
    for year, move in enumerate(moves):
        np.multiply(np.matmul(grades[year], move, out=aged[year]), missed[year], out=grades[year + 1])
    table = np.zeros((*grades.shape[:-1], 7))
    table[1:, ..., FAILED] = (grades[:-1] @ failing[:, :, None])[..., 0]
    table[1:, ..., FOUND] = np.einsum("...g,...g", aged, finds)
    table[..., GRADES] = grades
    return table


def renewals(replaced: Floats) -> Floats:
    """The renewal equation: given a new component in one year, the chance of a new one in each."""
    return np.asarray(linalg.lapack.dtrtri(np.eye(len(replaced)) - replaced)[0])
