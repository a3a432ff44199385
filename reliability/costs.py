"""Prices by year, and the cost of a given number of failures. Amounts are in today's prices."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from reliability.case import Alternative, Case, Economy, Operation, Step
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats
from reliability.outages import OutagePrice, mean_random_fault_hours, mean_wear_out_hours


@dataclass(frozen=True)
class Prices:
    """An array has a row for each alternative and a column for each of years 1 to N, or goes by kind."""

    losses: Floats
    inspections: Floats
    outage: OutagePrice
    random_faults: Floats  # expected number
    feeder_cens: Floats  # what switches could save, and the alternative's do not
    surveys: NDArray[np.bool_]
    visits: NDArray[np.bool_]  # a survey or a patrol
    outage_shares: Floats  # by kind: the wear-outs that interrupt supply
    replacement: Floats  # by kind: what a wear-out pays for its new component, beside its material


@dataclass(frozen=True)
class Costs:
    """An alternative's discounted costs over the horizon, with the yearly figures behind them."""

    losses: float
    cens: float
    maintenance: float
    investment: float
    failures_by_year: Floats
    outages_by_year: Floats
    running_by_year: Floats  # losses, CENS and maintenance, before discounting
    maintenance_by_year: Floats
    steps: tuple[Step, ...]  # each with the investment that it is expected to pay

    @property
    def total(self) -> float:
        return self.losses + self.cens + self.maintenance + self.investment

    @property
    def failures(self) -> float:
        return float(self.failures_by_year.sum())

    def summary(self) -> dict[str, float]:
        keys = ("losses", "cens", "maintenance", "investment", "total", "failures")
        return {key: getattr(self, key) for key in keys}


def prices(case: Case) -> Prices:
    economy, year = case.economy, np.arange(1, case.economy.horizon_years + 1)
    column = functools.partial(yearly, case)

    def due(interval: Floats) -> NDArray[np.bool_]:
        return np.asarray((interval > 0) & (year % np.maximum(interval, 1) == 0))

    surveys, patrols = due(column("survey_interval")), due(column("patrol_interval"))
    return Prices(
        losses=column("loss_kwh") * (1 + economy.load_growth) ** year * economy.energy_price,
        inspections=case.length_km
        * np.where(surveys, economy.survey_per_km, patrols * economy.patrol_per_km),
        outage=OutagePrice.of(
            economy, column("cens_own_per_hour"), column("cens_other_per_hour"), column("switching_minutes")
        ),
        random_faults=column("random_faults_per_km_year") * case.length_km,
        feeder_cens=_feeder_cens(case),
        surveys=surveys,
        visits=surveys | patrols,
        outage_shares=outage_shares(case),
        replacement=np.zeros(len(MODELLED_KINDS)),
    )


def _feeder_cens(case: Case) -> Floats:
    """A saving is counted as a cost to the alternatives that lack it, so that no total is negative."""
    values = np.full((len(case.alternatives), case.economy.horizon_years), case.avoidable_cens or 0.0, float)
    for row, alternative in zip(values, case.alternatives, strict=True):
        for step in alternative.steps:
            if step.switch_work:
                row[step.year :] -= step.switch_work.saving_per_year
    return values.clip(0)


def yearly(case: Case, figure: str) -> Floats:
    """A figure of operation (alternative × year). A step's change lasts until another changes it."""
    values = np.full(
        (len(case.alternatives), case.economy.horizon_years), getattr(case.operation, figure), float
    )
    for row, alternative in zip(values, case.alternatives, strict=True):
        for step in alternative.steps:
            if (value := getattr(step.operation, figure)) is not None:
                row[step.year :] = value
    return values


def operation_now(case: Case, alternative: Alternative) -> Operation:
    """The operation in force once the steps of year 0 are done."""
    changes = [vars(step.operation) for step in alternative.steps if step.year == 0]
    in_force: dict[str, Any] = {
        k: value for change in changes for k, value in change.items() if value is not None
    }
    return dataclasses.replace(case.operation, **in_force)


def fixed_costs(case: Case, price: Prices) -> Floats:
    """What each alternative costs in every history: losses, inspections, investment, the feeder's CENS."""
    investments = [investment(alternative, case.economy) for alternative in case.alternatives]
    running = price.losses + price.inspections + price.feeder_cens
    return np.asarray(running @ discount_factors(case.economy) + investments)


