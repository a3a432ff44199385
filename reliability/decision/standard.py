"""The company's standard: how long a component may stand once it is graded 4."""

import dataclasses
import math
from typing import Any

from reliability import costs
from reliability.case import Alternative, Case, Component


def deadline_years(component: Component, grade_4_years: float) -> int | None:
    """The last year at whose end a grade 4 may be replaced, where 0 is now. Other grades have none."""
    if component.grade != 4:
        return None
    if component.exposed:
        return 0
    if component.deadline_years is not None:
        return component.deadline_years
    # The margin keeps 3.3 less 1.3 from being rounded down to 1.
    return max(math.floor(grade_4_years - component.graded_years_ago + 1e-9), 0)


def with_deadlines(case: Case) -> Case:
    """The case with each grade 4's deadline written out, if it has a standard."""
    if case.standard is None:
        return case
    years = case.standard.grade_4_years
    components = (
        dataclasses.replace(c, deadline_years=deadline_years(c, years)) if c.grade == 4 else c
        for c in case.components
    )
    return dataclasses.replace(case, components=tuple(components))


def late_components(case: Case, alternative: Alternative) -> list[Component]:
    """Today's grade 4s that no step replaces by their deadline."""
    if case.standard is None:
        return []
    return [
        c
        for c in case.components
        if (deadline := deadline_years(c, case.standard.grade_4_years)) is not None
        and min(alternative.replacement_years(*c.traits), default=math.inf) > deadline
    ]


def lets_grade_4_stand(case: Case, alternative: Alternative) -> bool:
    """Whether the alternative breaks the standard with a year in which surveys replace only grade 5."""
    if case.standard is None:
        return False
    (from_grade,) = costs.yearly(dataclasses.replace(case, alternatives=(alternative,)), "replace_from_grade")
    return not (from_grade[: alternative.underground_from] <= 4).all()


def steps_at_deadlines(case: Case) -> list[dict[str, Any]]:
    """A step for each deadline after year 0, as in a case file but with no price.

    What is due now is matched by the rules ``{"from_grade": 5}`` and ``{"deadline_years": 0}``.
    """
    deadlines = {c.deadline_years for c in with_deadlines(case).components if c.grade == 4}
    return [
        {
            "year": min(year, case.economy.horizon_years),
            "replace": [{"deadline_years": year}],
            "only_standing": True,
        }
        for year in sorted(filter(None, deadlines))
    ]
