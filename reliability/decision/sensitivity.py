"""How far each uncertain input moves the result, and the value at which the recommendation changes."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from reliability.decision.choice import Choice
from reliability.method_interface import Input, Trial

Vary = Callable[[float], Choice]


def sensitivity(trial: Trial) -> list[dict[str, Any]]:
    """A row for each input, the one that moves the recommendation's lead the most first."""
    case, price, replace = trial.case, trial.price, dataclasses.replace

    def discount_rate(value: float) -> Choice:
        return trial.choice_with(replace(case, economy=replace(case.economy, discount_rate=value)))

    def investment(factor: float) -> Choice:
        scaled = tuple(
            replace(a, steps=tuple(replace(s, investment=s.investment * factor) for s in a.steps))
            for a in case.alternatives
        )
        return trial.choice_with(replace(case, alternatives=scaled))

    def cens_rates(factor: float) -> Choice:
        per_hour, per_outage = price.outage.cens(hours=factor), price.outage.cens(outages=factor)
        outage = replace(price.outage, cens_per_hour=per_hour, cens_per_outage=per_outage)
        return trial.choice_with(price=replace(price, outage=outage, feeder_cens=price.feeder_cens * factor))

    rate = case.economy.discount_rate
    inputs = [
        Input(
            "discount_rate", discount_rate, rate, (max(rate - 0.02, 0), rate + 0.02), (0, max(0.3, 2 * rate))
        ),
        Input("investment", investment, 1.0, (0.75, 1.25), (0, 10)),
        Input("cens_rates", cens_rates, 1.0, (0.5, 1.5), (0, 10)),
        *trial.method.inputs(trial),
    ]
    return sorted((_row(trial, entry) for entry in inputs), key=lambda row: -row["swing"])


def _row(trial: Trial, entry: Input) -> dict[str, Any]:
    name, vary, value, tried, ends, costly = entry
    base, ids = trial.choice, [alternative.id for alternative in trial.case.alternatives]
    low, high = (vary(point) for point in tried)
    row: dict[str, Any] = {"parameter": name, "value": value}
    for side, point, choice in (("low", tried[0], low), ("high", tried[1], high)):
        totals = {name: cost.total for name, cost in zip(ids, choice.costs, strict=True)}
        row[side] = {"value": point, "totals": totals, "lead": _lead(base, choice)}
    row["swing"] = abs(row["high"]["lead"] - row["low"]["lead"])
    if costly:
        trial = trial.among_admissible
        base, ids = trial.choice, [alternative.id for alternative in trial.case.alternatives]
        vary = next(other.vary for other in trial.method.inputs(trial) if other.name == name)
    # Admissibility depends on none of these inputs, so a lone admissible alternative always stays.
    changes = [turning_point(vary, base, value, end, costly) for end in ends] if len(base.ranking) > 1 else []
    row["changes"] = [{"value": at, "alternative": ids[to]} for at, to in filter(None, changes)]
    return row


def _lead(base: Choice, varied: Choice) -> float:
    """How much cheaper the recommendation is than its nearest rival.

    Rivals are the admissible alternatives, or all where there is no other; with none, minus its cost.
    """
    totals = [cost.total for cost in varied.costs]
    chosen = base.chosen or 0
    rivals = base.ranking if len(base.ranking) > 1 else range(len(totals))
    return min((totals[i] for i in rivals if i != chosen), default=0.0) - totals[chosen]


def turning_point(
    vary: Vary, base: Choice, value: float, end: float, costly: bool = False
) -> tuple[float, int] | None:
    """The value nearest ``value``, towards ``end``, at which another alternative is chosen."""
    points, tolerance = (3, 5e-3) if costly else (8, 2e-4)
    unchanged = value
    for changed in (value + (end - value) * np.linspace(0, 1, points + 1)[1:] ** 2).tolist():
        if (chosen := vary(changed).chosen) != base.chosen:
            while abs(changed - unchanged) > tolerance * max(changed, unchanged, 0.01):
                middle = (unchanged + changed) / 2
                if (chosen_there := vary(middle).chosen) == base.chosen:
                    unchanged = middle
                else:
                    changed, chosen = middle, chosen_there
            return None if chosen is None else ((unchanged + changed) / 2, chosen)
        unchanged = changed
    return None
