"""Explains a choice: each step of the decision as a sentence, and what should make a reader careful."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from reliability import costs
from reliability.case import Alternative, Case, Component, Step, Traits, Weibull
from reliability.decision.choice import Choice, standard_cost
from reliability.decision.risk import RemainingRisk
from reliability.defaults import MODELLED_KINDS, ROUGH_POLES
from reliability.lifetime import Floats
from reliability.sentences import Statement, say

_NAMED_AT_MOST = 12


def reasons(case: Case, risks: Sequence[RemainingRisk], choice: Choice) -> Iterator[Statement]:
    names = [label(alternative) for alternative in case.alternatives]
    totals = [cost.total for cost in choice.costs]
    for name, risk in zip(names, risks, strict=True):
        if risk.grade_5:
            yield say("leaves_grade_5", name=name, count=risk.grade_5)
        for dimension in risk.red:
            yield say("red_cell", name=name, dimension=dimension, **vars(risk.cells[dimension]))
        if risk.neglects:
            yield say("neglects", name=name)
        if risk.late:
            yield say("misses_deadline", name=name, count=sum(component.count for component in risk.late))
        if risk.lets_grade_4_stand:
            yield say("lets_grade_4_stand", name=name)
    if choice.chosen is None:
        yield _way_out(names, risks, totals)
        return
    cheapest, *others = choice.ranking
    yield say("cheapest" if others else "only_admissible", name=names[cheapest], total=totals[cheapest])
    if others:
        yield say("next_cheapest", name=names[others[0]], extra=totals[others[0]] - totals[cheapest])
    if risks[cheapest].safety == "yellow":
        yield say("yellow" if choice.safer else "yellow_and_none_safer", name=names[cheapest])
    for safer in choice.safer:
        figures = {"name": names[safer.alternative], "extra": safer.extra_cost, "avoided": safer.avoided}
        if safer.alternative == choice.chosen:
            yield say("alarp_prefers", **figures, limit=safer.limit)
            break
        if safer.avoided <= 1e-9:
            yield say("alarp_avoids_nothing", **figures)
        elif safer.limit is None:
            yield say("alarp_open", **figures, each=safer.extra_cost / safer.avoided)
        else:
            yield say("alarp_declines", **figures, limit=safer.limit)
    if choice.chosen:
        saving = totals[0] - totals[choice.chosen]
        code = "saves" if saving >= 0 else "costs_more"
        yield say(code, name=names[choice.chosen], baseline=names[0], amount=abs(saving))
    years = next_survey(case, case.alternatives[choice.chosen], risks[choice.chosen])
    grade_4 = risks[choice.chosen].grade_4
    if (duty := standard_cost(case, risks, choice)) is not None:
        yield say("standard_costs", amount=duty) if duty >= 0.5 else say("standard_costs_nothing")
    if grade_4 and not case.standard:
        yield say("survey_grade_4", count=grade_4)
    else:
        yield say("survey_in", count=years) if years else say("survey_never")
    if grade_4 and case.standard:
        yield say("patrol_watches", count=grade_4)


def next_survey(case: Case, alternative: Alternative, risk: RemainingRisk) -> int | None:
    """Years until the next survey. None where the alternative has no surveys."""
    if risk.grade_5 or (risk.grade_4 and not case.standard):
        return 1
    return costs.operation_now(case, alternative).survey_interval or None


def close_call(case: Case, choice: Choice, totals: Callable[[str], Floats]) -> Iterator[Statement]:
    if choice.chosen is not None and choice.runner_up is not None:
        chosen, rival = case.alternatives[choice.chosen], case.alternatives[choice.runner_up]
        share = float(np.mean(totals(rival.id) < totals(chosen.id)))
        if share > 1 / 3:
            yield say("close_call", name=label(rival), share=share)


def doubtful_inputs(case: Case, price: costs.Prices, chosen: RemainingRisk | None) -> Iterator[Statement]:
    # What a failure would cost if nothing were done: the baseline's prices.
    failure_costs = costs.wear_out_cost(case, price)[0]
    counts: Counter[Traits] = Counter()
    for component in case.components:
        counts[component.traits] += component.count
    for a, alternative in enumerate(case.alternatives):
        fewer = any(done[a].sum() < done[0].sum() for done in (price.surveys, price.visits))
        if fewer and alternative.underground_from is None:
            yield say("inspects_less", name=label(alternative))
        if any(_outlives_its_life(case, step) for step in alternative.steps):
            yield say("bought_once", name=label(alternative))
        # Under a standard the work is a duty, and waiting for failures is no option.
        for step in () if case.standard else alternative.steps:
            year = min(step.year, case.economy.horizon_years - 1)
            replaced = [
                (MODELLED_KINDS.index(traits[0]), n)
                for traits, n in counts.items()
                if traits[0] != "foundation" and step.replaces(*traits)
            ]
            count, failing = sum(n for _, n in replaced), sum(n * failure_costs[k, year] for k, n in replaced)
            if count and failing < step.investment:
                unit_costs = {"planned": step.investment / count, "failure": float(failing) / count}
                yield say("failure_is_cheaper", name=label(alternative), **unit_costs)
                break
    shares = dict(zip(MODELLED_KINDS, price.outage_shares, strict=True))
    whole = [kind for kind in shares if shares[kind] == 1 and any(c.kind == kind for c in case.components)]
    if whole and min(shares.values()) < 1:
        yield say("share_partly_set", kinds=whole)
    poles = {c.material for c in case.components if c.kind == "pole"}
    poles |= {case.new_materials["pole"]} if poles else set()
    rough = (name for name, model in ROUGH_POLES.items() if case.models["pole"][name] == Weibull(*model))
    if used := [name for name in rough if name in poles]:
        yield say("rough_model", materials=used)
    if chosen and chosen.safety_unknown and (case.standard or case.risk.exposure_recorded):
        yield say("safety_unknown")
    elif not case.risk.exposure_recorded:
        yield say("no_exposure")
    if ungraded := [c for c in case.components if c.exposed and c.grade is None]:
        yield say("survey_exposed", components=_listed(ungraded))


def _outlives_its_life(case: Case, step: Step) -> bool:
    """Whether it buys something that the model never wears out, and does not say if it is bought again."""
    ends_early = step.year + step.economic_life < case.economy.horizon_years
    ageless = not step.replace or (step.underground and case.looked_after)
    return bool(step.investment and ageless and ends_early and step.repeats is None)


def _way_out(names: list[str], risks: Sequence[RemainingRisk], totals: list[float]) -> Statement:
    """The alternative that needs the fewest further replacements to be admissible, and which."""
    options = []
    for i, risk in enumerate(risks):
        if risk.must_replace is not None and not risk.lets_grade_4_stand:
            components = list({id(c): c for c in (*risk.must_replace, *risk.late)}.values())
            options.append((sum(component.count for component in components), totals[i], i, components))
    if not options:
        return say("policy_needed" if any(risk.must_replace is not None for risk in risks) else "redesign")
    *_, index, components = min(options)
    return say("must_replace", name=names[index], components=_listed(components))


def _listed(components: Sequence[Component]) -> list[dict[str, object]]:
    """Components by label where they are few, else counted by kind and grade."""
    counts: Counter[tuple[str, int | None, str]] = Counter()
    for c in components:
        counts[c.kind, c.grade, c.label if len(components) <= _NAMED_AT_MOST else ""] += c.count
    return [{"kind": k, "grade": g, "label": label, "count": n} for (k, g, label), n in counts.items()]


def label_of(case: Case, alternative_id: str) -> str:
    return label(next(alternative for alternative in case.alternatives if alternative.id == alternative_id))


def label(alternative: Alternative) -> str:
    return f"{alternative.id} ({alternative.name})" if alternative.name else alternative.id
