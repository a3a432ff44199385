"""Who stands where and when: a case's components, grouped, and the years each alternative keeps them.

The exact solver, the simulation and the time to first failure all read the same timeline.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from reliability.case import Case, Traits, Weibull
from reliability.defaults import ModelledKind
from reliability.lifetime import Life
from reliability.run_to_failure.lives import life_of

# For each alternative, the years at whose end it replaces a component.
Schedule = tuple[tuple[int, ...], ...]


@dataclass
class Cohort:
    """Components of one kind that every alternative treats alike."""

    kind: ModelledKind
    schedule: Schedule
    successor: Weibull
    lives: Counter[Life]
    exposed: Counter[Life]


class Tenure(NamedTuple):
    """Components that stand from the end of year ``start`` until each alternative's year in ``ends``.

    An alternative that never has them ends at ``start``.
    """

    lives: Counter[Life]
    exposed: Counter[Life]
    start: int
    ends: tuple[int, ...]
    original: bool


def cohorts(case: Case) -> list[Cohort]:
    schedules: dict[Traits, Schedule] = {}
    by_schedule: dict[tuple[ModelledKind, Schedule], Cohort] = {}
    for component in case.components:
        kind, life = component.kind, life_of(case, component)
        if kind == "foundation" or life is None:
            continue
        key = component.traits
        if key not in schedules:
            schedules[key] = tuple(a.replacement_years(*key) for a in case.alternatives)
        schedule = schedules[key]
        if (kind, schedule) not in by_schedule:
            by_schedule[kind, schedule] = Cohort(kind, schedule, successor(case, kind), Counter(), Counter())
        by_schedule[kind, schedule].lives[life] += component.count
        if component.exposed:
            by_schedule[kind, schedule].exposed[life] += component.count
    return list(by_schedule.values())


def tenures(cohort: Cohort, horizon: int) -> Iterator[Tenure]:
    """Today's components, then the new ones of each year in which any alternative replaces them."""
    first_ends = tuple(min(years, default=horizon) for years in cohort.schedule)
    yield Tenure(cohort.lives, cohort.exposed, 0, first_ends, True)
    new = Life(cohort.successor.shape, cohort.successor.scale, 0.0)
    lives, exposed = Counter({new: cohort.lives.total()}), Counter({new: cohort.exposed.total()})
    spans = [dict(itertools.pairwise((*years, horizon))) for years in cohort.schedule]
    for start in sorted(set().union(*spans) - {horizon}):
        yield Tenure(lives, exposed, start, tuple(span.get(start, start) for span in spans), False)


def successor(case: Case, kind: ModelledKind) -> Weibull:
    return case.models[kind][case.new_materials[kind]]
