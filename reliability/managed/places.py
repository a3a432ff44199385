"""Today's components as the method sees them, and what awaits each if nothing is done."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reliability.case import Ageing, Component, Traits, Upkeep
from reliability.defaults import BAND_YEARS, ModelledKind
from reliability.lifetime import Floats
from reliability.managed import ageing

_AT_A_TIME = 2000


class Place(NamedTuple):
    """Components that are equal in all of this have the same future."""

    kind: ModelledKind
    exposed: bool
    ageing: Ageing
    pace: float
    age: float
    grade: int | None
    graded_years_ago: float
    deadline_years: int | None = None

    @property
    def traits(self) -> Traits:
        return self.kind, self.grade, self.exposed, self.deadline_years


class Prospect(NamedTuple):
    years_to_grade_5: float  # the mean
    grade_5_within_5_years: float


def place_of(component: Component, upkeep: Upkeep, pace: Mapping[ModelledKind, float]) -> Place | None:
    """A component's place. A foundation has no model, and so has none."""
    if component.kind == "foundation" or component.material is None or component.age is None:
        return None
    return Place(
        kind=component.kind,
        exposed=component.exposed,
        ageing=upkeep.ageing[component.kind][component.material],
        pace=1.0 if component.replacement else pace[component.kind],
        age=component.age,
        grade=component.grade,
        graded_years_ago=component.graded_years_ago if component.grade else 0.0,
        deadline_years=component.deadline_years,
    )


def grades_today(places: Sequence[Place]) -> Floats:
    """The chance of each grade (place × grade)."""
    rates, shape, age = _columns(places)
    grade = np.array([place.grade or 0 for place in places])
    graded_at = age - [place.graded_years_ago for place in places]
    chances = ageing.between(rates, shape, graded_at, age)[np.arange(len(places)), grade - 1]
    if (ungraded := grade == 0).any():
        chances[ungraded] = ageing.standing(rates[ungraded], shape[ungraded], age[ungraded])
    return np.asarray(chances)


def yearly_transitions(places: Sequence[Place], years: int, ageing_factor: float = 1.0) -> Floats:
    """Year × place × grade × grade, with every rate of ageing times ``ageing_factor``."""
    distinct, which = _distinct(places)
    rates, shape, age = _columns(distinct)
    ages = age + np.arange(years)[:, None]
    return ageing.between(ageing_factor * rates, shape, ages, ages + 1)[:, which]


def grades_ahead(places: Sequence[Place], years: Floats) -> Floats:
    """The chance of each grade so many years from now, if nothing is done (year × place × grade)."""
    rates, shape, age = _columns(places)
    moves = ageing.between(rates, shape, age, age + years[:, None])
    return np.asarray(np.einsum("pg,ypgh->yph", grades_today(places), moves))


def prospects(places: Sequence[Place]) -> dict[Place, Prospect]:
    by_place: dict[Place, Prospect] = {}
    unique = list(dict.fromkeys(places))
    for first in range(0, len(unique), _AT_A_TIME):
        batch = unique[first : first + _AT_A_TIME]
        distinct, which = _distinct(batch)
        years = (grades_today(batch) * ageing.years_to_grade_5(*_columns(distinct))[which]).sum(axis=1)
        soon = grades_ahead(batch, np.array([BAND_YEARS]))[0, :, 4].clip(0, 1)
        by_place.update(zip(batch, map(Prospect, years.tolist(), soon.tolist()), strict=True))
    return by_place


def _distinct(places: Sequence[Place]) -> tuple[list[Place], list[int]]:
    """One place for each way of ageing from today on, and which of them each place goes with."""
    samples = {(p.ageing, p.pace, p.age): p for p in places}
    numbers = {key: number for number, key in enumerate(samples)}
    return list(samples.values()), [numbers[p.ageing, p.pace, p.age] for p in places]


def _columns(places: Sequence[Place]) -> tuple[Floats, Floats, Floats]:
    rates = np.array([place.pace * ageing.rates_of(place.ageing) for place in places])
    return rates, np.array([p.ageing.shape for p in places], float), np.array([p.age for p in places], float)
