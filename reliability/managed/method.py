"""The managed method behind the interface that all methods share."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from reliability import costs
from reliability.case import Alternative, Case
from reliability.decision import risk, standard
from reliability.decision.choice import Choice
from reliability.defaults import BAND_YEARS, MAX_YEARS, MODELLED_KINDS
from reliability.lifetime import Floats
from reliability.managed import additions, exact, places, scaling, simulation, tables, upkeep
from reliability.managed.pace import scales_at
from reliability.managed.tables import FAILED, FOUND
from reliability.method_interface import Additions, Input, Method, Progress, Trial
from reliability.sentences import Statement


class Managed(Method):
    looked_after = True
    horizon_years = MAX_YEARS

    def prepared(self, case: Case) -> Case:
        return upkeep.filled(case)

    def prices(self, case: Case) -> costs.Prices:
        """The failure factors count outages, so the outage share plays no part."""
        by_kind = np.array([upkeep.upkeep_of(case).prices[kind] for kind in MODELLED_KINDS], float)
        return dataclasses.replace(
            costs.prices(case), outage_shares=np.ones_like(by_kind), replacement=by_kind
        )

    def remaining_risk(self, case: Case, alternative: Alternative) -> risk.RemainingRisk:
        """The fault log describes a network that is looked after, so the model cannot price neglect."""
        pair = dataclasses.replace(case, alternatives=(case.alternatives[0], alternative))
        survey, patrol = (costs.yearly(pair, f"{name}_interval").astype(int) for name in ("survey", "patrol"))
        # A survey is as good as a patrol.
        often = np.array([_often(survey), _often(survey) + _often(patrol) - _often(np.lcm(survey, patrol))])
        remaining = dataclasses.replace(
            risk.remaining_risk(case, alternative),
            lets_grade_4_stand=standard.lets_grade_4_stand(case, alternative),
        )
        if (often[:, 1] < often[:, 0] - 1e-9)[:, : alternative.underground_from].any():
            return dataclasses.replace(remaining, neglects=True, must_replace=None)
        return remaining

    def marked(self, statement: Statement) -> Statement:
        return statement | {"rough": True}

    def forecast(self, case: Case, price: costs.Prices) -> exact.Forecast:
        return exact.forecast(case, price)

    def draw(
        self, case: Case, price: costs.Prices, rng: np.random.Generator, progress: Progress
    ) -> tuple[Any, Floats]:
        return simulation.draw(case, price, rng, progress)

    def hazard(self, trial: Trial, alternative: int) -> Callable[[float], float]:
        alone = _only(trial.case, alternative)
        (hazards,) = exact.first_failure_hazards(alone, self.prices(alone), exact.pace_of(alone))
        return lambda time: float(np.interp(time, np.arange(len(hazards)), hazards))

    def contributions(self, case: Case, price: costs.Prices) -> list[dict[str, Any]]:
        """``cost`` has a place's failures and prices. A visit is shared, and so is no place's."""
        case = _only(case, 0)
        pace = exact.pace_of(case)
        price = self.prices(case)
        discount = costs.discount_factors(case.economy)
        failure_costs = costs.wear_out_cost(case, price)[0] * discount  # kind × year
        counts = tables.counted_places(case, pace)
        prospects = places.prospects(list(counts))
        amounts = {}  # by place, for one component
        rows = {}
        for block in tables.blocks(case, price, counts):
            (futures,) = exact.futures(case, block)
            kind = MODELLED_KINDS.index(block.kind)
            for place, future, first in zip(block.places, futures[:, 1:], block.alone[0], strict=True):
                failed, found = future[:, FAILED], future[:, FOUND]
                cost = failed @ failure_costs[kind] + price.replacement[kind] * found @ discount
                amounts[place] = {"failures": failed.sum(), "replacements": found.sum(), "cost": cost}
                rows[place] = prospects[place]._asdict() | {
                    "theta": scales_at(place.ageing, place.pace)[3],
                    "five_year_failure": float(first[: int(BAND_YEARS) + 1, FAILED].sum()),
                    "remaining_life": prospects[place].years_to_grade_5,
                }
        entries = ((places.place_of(c, upkeep.upkeep_of(case), pace), c.count) for c in case.components)
        return [
            rows[p] | {key: float(n * v) for key, v in amounts[p].items()} if p else {} for p, n in entries
        ]

    def inputs(self, trial: Trial) -> list[Input]:
        def theta(factor: float) -> Choice:
            return trial.choice_with(
                forecast=scaling.forecast_again(scaling.with_scales(trial.case, factor), trial.price)
            )

        def pace(factor: float) -> Choice:
            return trial.choice_with(forecast=scaling.forecast_again(trial.case, trial.price, factor))

        def figure(name: str) -> Callable[[float], Choice]:
            return functools.partial(scaling.choice_with, trial, name)

        return [
            Input("theta", theta, 1.0, (0.9, 1.1), (0.5, 2), costly=True),
            Input("piecemeal_prices", figure("prices"), 1.0, (0.5, 2), (0, additions.DEAREST)),
            Input("visit_cost", figure("visit_cost"), 1.0, (0.5, 2), (0, additions.DEAREST)),
            Input("pace", pace, 1.0, (2 / 3, 1.5), (0.2, 5), costly=True),
            Input("failure_factors", figure("failure_factor"), 1.0, (0.5, 2), (0.1, 10), costly=True),
        ]

    def additions(
        self, trial: Trial, sensitivity: dict[str, dict[str, Any]], totals: Callable[[str], Floats]
    ) -> Additions:
        assert isinstance(trial.forecast, exact.Forecast)
        return additions.additions(trial, trial.forecast, sensitivity["piecemeal_prices"]["changes"])


def _only(case: Case, alternative: int) -> Case:
    return dataclasses.replace(case, alternatives=(case.alternatives[alternative],))


def _often(interval: Any) -> Floats:
    """Times a year. An interval of 0 means never."""
    return np.asarray((interval > 0) / np.maximum(interval, 1))
