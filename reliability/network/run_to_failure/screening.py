"""A line's best action and best year, where money is no limit."""

import numpy as np

from reliability.lifetime import Floats
from reliability.network.horizon import LAST_YEAR
from reliability.network.interface import Action, Option, Steps
from reliability.network.run_to_failure.profile import Profile


def totals_by_year(line: Profile) -> dict[Action, Floats]:
    """The expected total of each action that the line has, by its year from 0 to the last."""
    years, never = np.arange(LAST_YEAR + 1), line.horizon
    totals: dict[Action, Floats] = {"leave": np.full(len(years), line.total(never, never))}
    if line.repairable({}):
        totals["repair"] = line.total(years, never)
    totals["renew"] = line.total(never, years)
    if line.repairable({}):
        totals["staged"] = line.total(0, years)
    return totals


def options(line: Profile) -> list[Option]:
    """Each action in its best admissible year. The waiting cost is that of its first work."""
    never = line.horizon
    repair_price = line.repair_price({})
    by_action = totals_by_year(line)
    listed = [Option("leave", None, None, 0, float(by_action.pop("leave")[0]), not line.mandated, None, [])]
    for action, totals in by_action.items():
        year = 0 if line.mandated else int(totals.argmin())
        if action == "staged":
            year = 1 + int(totals[1:].argmin())
        investment, a_year_later = {
            "repair": (repair_price, (year + 1, never)),
            "renew": (line.renewal_price, (never, year + 1)),
            "staged": (repair_price + line.renewal_price, (1, max(year, 2))),
        }[action]
        total = float(totals[year])
        waiting_cost = float(line.total(*a_year_later)) - total
        listed.append(Option(action, None, year, investment, total, True, waiting_cost, _steps(action, year)))
    return listed


def _steps(action: Action, year: int) -> Steps:
    repair = {"year": year, "replace": [{"from_grade": 4}]}
    renewal = {"year": year, "replace": [{}]}
    return {"repair": [repair], "renew": [renewal], "staged": [repair | {"year": 0}, renewal]}[action]
