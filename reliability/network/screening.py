"""A line's best policy and year of renewal, where money is no limit, and the upkeep that it has coming."""

import numpy as np

from reliability.lifetime import Floats
from reliability.network import wave
from reliability.network.interface import Action, Option
from reliability.network.profile import (
    FAILED_PRICES,
    FOUND_PRICES,
    NEVER,
    REPLACED,
    SPAN,
    UPKEEP,
    VISITS,
    Profile,
    Programme,
    steps_of,
)

_ACTIONS = ("leave", "repair", "renew", "staged")


def options(line: Profile) -> list[Option]:
    """Each action under each policy, in its best year. The first does nothing, and keeps the line's policy.

    A repair is the mandated work, or grades 4 and 5. As in an assessment, work orders play no part.
    """
    cheapest: dict[tuple[Action, int], tuple[float, int, int]] = {}  # the total, programme and renewal year
    for index, (programme, totals) in enumerate(zip(line.programmes, line.totals, strict=True)):
        if not _is_weighed(line, programme):
            continue
        renewal_years: dict[Action, int] = {"repair" if programme.steps else "leave": NEVER}
        first_staged = min(programme.steps[0]["year"] + 1, NEVER) if programme.steps else NEVER
        if programme.admissible:
            renewal_years["renew"] = int(totals[:first_staged].argmin())
        if first_staged < NEVER:
            renewal_years["staged"] = first_staged + int(totals[first_staged:NEVER].argmin())
        for action, year in renewal_years.items():
            candidate = float(totals[year]), index, year
            cheapest[action, programme.policy] = min(
                cheapest.get((action, programme.policy), candidate), candidate
            )
    in_order = sorted(cheapest, key=lambda key: (_ACTIONS.index(key[0]), -key[1]))
    return [_option(line, key[0], *cheapest[key]) for key in in_order]


def savings_by_year(line: Profile) -> dict[int, Floats]:
    """For each policy: what a renewal in each year saves, against the best that can be done without one."""
    by_policy: dict[int, Floats] = {}
    for programme, totals in zip(line.programmes, line.totals, strict=True):
        if programme.admissible and _is_weighed(line, programme):
            by_policy[programme.policy] = np.minimum(by_policy.get(programme.policy, totals), totals)
    without = min(totals[NEVER] for totals in by_policy.values())
    return {policy: without - totals[:NEVER] for policy, totals in by_policy.items()}


def moments(line: Profile) -> Floats:
    """The line's part of the wave, in ``wave.SHAPE``. Its band is for chance alone."""
    (series,) = line.series([0], [NEVER], SPAN)
    count, cost = series[:, REPLACED], series[:, UPKEEP].sum(axis=1)
    return np.broadcast_to([count, cost, cost**2 / np.maximum(count, 1e-9)], wave.SHAPE)


def need(line: Profile, years: int) -> Floats:
    """What a plan will count as the line's need: year × (committed, replacements, visits)."""
    plain = line.plain_programme()
    money = line.series([plain], [NEVER], years)[0, :, UPKEEP].round()
    committed = np.zeros(years)
    for payment in line.programmes[plain].payments:
        committed[payment.year : payment.year + 1] += round(payment.price)
    return np.column_stack([committed, money[:, FAILED_PRICES] + money[:, FOUND_PRICES], money[:, VISITS]])


def _is_weighed(line: Profile, programme: Programme) -> bool:
    """With no standard, a repair in a later year is there only for a pin."""
    return not programme.with_orders and not (programme.repair_year and line.grade_4_years is None)


def _option(line: Profile, action: Action, total: float, index: int, renewal_year: int) -> Option:
    programme = line.programmes[index]
    repairs = programme.steps_before(renewal_year)
    renews = renewal_year != NEVER
    return Option(
        action=action,
        policy=programme.policy,
        year=renewal_year if renews else repairs[0]["year"] if repairs else None,
        investment=sum(step["investment"] for step in repairs) + renews * line.renewal_price,
        total=total,
        admissible=programme.admissible,
        waiting_cost=float(line.totals[index, renewal_year + 1]) - total
        if renewal_year + 1 < NEVER
        else None,
        steps=steps_of(programme, renewal_year, line.policy),
    )
