"""The conditional and worksheet methods behind the interface that all methods share."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from reliability import costs
from reliability.case import Case
from reliability.decision import explanation
from reliability.decision.choice import Choice
from reliability.lifetime import Floats, hazard_within
from reliability.method_interface import Additions, Input, Method, Progress, Trial
from reliability.run_to_failure import contributions, exact, simulation, timeline
from reliability.schema import CaseError
from reliability.sentences import Statement, say


class Conditional(Method):
    """A component is known to be standing, and one that fails is replaced by one that can fail in turn."""

    renews = True

    def forecast(self, case: Case, price: costs.Prices) -> exact.WearOuts:
        return exact.wear_outs(case, timeline.cohorts(case), self.renews)

    def draw(
        self, case: Case, price: costs.Prices, rng: np.random.Generator, progress: Progress
    ) -> tuple[Any, Floats]:
        return simulation.draw([simulation.Sampler(case, self.renews)], rng, progress)

    def hazard(self, trial: Trial, alternative: int) -> Callable[[float], float]:
        rows = [
            (tenure.start, tenure.ends[alternative] - tenure.start, count, *life)
            for cohort in _wear(trial).cohorts
            for tenure in timeline.tenures(cohort, trial.case.economy.horizon_years)
            if tenure.ends[alternative] > tenure.start
            for life, count in tenure.lives.items()
        ]
        start, span, count, *life = np.array(rows, dtype=float).reshape(-1, 7).T
        return lambda time: float(count @ hazard_within(np.clip(time - start, 0, span), *life))

    def contributions(self, case: Case, price: costs.Prices) -> list[dict[str, Any]]:
        return contributions.contributions(case, price, self.renews)

    def inputs(self, trial: Trial) -> list[Input]:
        wear, shares = _wear(trial), trial.price.outage_shares
        share = float(np.average(shares, weights=wear.total[0].sum(axis=1) + 1e-12))

        def theta(factor: float) -> Choice:
            return trial.choice_with(forecast=exact.wear_outs(trial.case, wear.cohorts, self.renews, factor))

        def outage_share(mean: float) -> Choice:
            # The kinds move together, each along a straight line from 0 through its own share to 1.
            moved = np.array([np.interp(mean, [0, share, 1], [0, kind_share, 1]) for kind_share in shares])
            return trial.choice_with(price=dataclasses.replace(trial.price, outage_shares=moved))

        return [
            Input("theta", theta, 1.0, (0.9, 1.1), (0.5, 3)),
            Input("outage_share", outage_share, share, (share / 2, min(share * 1.5, 1)), (0, 1)),
        ]

    def additions(
        self, trial: Trial, sensitivity: dict[str, dict[str, Any]], totals: Callable[[str], Floats]
    ) -> Additions:
        case, changes = trial.case, sensitivity["outage_share"]["changes"]
        additions = Additions(
            recommendation={"changes_at_outage_share": changes[0]["value"] if changes else None}
        )
        if case.outage.share is None and changes:
            instead = explanation.label_of(case, changes[0]["alternative"])
            additions.provisional = True
            additions.warnings.append(say("provisional", share=changes[0]["value"], name=instead))
        additions.warnings += explanation.close_call(case, trial.choice, totals)
        additions.warnings += _disagreement(trial)
        return additions


class Worksheet(Conditional):
    """The study's spreadsheet: a component fails at most once, and each alternative is drawn on its own."""

    renews = False
    study_only = True

    def prepared(self, case: Case) -> Case:
        for place, what in _beyond_the_worksheet(case):
            raise CaseError(place, say("worksheet_refuses", what=what))
        return case

    def draw(
        self, case: Case, price: costs.Prices, rng: np.random.Generator, progress: Progress
    ) -> tuple[Any, Floats]:
        parts = (dataclasses.replace(case, alternatives=(alternative,)) for alternative in case.alternatives)
        return simulation.draw([simulation.Sampler(part, self.renews) for part in parts], rng, progress)

    def additions(
        self, trial: Trial, sensitivity: dict[str, dict[str, Any]], totals: Callable[[str], Floats]
    ) -> Additions:
        additions, case = super().additions(trial, sensitivity, totals), trial.case
        static = exact.wear_outs(case, _wear(trial).cohorts, False, static=True).priced(case, trial.price)
        for a, cost in enumerate(static):
            additions.alternatives[a] = {
                "static": cost.summary() | {"irr": costs.break_even_rate(case, static, a)}
            }
        return additions


CONDITIONAL, WORKSHEET = Conditional(), Worksheet()


def under_conditional(case: Case) -> Trial:
    return Trial(CONDITIONAL, _named(case, "conditional"))


def _disagreement(trial: Trial) -> Iterator[Statement]:
    case = trial.case
    if any(_beyond_the_worksheet(case)):
        return
    other = (
        under_conditional(case) if trial.method is WORKSHEET else Trial(WORKSHEET, _named(case, "worksheet"))
    )
    if other.choice.chosen not in (None, trial.choice.chosen):
        name = explanation.label(case.alternatives[other.choice.chosen or 0])
        yield say("methods_disagree", method=other.case.run.method, name=name)


def _beyond_the_worksheet(case: Case) -> Iterator[tuple[str, str]]:
    if case.outage.share and min(case.outage.share.values()) < 1:
        yield "outage.share", "an_outage_share"
    if case.operation.random_faults_per_km_year:
        yield "operation.random_faults_per_km_year", "random_faults"
    for a, alternative in enumerate(case.alternatives):
        for s, step in enumerate(alternative.steps):
            if step.year > 0:
                yield f"alternatives[{a}].steps[{s}].year", "later_steps"
            if step.operation.random_faults_per_km_year:
                yield f"alternatives[{a}].steps[{s}].operation.random_faults_per_km_year", "random_faults"


def _named(case: Case, method: Any) -> Case:
    return dataclasses.replace(case, run=dataclasses.replace(case.run, method=method))


def _wear(trial: Trial) -> exact.WearOuts:
    assert isinstance(trial.forecast, exact.WearOuts)
    return trial.forecast
