"""A case with one of its figures moved, and the assumed figures that can turn its recommendation."""

import functools
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from reliability import costs
from reliability.case import Ageing, Alternative, Case, Component, Step
from reliability.decision import explanation
from reliability.decision.choice import Choice
from reliability.decision.sensitivity import turning_point
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.managed import exact
from reliability.managed.upkeep import BY_KIND, kinds_of, upkeep_of
from reliability.method_interface import Trial
from reliability.sentences import Statement, say

Part = TypeVar("Part", bound=Any)
_IN_THE_FORECAST = ("failure_factor", "ageing", "survey_finds", "patrol_finds", "line_spread")
_SHARES = (
    "survey_finds",
    "patrol_finds",
    "economy.discount_rate",
    "economy.inflation",
    "economy.load_growth",
)
_MOST_AGES = 200
# The most that a case allows, for the figures that a doubling can take past it.
_HIGHEST = {"survey_finds": 1, "patrol_finds": 1, "line_spread": 3, "economy.discount_rate": 1}


def choice_with(
    trial: Trial, name: str, factor: float, kinds: Collection[ModelledKind] = MODELLED_KINDS
) -> Choice:
    """The choice with the figure ``name`` times ``factor``. A figure by kind moves only for ``kinds``."""
    case = _scaled(trial.case, name, factor, kinds)
    price = trial.method.prices(case)
    return trial.choice_with(case, price, forecast_again(case, price) if name in _IN_THE_FORECAST else None)


def forecast_again(case: Case, price: costs.Prices, pace_factor: float = 1.0) -> exact.Forecast:
    """One of the many forecasts of a search. Very many different ages are taken in whole years."""
    if len({(c.age, c.graded_years_ago) for c in case.components}) > _MOST_AGES:
        counts = Counter(
            (
                c.kind,
                c.material,
                c.age and round(c.age),
                c.grade,
                round(c.graded_years_ago),
                c.exposed,
                c.replacement,
            )
            for c in case.components
            for _ in range(c.count)
        )
        components = (
            Component(kind, material, age, grade, count, ago, exposed, "", replacement)
            for (kind, material, age, grade, ago, exposed, replacement), count in counts.items()
        )
        case = replace(case, components=tuple(components))
    return exact.forecast(case, price, pace_factor)


def with_scales(case: Case, factor: float) -> Case:
    """The case with every θ times ``factor``."""
    upkeep = upkeep_of(case)
    ageing = {
        kind: {m: _slowed(model, factor) for m, model in by_material.items()}
        for kind, by_material in upkeep.ageing.items()
    }
    return replace(case, upkeep=replace(upkeep, ageing=ageing))


def turning(trial: Trial) -> list[Statement]:
    """The assumed figures that change the recommendation when halved or doubled, the nearest first."""
    all_turns = []
    assumed = upkeep_of(trial.case).assumed or ()
    kinds_on_line = {component.kind for component in trial.case.components}
    for name in dict.fromkeys(n.partition(".")[0] if n.startswith(BY_KIND) else n for n in assumed):
        kinds = [kind for kind in kinds_of(name, assumed) if kind in kinds_on_line]
        # The kinds of a figure are tried together, and one by one only if that changes nothing.
        turns = list(_turns(trial, name, kinds))
        if not turns and name in BY_KIND and len(kinds) > 1:
            turns = [turn for kind in kinds for turn in _turns(trial, name, [kind])]
        all_turns += turns
    return sorted(all_turns, key=lambda turn: max(turn["factor"], 1 / turn["factor"]))


def _turns(trial: Trial, name: str, kinds: list[ModelledKind]) -> Iterator[Statement]:
    if len(trial.choice.ranking) < 2 or not kinds:
        return
    vary = functools.cache(functools.partial(choice_with, trial, name, kinds=kinds))
    used = _value(trial.case, name, kinds)
    for end in (0.5, min(2, _HIGHEST[name] / used) if name in _HIGHEST and used else 2):
        if vary(end).chosen != trial.choice.chosen and (
            turn := turning_point(vary, trial.choice, 1, end, name in _IN_THE_FORECAST)
        ):
            figure = f"{name}.{kinds[0]}" if name in BY_KIND and len(kinds) == 1 else name
            values = {"figure": f"figure.{figure}", "factor": turn[0]}
            values["name"] = explanation.label(trial.case.alternatives[turn[1]])
            if used is None:
                yield say("assumed_turns_together", **values)
            else:
                yield say(
                    "assumed_turns",
                    **values,
                    share=name in _SHARES,
                    used=used,
                    value=float(f"{used * turn[0]:.3g}"),
                )


def _value(case: Case, name: str, kinds: list[ModelledKind]) -> float | None:
    """A figure's value, or None where its name stands for several numbers."""
    part, _, key = name.rpartition(".")
    value = getattr(getattr(case, part or "upkeep"), key, None)
    if isinstance(value, dict):
        value = value.get(kinds[0]) if len(kinds) == 1 else None
    return value if isinstance(value, int | float) else None


def _scaled(case: Case, name: str, factor: float, kinds: Collection[ModelledKind]) -> Case:
    upkeep = upkeep_of(case)
    part, _, key = name.rpartition(".")
    if part:
        case = replace(case, **{part: _times(getattr(case, part), key, factor)})
    elif name != "renewal_price":
        value: Any
        if name == "ageing":  # its rates, which go as θ to the power of −k
            value = upkeep.ageing | {
                kind: {m: _slowed(old, factor ** (-1 / old.shape)) for m, old in upkeep.ageing[kind].items()}
                for kind in kinds
            }
        elif name == "line_spread":
            value = {kind: upkeep.spread(kind) * factor for kind in MODELLED_KINDS}
        elif name in BY_KIND:
            value = {k: old * factor if k in kinds else old for k, old in getattr(upkeep, name).items()}
        else:
            value = getattr(upkeep, name) * factor
        case = replace(case, upkeep=replace(upkeep, **{name: value}))

    def follows(step: Step) -> Step:
        if part == "operation":
            return replace(step, operation=_times(step.operation, key, factor))
        if name == "renewal_price" and step.priced_by == "length":
            return _times(step, "investment", factor)
        if name in ("prices", "visit_cost") and step.priced_by == "component":
            scaled = upkeep_of(case)
            extra = scaled.visit_cost - upkeep.visit_cost
            for c in case.components:
                if c.kind != "foundation" and step.replaces(c.kind, c.grade, c.exposed):
                    extra += c.count * (scaled.prices[c.kind] - upkeep.prices[c.kind])
            return replace(step, investment=max(step.investment + extra, 0) if step.investment else 0)
        return step

    alternatives = (Alternative(a.id, tuple(map(follows, a.steps)), a.name) for a in case.alternatives)
    return replace(case, alternatives=tuple(alternatives))


def _times(part: Part, key: str, factor: float) -> Part:
    return part if getattr(part, key) is None else replace(part, **{key: getattr(part, key) * factor})


def _slowed(ageing: Ageing, factor: float) -> Ageing:
    return Ageing(ageing.shape, tuple(scale * factor for scale in ageing.scales))
