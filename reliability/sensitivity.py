"""How far each uncertain input moves the result, and the value at which the recommendation changes."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from reliability import costs, exact, timeline
from reliability.case import Case
from reliability.choice import Choice, choose
from reliability.defaults import MODELLED_KINDS
from reliability.risk import Standing

Vary = Callable[[float], Choice]


def sensitivity(
    case: Case,
    cohorts: Sequence[timeline.Cohort],
    standings: Sequence[Standing],
    price: costs.Prices,
    wear: exact.WearOuts,
) -> list[dict[str, Any]]:
    """A row for each input, the one that moves the recommendation's lead the most first."""
    replace, base = dataclasses.replace, choose(case, standings, price, wear)
    shares, by_kind = costs.outage_shares(case), wear.total[0].sum(axis=1)
    share = float(np.average(shares, weights=by_kind + 1e-12))

    def discount_rate(value: float) -> Choice:
        return choose(
            replace(case, economy=replace(case.economy, discount_rate=value)), standings, price, wear
        )

    def investment(factor: float) -> Choice:
        scaled = tuple(
            replace(a, steps=tuple(replace(s, investment=s.investment * factor) for s in a.steps))
            for a in case.alternatives
        )
        return choose(replace(case, alternatives=scaled), standings, price, wear)

    def cens_rates(factor: float) -> Choice:
        hourly, each = price.cens_per_hour * factor, price.cens_per_outage * factor
        return choose(case, standings, replace(price, cens_per_hour=hourly, cens_per_outage=each), wear)

    def theta(factor: float) -> Choice:
        return choose(case, standings, price, exact.wear_outs(case, cohorts, life_factor=factor))

    def outage_share(mean: float) -> Choice:
        # The kinds move together, each along a straight line from 0 through its own share to 1.
        moved = {
            kind: float(np.interp(mean, [0, share, 1], [0, own, 1]))
            for kind, own in zip(MODELLED_KINDS, shares, strict=True)
        }
        return choose(replace(case, outage=replace(case.outage, share=moved)), standings, price, wear)

    rate = case.economy.discount_rate
    # The input, its value, the low and high values that rank it, and the ends of the search.
    inputs = [
        (discount_rate, rate, (max(rate - 0.02, 0), rate + 0.02), (0, max(0.3, 2 * rate))),
        (investment, 1.0, (0.75, 1.25), (0, 10)),
        (cens_rates, 1.0, (0.5, 1.5), (0, 10)),
        (theta, 1.0, (0.9, 1.1), (0.5, 3)),
        (outage_share, share, (share / 2, min(share * 1.5, 1)), (0, 1)),
    ]
    rows = [_row(case, base, *entry) for entry in inputs]
    return sorted(rows, key=lambda row: -row["swing"])


def _row(
    case: Case, base: Choice, vary: Vary, value: float, tried: tuple[float, float], ends: tuple[float, float]
) -> dict[str, Any]:
    ids = [alternative.id for alternative in case.alternatives]
    low, high = (vary(point) for point in tried)
    row: dict[str, Any] = {"parameter": vary.__name__, "value": value}
    for side, point, choice in (("low", tried[0], low), ("high", tried[1], high)):
        totals = {name: cost.total for name, cost in zip(ids, choice.costs, strict=True)}
        row[side] = {"value": point, "totals": totals, "lead": _lead(base, choice)}
    row["swing"] = abs(row["high"]["lead"] - row["low"]["lead"])
    # Admissibility depends on none of these inputs, so a lone admissible alternative always stays.
    changes = [_change(vary, base, value, end) for end in ends] if len(base.ranking) > 1 else []
    row["changes"] = [{"value": at, "alternative": ids[to]} for at, to in filter(None, changes)]
    return row


def _lead(base: Choice, varied: Choice) -> float:
    """How much cheaper the recommendation is than its nearest rival.

    Rivals are the admissible alternatives, or all where there is no other; with none, minus its cost.
    """
    totals = [cost.total for cost in varied.costs]
    own = base.chosen or 0
    rivals = base.ranking if len(base.ranking) > 1 else range(len(totals))
    return min((totals[i] for i in rivals if i != own), default=0.0) - totals[own]


def _change(vary: Vary, base: Choice, value: float, end: float) -> tuple[float, int] | None:
    """The value nearest ``value``, towards ``end``, at which another alternative is chosen."""
    same = value
    for other in (value + (end - value) * np.linspace(0, 1, 9)[1:] ** 2).tolist():
        if (chosen := vary(other).chosen) != base.chosen:
            while abs(other - same) > 2e-4 * max(other, same, 0.01):
                middle = (same + other) / 2
                if (there := vary(middle).chosen) == base.chosen:
                    same = middle
                else:
                    other, chosen = middle, there
            return None if chosen is None else ((same + other) / 2, chosen)
        same = other
    return None