def price_failures(case: Case, price: Prices, wear_outs: Floats) -> list[Costs]:
    """Each alternative's costs, given its wear-outs (alternative × kind × year)."""
    economy, discount = case.economy, discount_factors(case.economy)
    interrupting = price.outage_shares @ wear_outs
    outages = interrupting + price.random_faults
    failures = wear_outs.sum(axis=1) + price.random_faults
    hours = interrupting * mean_wear_out_hours(case.outage)
    hours += price.random_faults * mean_random_fault_hours(case.outage)
    cens = price.outage.cens(outages=outages, hours=hours) + price.feeder_cens
    upkeep = price.outage.repair(failures=failures, hours=hours) + price.inspections
    return [
        Costs(
            losses=float(price.losses[a] @ discount),
            cens=float(cens[a] @ discount),
            maintenance=float(upkeep[a] @ discount),
            investment=investment(alternative, economy),
            failures_by_year=failures[a],
            outages_by_year=outages[a],
            running_by_year=price.losses[a] + cens[a] + upkeep[a],
            maintenance_by_year=upkeep[a],
            steps=alternative.steps,
        )
        for a, alternative in enumerate(case.alternatives)
    ]


def wear_out_cost(case: Case, price: Prices) -> Floats:
    """The mean cost of one wear-out (alternative × kind × year), before discounting."""
    shares = price.outage_shares[:, None, None]
    by_kind = price.outage.cost(failures=1, outages=shares, hours=shares * mean_wear_out_hours(case.outage))
    return np.asarray(by_kind.swapaxes(0, 1) + price.replacement[:, None])


def outage_shares(case: Case) -> Floats:
    return np.array([(case.outage.share or {}).get(kind, 1.0) for kind in MODELLED_KINDS])


def discount_factors(economy: Economy) -> Floats:
    return np.asarray(_real_factor(economy) ** np.arange(1.0, economy.horizon_years + 1))


def annuity(years: float, rate: float) -> float:
    return years if rate < 1e-12 else -math.expm1(-years * math.log1p(rate)) / rate


def investment(alternative: Alternative, economy: Economy) -> float:
    return math.fsum(step.investment * present_value_factor(step, economy) for step in alternative.steps)


def present_value_factor(step: Step, economy: Economy) -> float:
    """What one unit of a step's investment adds to the total."""
    return math.fsum(used * _real_factor(economy) ** time for time, used in _purchases(step, economy))


def investment_by_year(steps: Sequence[Step], economy: Economy) -> Floats:
    """What is paid at the end of years 0 to N, in full and before discounting."""
    paid = np.zeros(economy.horizon_years + 1)
    for step in steps:
        for time, _ in _purchases(step, economy):
            paid[math.ceil(time)] += step.investment
    return paid


def irr(case: Case, costs: Sequence[Costs], index: int) -> float | None:
    """An alternative's ``break_even_rate``, or None where that would mislead.

    It would where the flows change sign more than once, and where it is on the other side of the discount
    rate than the saving says.
    """
    flows = _nominal_flows(case.economy, costs, index)
    rate = break_even_rate(case, costs, index)
    if rate is None or np.count_nonzero(np.diff(np.sign(flows[flows != 0]))) > 1:
        return None
    saving = round(costs[0].total - costs[index].total, 2)
    return None if (rate - case.economy.discount_rate) * saving < 0 else rate


def break_even_rate(case: Case, costs: Sequence[Costs], index: int) -> float | None:
    """The highest rate at which an alternative's nominal savings repay its steps.

    None where no rate does, and where every high rate does because the savings come first.
    """
    flows = _nominal_flows(case.economy, costs, index)
    if not len(flows) or flows[0] > 0:
        return None

    def worth(growth: float) -> float:
        return float(flows @ growth ** -np.arange(len(flows)))

    growths = np.geomspace(1e6, 0.01, 8000)  # 1 + rate, from the top
    repaid = np.flatnonzero(np.polyval(flows[::-1], 1 / growths) >= 0)
    if not len(repaid) or repaid[0] == 0:
        return None
    return float(optimize.brentq(worth, growths[repaid[0]] * (1 - 1e-9), growths[repaid[0] - 1])) - 1


def _nominal_flows(economy: Economy, costs: Sequence[Costs], index: int) -> Floats:
    """The baseline's payments less the alternative's, from the first year in which they differ."""
    flows = np.concatenate([[0.0], costs[0].running_by_year - costs[index].running_by_year])
    for sign, steps in ((1, costs[0].steps), (-1, costs[index].steps)):
        for step in steps:
            for time, used in _purchases(step, economy):
                flows[math.ceil(time)] += sign * step.investment * used
    # Years in which both alternatives do the same differ only by rounding.
    flows[np.abs(flows) < 1e-11 * costs[0].running_by_year.max()] = 0
    return np.asarray(np.trim_zeros(flows * (1 + economy.inflation) ** np.arange(len(flows))))


def _purchases(step: Step, economy: Economy) -> Iterator[tuple[float, float]]:
    """When a step is bought, in years from now, and the share of its value that is used up by the horizon."""
    life, rate = step.economic_life, economy.discount_rate
    years_left = economy.horizon_years - step.year
    for number in range(max(math.ceil(years_left / life - 1e-9), 1) if step.repeats else 1):
        yield (
            step.year + number * life,
            annuity(min(life, years_left - number * life), rate) / annuity(life, rate),
        )


def _real_factor(economy: Economy) -> float:
    return (1 + economy.inflation) / (1 + economy.discount_rate)
