"""Expected wear-outs, computed without sampling."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliability import costs
from reliability.case import Case, Weibull
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats, Life
from reliability.run_to_failure import renewal, timeline


class WearOuts(NamedTuple):
    total: Floats  # alternative × kind × year
    exposed: Floats  # alternative × year
    cohorts: Sequence[timeline.Cohort]

    def priced(self, case: Case, price: costs.Prices) -> list[costs.Costs]:
        return costs.price_failures(case, price, self.total)


def wear_outs(
    case: Case,
    cohorts: Sequence[timeline.Cohort],
    renews: bool,
    life_factor: float = 1.0,
    static: bool = False,
) -> WearOuts:
    """Expected wear-outs with every θ multiplied by ``life_factor``.

    ``static`` instead puts each component's one failure at its mean remaining life.
    """
    horizon = case.economy.horizon_years
    total = np.zeros((len(case.alternatives), len(MODELLED_KINDS), horizon))
    exposed = np.zeros((len(case.alternatives), horizon))
    for cohort in cohorts:
        successor = Weibull(cohort.successor.shape, cohort.successor.scale * life_factor)
        for tenure in timeline.tenures(cohort, horizon):
            lives = [life._replace(scale=life.scale * life_factor) for life in tenure.lives]
            if static:
                per_life = _at_mean_life(lives, horizon)
            elif tenure.original:
                per_life = renewal.failures_by_year(lives, successor if renews else None, horizon)
            else:
                per_life = renewal.new_failures_by_year(successor, horizon, renews)[None]
            counts = np.array([(count, tenure.exposed[life]) for life, count in tenure.lives.items()])
            of_all, of_exposed = counts.T @ per_life
            for a, end in enumerate(tenure.ends):
                total[a, MODELLED_KINDS.index(cohort.kind), tenure.start : end] += of_all[
                    : end - tenure.start
                ]
                exposed[a, tenure.start : end] += of_exposed[: end - tenure.start]
    return WearOuts(total, exposed, cohorts)


def _at_mean_life(lives: Sequence[Life], horizon: int) -> Floats:
    years = np.array([max(math.ceil(min(life.mean(), horizon + 1)), 1) for life in lives])
    return np.asarray(years[:, None] == np.arange(1, horizon + 1), dtype=float)
