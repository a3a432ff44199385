"""What the managed method adds to a result: the grades ahead, where the answer turns, and its doubts."""

import functools
from collections.abc import Iterator
from typing import Any

from reliability import defaults
from reliability.case import Alternative, Case, Rule
from reliability.decision import explanation
from reliability.decision.sensitivity import turning_point
from reliability.managed import exact, scaling
from reliability.managed.confidence import confidence
from reliability.managed.pace import paces, scales_at
from reliability.managed.upkeep import upkeep_of
from reliability.method_interface import Additions, Trial
from reliability.run_to_failure.method import under_conditional
from reliability.sentences import Statement, say

DEAREST = 10  # times the piecemeal prices, where the search for a turn ends


def additions(trial: Trial, forecast: exact.Forecast, prices_turn: list[dict[str, Any]]) -> Additions:
    case, upkeep = trial.case, upkeep_of(trial.case)
    pace = paces(case.components, upkeep)
    priced = forecast.priced(case, trial.price)
    materials = {(c.kind, c.material) for c in case.components if not c.replacement}
    piecemeal = forecast.piecemeal(case, trial.price)
    warnings = [
        say("grades_do_not_fit", kind=kind) for kind, fit in pace.items() if 2 * fit.strays > fit.graded
    ]
    if case.economy.horizon_years < defaults.SHORT_HORIZON:
        warnings.append(say("short_horizon", years=case.economy.horizon_years, least=defaults.SHORT_HORIZON))
    warnings += _piecemeal_is_cheaper(case)
    if trial.choice.chosen is not None:
        warnings += mixed_conductors(case, case.alternatives[trial.choice.chosen])
    cables = (a for a in case.alternatives if a.underground_from is not None)
    return Additions(
        provisional=scaling.is_provisional(trial.among_admissible),
        reasons=[*_safer(trial, priced), *_turns(trial, prices_turn)],
        warnings=[*warnings, *(say("cable_does_not_age", name=explanation.label(a)) for a in cables)],
        line={
            "rough": True,
            "pace": {kind: fit.z for kind, fit in pace.items()},
            "ageing": [
                {"kind": kind, "material": material, "graded": fit.graded, "shape": ageing.shape}
                | {"scales": list(ageing.scales), "scales_after": scales_at(ageing, fit.z)}
                for kind, fit in pace.items()
                for material, ageing in upkeep.ageing[kind].items()
                if (kind, material) in materials
            ],
            "confidence": confidence(trial.among_admissible),
            "study_reading": _study_reading(trial),
        },
        alternatives={
            a: {
                "grades_by_year": forecast.grades[a].tolist(),
                "replacements_by_year": forecast.found[a].sum(axis=0).tolist(),
                "replacement_cost_by_year": piecemeal[a].tolist(),
                "wear_outs": float(forecast.failed[a].sum()),
                "cost_per_danger_year_avoided": _each_avoided(priced[0], cost),
            }
            for a, cost in enumerate(priced)
        },
    )


def mixed_conductors(case: Case, alternative: Alternative) -> list[Statement]:
    """A warning if a step puts new spans of another material in among the old ones."""
    new = case.new_materials.get("conductor")
    spans = [c for c in case.components if c.kind == "conductor" and c.material != new]
    for step in alternative.steps:
        staying = [c for c in spans if not step.replaces(*c.traits)]
        if not staying:
            break
        if len(staying) < len(spans) and not step.like_for_like:
            old = sorted({str(c.material) for c in staying})
            return [say("mixes_conductors", name=explanation.label(alternative), new=new, old=old)]
    return []


def _piecemeal_is_cheaper(case: Case) -> Iterator[Statement]:
    """Prices that make one part at a time the cheaper way to build a whole line cannot both be right."""
    upkeep = upkeep_of(case)
    parts = sum(c.count * upkeep.prices[c.kind] for c in case.components if c.kind != "foundation")
    renewals = (
        step.investment
        for alternative in case.alternatives
        for step in alternative.steps
        if Rule() in step.replace and step.priced_by != "component" and not step.underground
    )
    if parts and parts + upkeep.visit_cost < (renewal := min(renewals, default=0)):
        yield say("piecemeal_is_cheaper", piecemeal=parts + upkeep.visit_cost, renewal=renewal)


def _each_avoided(reference: exact.Costs, other: exact.Costs) -> float | None:
    """The extra cost for each year at grade 5 that ``other`` avoids. None where it avoids next to none."""
    avoided = reference.danger_years - other.danger_years
    return (other.total - reference.total) / avoided if avoided > 0.05 else None


def _safer(trial: Trial, priced: list[exact.Costs]) -> Iterator[Statement]:
    """The admissible alternative that buys fewer years at grade 5 at the lowest price."""
    if trial.choice.chosen is None:
        return
    chosen = priced[trial.choice.chosen]
    offers = [
        (per_year, a) for a in trial.choice.ranking if (per_year := _each_avoided(chosen, priced[a]) or 0) > 0
    ]
    for per_year, a in sorted(offers)[:1]:
        yield say(
            "danger_avoided",
            name=explanation.label(trial.case.alternatives[a]),
            years=float(f"{chosen.danger_years - priced[a].danger_years:.2g}"),
            extra=priced[a].total - chosen.total,
            each=per_year,
        )


def _turns(trial: Trial, changes: list[dict[str, Any]]) -> Iterator[Statement]:
    kinds_on_line = [c.kind for c in trial.case.components if c.kind != "foundation"]
    if not kinds_on_line or len(trial.choice.ranking) < 2:
        return
    kind = "pole" if "pole" in kinds_on_line else kinds_on_line[0]
    if not changes:
        yield say("never_turns", factor=DEAREST)
    vary = functools.partial(scaling.choice_with, trial, "prices")
    for change in changes:
        factor, name = change["value"], explanation.label_of(trial.case, change["alternative"])
        price = factor * upkeep_of(trial.case).prices[kind]
        turn = say("turns_above" if factor > 1 else "turns_below", name=name, factor=round(factor, 2))
        # The first turn is often between two ways of going on piece by piece, and only the next to renewal.
        if factor > 1 and (next_turn := turning_point(vary, vary(factor * 1.001), factor * 1.001, DEAREST)):
            next_name = explanation.label(trial.case.alternatives[next_turn[1]])
            turn |= {
                "code": "turns_above_twice",
                "next_name": next_name,
                "next_factor": round(next_turn[0], 2),
            }
        yield turn | {"price": price, "kind": kind}


def _study_reading(trial: Trial) -> dict[str, Any]:
    alternatives, study_choice = trial.case.alternatives, under_conditional(trial.case).choice
    chosen = None if study_choice.chosen is None else alternatives[study_choice.chosen]
    statement = say(
        "study_reading" if chosen else "study_reading_none",
        failures=float(f"{study_choice.costs[0].failures:.2g}"),
        years=trial.case.economy.horizon_years,
        baseline=explanation.label(alternatives[0]),
        name=chosen and explanation.label(chosen),
    )
    totals = {a.id: cost.total for a, cost in zip(alternatives, study_choice.costs, strict=True)}
    return {"alternative": chosen and chosen.id, "totals": totals, "statement": statement}
