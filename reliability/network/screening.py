"""A line's best policy and year of renewal, where money is no limit, and the upkeep that it has coming."""

import numpy as np

from reliability.lifetime import Floats
from reliability.network import wave
from reliability.network.interface import Action, Option
from reliability.network.profile import NEVER, REPLACED, SPAN, UPKEEP, Profile

_ACTIONS = ("leave", "repair", "renew", "staged")


def options(line: Profile) -> list[Option]:
    """Each action under each policy, in its best year. The first does nothing, and keeps the line's policy.

    A repair is the mandated work, or grades 4 and 5. As in an assessment, work orders play no part.
    """
    cheapest: dict[tuple[Action, int], Option] = {}
    for index, (programme, totals) in enumerate(zip(line.programmes, line.totals, strict=True)):
        if programme.with_orders or programme.repair_year:
            continue
        price_now = programme.repair_price if programme.repair_year == 0 else programme.mandated_price
        renewal_years: dict[Action, int]
        if price_now is None:
            renewal_years = {"leave": NEVER, "renew": 0 if line.mandated else int(totals[:NEVER].argmin())}
        else:
            renewal_years = {"repair": NEVER, "staged": 1 + int(totals[1:NEVER].argmin())}
        for action, year in renewal_years.items():
            total = float(totals[year])
            if (key := (action, programme.policy)) not in cheapest or total < cheapest[key].total:
                cheapest[key] = Option(
                    action=action,
                    policy=programme.policy,
                    year=year if year != NEVER else None if price_now is None else 0,
                    investment=(price_now or 0) + (year != NEVER) * line.renewal_price,
                    total=total,
                    admissible=action != "leave" or not line.mandated,
                    waiting_cost=float(totals[year + 1]) - total if year + 1 < NEVER else None,
                    steps=line.steps(index, year),
                )
    return [cheapest[key] for key in sorted(cheapest, key=lambda key: (_ACTIONS.index(key[0]), -key[1]))]


def savings_by_year(line: Profile) -> dict[int, Floats]:
    """For each policy: what a renewal in each year saves, against the best that can be done without one."""
    by_policy: dict[int, Floats] = {}
    for programme, totals in zip(line.programmes, line.totals, strict=True):
        admissible = programme.mandated_price is not None or not line.mandated
        if admissible and not (programme.with_orders or programme.repair_year):
            by_policy[programme.policy] = np.minimum(by_policy.get(programme.policy, totals), totals)
    without = min(totals[NEVER] for totals in by_policy.values())
    return {policy: without - totals[:NEVER] for policy, totals in by_policy.items()}


def moments(line: Profile) -> Floats:
    """The line's part of the wave, in ``wave.SHAPE``. Its band is for chance alone."""
    series = line.series(0, NEVER, SPAN)
    count, cost = series[:, REPLACED], series[:, UPKEEP].sum(axis=1)
    return np.broadcast_to([count, cost, cost**2 / np.maximum(count, 1e-9)], wave.SHAPE)
