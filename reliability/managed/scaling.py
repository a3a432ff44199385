"""A case with one of its figures moved, and whether an assumed figure can turn its recommendation."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any, TypeVar

from reliability import costs
from reliability.case import Ageing, Alternative, Case, Component, Step
from reliability.decision.choice import Choice
from reliability.defaults import MODELLED_KINDS, ModelledKind
from reliability.managed import exact
from reliability.managed.upkeep import BY_KIND, kinds_of, upkeep_of
from reliability.method_interface import Trial

Part = TypeVar("Part", bound=Any)
_IN_THE_FORECAST = ("failure_factor", "ageing", "survey_finds", "patrol_finds", "line_spread")
_MOST_AGES = 200
# The most that a case allows, for the figures that a doubling can take past it.
_HIGHEST = {"survey_finds": 1, "patrol_finds": 1, "line_spread": 3, "economy.discount_rate": 1}


def choice_with(
    trial: Trial, name: str, factor: float, kinds: Collection[ModelledKind] = MODELLED_KINDS
) -> Choice:
    """The choice with the figure ``name`` times ``factor``. A figure by kind moves only for ``kinds``."""
    case = scaled(trial.case, name, factor, kinds)
    price = trial.method.prices(case)
    return trial.choice_with(case, price, forecast_again(case, price) if name in _IN_THE_FORECAST else None)


def forecast_again(
    case: Case, price: costs.Prices, pace_factor: float = 1.0, ageing_factor: float = 1.0
) -> exact.Forecast:
    """One of the many forecasts of a search. Very many different ages are taken in whole years."""
    if len({(c.age, c.graded_years_ago) for c in case.components}) > _MOST_AGES:
        counts: Counter[Component] = Counter()
        for c in case.components:
            age, ago = c.age and round(c.age), round(c.graded_years_ago)
            counts[
                Component(
                    c.kind, c.material, age, c.grade, 1, ago, c.exposed, "", c.replacement, c.deadline_years
                )
            ] += c.count
        case = replace(case, components=tuple(replace(c, count=count) for c, count in counts.items()))
    return exact.forecast(case, price, pace_factor, ageing_factor)


def with_scales(case: Case, factor: float) -> Case:
    """The case with every θ times ``factor``."""
    upkeep = upkeep_of(case)
    ageing = {
        kind: {m: _slowed(model, factor) for m, model in by_material.items()}
        for kind, by_material in upkeep.ageing.items()
    }
    return replace(case, upkeep=replace(upkeep, ageing=ageing))


def is_provisional(trial: Trial) -> bool:
    """Whether halving or doubling an assumed figure changes the recommendation.

    The kinds of a figure are tried together, and one by one.
    """
    if len(trial.choice.ranking) < 2:
        return False
    assumed = upkeep_of(trial.case).assumed or ()
    kinds_on_line = {component.kind for component in trial.case.components}
    tries: list[tuple[str, list[ModelledKind]]] = []
    for name in dict.fromkeys(n.partition(".")[0] if n.startswith(BY_KIND) else n for n in assumed):
        if kinds := [kind for kind in kinds_of(name, assumed) if kind in kinds_on_line]:
            tries.append((name, kinds))
            tries += [(name, [kind]) for kind in kinds if name in BY_KIND and len(kinds) > 1]
    # Those that need no new forecast come first, since one turn is enough.
    tries.sort(key=lambda figure: figure[0] in _IN_THE_FORECAST)
    return any(
        choice_with(trial, name, factor, kinds).chosen != trial.choice.chosen
        for name, kinds in tries
        for factor in (0.5, _doubling(trial.case, name))
    )


def _doubling(case: Case, name: str) -> float:
    """2, or the factor that takes the figure to the end of its range."""
    if name not in _HIGHEST:
        return 2
    part, _, key = name.rpartition(".")
    value = getattr(getattr(case, part or "upkeep"), key)
    return min(2, _HIGHEST[name] / value) if value and not isinstance(value, dict) else 2


def scaled(case: Case, name: str, factor: float, kinds: Collection[ModelledKind] = MODELLED_KINDS) -> Case:
    """The case with the figure ``name`` times ``factor``, and with the steps that follow that figure."""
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
            moved = upkeep_of(case)
            extra = moved.visit_cost - upkeep.visit_cost
            for c in case.components:
                if c.kind != "foundation" and step.replaces(*c.traits):
                    extra += c.count * (moved.prices[c.kind] - upkeep.prices[c.kind])
            return replace(step, investment=max(step.investment + extra, 0) if step.investment else 0)
        return step

    alternatives = (Alternative(a.id, tuple(map(follows, a.steps)), a.name) for a in case.alternatives)
    return replace(case, alternatives=tuple(alternatives))


def _times(part: Part, key: str, factor: float) -> Part:
    return part if getattr(part, key) is None else replace(part, **{key: getattr(part, key) * factor})


def _slowed(ageing: Ageing, factor: float) -> Ageing:
    return Ageing(ageing.shape, tuple(scale * factor for scale in ageing.scales))
