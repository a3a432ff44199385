"""A line's condition score."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from reliability.case import Alternative, Case


def score(counts: Iterable[tuple[str, int | None, int]], weights: Mapping[Any, float]) -> float | None:
    """The weighted mean of each kind's mean grade, from (kind, grade, count) rows.

    Kinds with no grades are left out and the other weights scaled up. None where nothing is graded.
    """
    points: Counter[str] = Counter()
    graded: Counter[str] = Counter()
    for kind, grade, count in counts:
        if grade is not None:
            points[kind] += grade * count
            graded[kind] += count
    weight = sum(weights[kind] for kind in graded)
    return sum(weights[kind] * points[kind] / graded[kind] for kind in graded) / weight if weight else None


def case_score(case: Case, after: Alternative | None = None) -> float | None:
    """The score today, or after what an alternative replaces in year 0. A new component is grade 1."""
    rows = ((c.kind, 1 if after and after.replaces_now(c) else c.grade, c.count) for c in case.components)
    return score(rows, case.weights)
