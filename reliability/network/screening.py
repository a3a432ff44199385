"""A line's best policy and year of renewal, where money is no limit, and the upkeep that it has coming."""

from typing import Any, NamedTuple

import numpy as np

from reliability.lifetime import Floats
from reliability.network import wave
from reliability.network.profile import MONEY, NEVER, REPLACED, SPAN, Profile
from reliability.network.run_to_failure.screening import Action


class Option(NamedTuple):
    """An action under one policy, in its best year. ``repair`` is the mandated work, or grades 4 and 5."""

    action: Action
    policy: int
    year: int | None
    investment: float  # in today's prices
    total: float
    admissible: bool  # it leaves no grade 5, and no exposed grade 4, standing after year 0
    waiting_cost: float | None  # of renewing one year later
    steps: list[dict[str, Any]]


def options(line: Profile) -> list[Option]:
    """The first does nothing, and keeps the line's policy. As in an assessment, work orders play no part."""
    found: dict[tuple[Action, int], Option] = {}
    for number, (way, totals) in enumerate(zip(line.ways, line.totals, strict=True)):
        if way.ordered or way.repair:
            continue
        now = way.repair_price if way.repair == 0 else way.mandated
        tried: dict[Action, int]
        if now is None:
            tried = {"leave": NEVER, "renew": 0 if line.mandated else int(totals[:NEVER].argmin())}
        else:
            tried = {"repair": NEVER, "staged": 1 + int(totals[1:NEVER].argmin())}
        for action, renew in tried.items():
            total, key = float(totals[renew]), (action, way.policy)
            if key not in found or total < found[key].total:
                renews = renew != NEVER
                found[key] = Option(
                    action,
                    way.policy,
                    renew if renews else None if now is None else 0,
                    (now or 0) + renews * line.renewal_price,
                    total,
                    action != "leave" or not line.mandated,
                    float(totals[renew + 1]) - total if renew + 1 < NEVER else None,
                    line.steps(number, renew),
                )
    order = ("leave", "repair", "renew", "staged")
    return sorted(found.values(), key=lambda option: (order.index(option.action), -option.policy))


def savings_by_year(line: Profile) -> dict[int, Floats]:
    """For each policy: what a renewal in each year saves, against the best that can be done without one."""
    allowed = [
        number
        for number, way in enumerate(line.ways)
        if not (way.ordered or way.repair) and (way.mandated is not None or not line.mandated)
    ]
    without = line.totals[allowed, NEVER].min()
    return {
        policy: without
        - line.totals[[n for n in allowed if line.ways[n].policy == policy], :NEVER].min(axis=0)
        for policy in dict.fromkeys(way.policy for way in line.ways)
    }


def moments(line: Profile) -> Floats:
    """As ``wave.moments``: the replacements, and their prices and visits. The band is for chance alone."""
    series = line.series(0, NEVER, SPAN)
    count, cost = series[:, REPLACED], series[:, MONEY].sum(axis=1)
    return np.broadcast_to([count, cost, cost**2 / np.maximum(count, 1e-9)], wave.SHAPE)
