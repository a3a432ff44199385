"""A line's best action and best year, where money is no limit."""

from typing import Any, Literal, NamedTuple

import numpy as np

from reliability.lifetime import Floats
from reliability.network.horizon import LAST_YEAR
from reliability.network.run_to_failure.profile import Profile

Action = Literal["leave", "repair", "renew", "staged"]


class Option(NamedTuple):
    """An action in its best year. ``staged`` is a repair now and a renewal in ``year``."""

    action: Action
    year: int | None
    investment: float  # in today's prices
    total: float
    admissible: bool  # it leaves no grade 5, and no exposed grade 4, standing after year 0
    waiting_cost: float | None  # of doing the first work one year later


def totals_by_year(line: Profile) -> dict[Action, Floats]:
    """The expected total of each action that the line has, by its year from 0 to the last."""
    years, never = np.arange(LAST_YEAR + 1), line.horizon
    found: dict[Action, Floats] = {"leave": np.full(len(years), line.total(never, never))}
    if line.repairable({}):
        found["repair"] = line.total(years, never)
    found["renew"] = line.total(never, years)
    if line.repairable({}):
        found["staged"] = line.total(0, years)
    return found


def options(line: Profile) -> list[Option]:
    """Each action in its best admissible year."""
    found, never, repair_price = [], line.horizon, line.repair_price({})
    for action, totals in totals_by_year(line).items():
        if action == "leave":
            found.append(Option(action, None, 0, float(totals[0]), not line.mandated, None))
            continue
        year = (
            1 + int(totals[1:].argmin())
            if action == "staged"
            else 0
            if line.mandated
            else int(totals.argmin())
        )
        investment, a_year_later = {
            "repair": (repair_price, (year + 1, never)),
            "renew": (line.renewal_price, (never, year + 1)),
            "staged": (repair_price + line.renewal_price, (1, max(year, 2))),
        }[action]
        waiting_cost = float(line.total(*a_year_later) - totals[year])
        found.append(Option(action, year, investment, float(totals[year]), True, waiting_cost))
    return found


def best(found: list[Any]) -> Any:
    """Of equal ones, that which does least."""
    return min((option for option in found if option.admissible), key=lambda option: round(option.total, 4))


def steps(action: str, year: int | None) -> list[dict[str, Any]]:
    """The option as the steps of an alternative, without their prices."""
    repair: dict[str, Any] = {"year": year, "replace": [{"from_grade": 4}]}
    renew: dict[str, Any] = repair | {"replace": [{}]}
    found: dict[str, list[dict[str, Any]]]
    found = {"leave": [], "repair": [repair], "renew": [renew], "staged": [repair | {"year": 0}, renew]}
    return found[action]
