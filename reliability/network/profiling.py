"""From lines' cases to their profiles.

A renewal leaves nothing of the old line. So one solve of the old line and one of the new give the total for
every year of renewal, by running sums.
"""

import dataclasses
import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reliability import costs
from reliability.case import Case
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats, weibull_mean
from reliability.managed import exact, places, tables
from reliability.managed.places import Place
from reliability.managed.tables import FAILED, FOUND
from reliability.managed.upkeep import upkeep_of
from reliability.network import forecasts, programmes
from reliability.network import profile as stored
from reliability.network.commitments import Order, Pin
from reliability.network.forecasts import NO_VISIT, Regime, Successor
from reliability.network.horizon import HORIZON, LAST_YEAR, MAX_PLAN_YEARS, investment_factors, left_alone
from reliability.network.profile import NEVER, SPAN, Profile
from reliability.network.programmes import Group
from reliability.network.run_to_failure.profile import Need, Prices

_PLACES = 300  # at a time: enough to be worth a pass over the years, and few enough for the processor's cache


class Line(NamedTuple):
    """``case`` has its upkeep filled in, and the full horizon. Its alternatives are not read."""

    case: Case
    prices: Prices
    after_renewal: Mapping[str, float] = {}  # the losses and the rate of random faults of a new line
    wanted_by: Sequence[tuple[int, ...]] = ()  # for each component, the work orders that have it
    orders: Sequence[Order] = ()
    pin: Pin | None = None


class Placed(NamedTuple):
    """A line's components, but for its foundations."""

    rows: list[int]  # among the batch's places
    kinds: list[int]
    counts: list[int]
    followers: list[Successor]
    groups: list[Group]


Rows = dict[tuple[Place, Successor], int]


def profiles(lines: Sequence[Line]) -> list[Profile]:
    alike, found = defaultdict(list), {}
    for number, line in enumerate(lines):
        alike[Regime.of(line.case), line.case.economy].append(number)
    for (regime, _economy), numbers in alike.items():
        unit = _unit_prices(lines[numbers[0]].case)
        for batch, rows in _batches(regime, lines, numbers):
            nothing = np.zeros((0, len(regime.policies), HORIZON + 1, NO_VISIT + 1))
            solved = forecasts.solve(regime, list(rows)) if rows else nothing
            for number, (groups, placed) in batch.items():
                tariff = _Tariff(lines[number], unit)
                found[number] = _profile(lines[number], regime, tariff, groups, placed, solved[placed.rows])
    return [found[number] for number in range(len(lines))]


def _batches(
    regime: Regime, lines: Sequence[Line], numbers: list[int]
) -> Iterator[tuple[dict[int, tuple[list[Group], Placed]], Rows]]:
    """Some lines' groups and places, and a row for each place that differs."""
    batch, rows, followers = {}, Rows(), set()
    for number in numbers:
        groups = programmes.groups(lines[number].case, lines[number].wanted_by)
        batch[number] = groups, _placed(lines[number].case, regime, groups, rows)
        followers.update(batch[number][1].followers)
        # A successor's tables are large, and site effects can give each line its own.
        if len(rows) >= _PLACES or len(followers) > 24 or number == numbers[-1]:
            yield batch, rows
            batch, rows, followers = {}, Rows(), set()


def _placed(case: Case, regime: Regime, groups: list[Group], rows: Rows) -> Placed:
    upkeep, pace, found, followers = upkeep_of(case), exact.pace_of(case), Placed([], [], [], [], []), {}
    for component, group in zip(case.components, groups, strict=True):
        if place := places.place_of(component, upkeep, pace):
            if (key := place[:2]) not in followers:
                model = upkeep.ageing[place.kind][case.new_materials[place.kind]]
                followers[key] = forecasts.successor(regime, *key, model)
            found.rows.append(rows.setdefault((place, followers[key]), len(rows)))
            found.kinds.append(MODELLED_KINDS.index(place.kind))
            found.counts.append(component.count)
            found.followers.append(followers[key])
            found.groups.append(group)
    return found


def _unit_prices(case: Case) -> costs.Prices:
    """For a kilometre that loses a kilowatt-hour."""
    operation = dataclasses.replace(case.operation, loss_kwh=1)
    return costs.prices(dataclasses.replace(left_alone(case, HORIZON), length_km=1, operation=operation))


class _Tariff:
    """What a line's years cost. Each pair has the old line first, and then a new one."""

    def __init__(self, line: Line, unit: costs.Prices) -> None:
        case, old = line.case, line.case.operation
        economy, outage, upkeep = case.economy, case.outage, upkeep_of(case)
        self.prices = np.array([upkeep.prices[kind] for kind in MODELLED_KINDS], float)
        self.visit, self.discount = upkeep.visit_cost, costs.discount_factors(economy)

        def cost_of(shape: float, minutes: float) -> tuple[float, float]:
            hours = weibull_mean(shape, minutes) / 60
            cens = hours * old.cens_own_per_hour + old.cens_other_per_hour * old.switching_minutes / 60
            return cens, cens + hours * economy.repair_per_hour + economy.material_per_failure

        self.cens, self.failure = cost_of(outage.shape, outage.scale_minutes)
        self.random_cens, random = cost_of(outage.random_shape, outage.random_scale_minutes)
        both = vars(old), vars(old) | dict(line.after_renewal)
        self.random_faults = [own["random_faults_per_km_year"] * case.length_km for own in both]
        self.running = [
            own["loss_kwh"] * unit.losses[0] + case.length_km * unit.inspections[0] + faults * random
            for own, faults in zip(both, self.random_faults, strict=True)
        ]

    def yearly(self, table: Floats, priced: Floats, new: int) -> tuple[Floats, Floats, Floats]:
        """By year from the first: what failures cost, what surveys and patrols call for, and the series.

        ``table`` is summed over places, and ``priced`` is the same with each weighted by its price.
        """
        failed, visits = table[..., 1:, FAILED], -self.visit * np.expm1(table[..., 1:, NO_VISIT])
        series = np.empty((*table.shape[:-2], SPAN, stored.QUANTITIES))
        series[..., stored.BROKEN] = priced[..., 1 : SPAN + 1, FAILED]
        series[..., stored.PRICES] = priced[..., 1 : SPAN + 1, FOUND]
        series[..., stored.VISITS] = visits[..., :SPAN]
        series[..., stored.REPLACED] = table[..., 1 : SPAN + 1, FOUND] + failed[..., :SPAN]
        series[..., stored.OUTAGES] = failed[..., :SPAN] + self.random_faults[new]
        series[..., stored.CENS] = failed[..., :SPAN] * self.cens + self.random_faults[new] * self.random_cens
        series[..., stored.GRADES] = table[..., :SPAN, tables.GRADES]
        return failed * self.failure + priced[..., 1:, FAILED], priced[..., 1:, FOUND] + visits, series


def _profile(
    line: Line, regime: Regime, tariff: _Tariff, groups: list[Group], placed: Placed, solved: Floats
) -> Profile:
    case, prices, kinds = line.case, line.prices, placed.kinds
    discount, policies, counts = tariff.discount, len(regime.policies), np.array(placed.counts, float)
    weights = np.array([counts, counts * tariff.prices[kinds]])
    duties, works = programmes.of(case, prices, groups, line.orders, line.pin)

    shape = (2, policies, HORIZON + 1, NO_VISIT + 1)
    untouched = (weights @ solved.reshape(len(solved), math.prod(shape[1:]))).reshape(shape)
    summed = [untouched + _change(solved, placed, weights, work.replaced) for work in works]
    counted, priced = np.stack(summed, axis=1)
    failures, found, before = tariff.yearly(counted, priced, new=0)
    # A renewal comes after its year's failures, and before that year's survey.
    old = np.zeros((len(works), policies, NEVER + 1))
    so_far = ((failures + found + tariff.running[0]) * discount).cumsum(axis=-1)
    old[..., 1:NEVER], old[..., NEVER] = (so_far - found * discount)[..., :LAST_YEAR], so_far[..., -1]

    table = np.zeros((2, policies, regime.period, *shape[2:]))
    if followers := list(dict.fromkeys(placed.followers)):
        each = weights @ [[own is follower for follower in followers] for own in placed.followers]
        table = (each @ np.array([follower.by_age.ravel() for follower in followers])).reshape(table.shape)
    failures, found, after = tariff.yearly(table[0], table[1], new=1)
    new = np.zeros((policies, NEVER + 1))
    years = np.arange(NEVER)
    by_age = ((failures + found) * discount).cumsum(axis=-1)[:, years % regime.period, HORIZON - 1 - years]
    rest = (tariff.running[1] * discount)[::-1].cumsum()[::-1]
    new[:, :NEVER] = by_age * discount[0] ** years + rest[:NEVER]

    factors = functools.partial(investment_factors, float(discount[0]), case.economy.discount_rate)
    new[:, :NEVER] += prices.renewal * factors(prices.renewal_life, HORIZON)[:NEVER]
    worth = np.array([work.worth(factors(prices.repair_life, HORIZON), duties) for work in works])
    totals = (old + new + worth[:, None]).reshape(-1, NEVER + 1)
    may_renew = line.pin or (totals[:, :MAX_PLAN_YEARS].min(axis=1) < totals[:, NEVER]).any()
    replacements = counts * solved[:, 0, :SPAN, FOUND].sum(axis=1)
    return Profile(
        real_factor=float(discount[0]),
        discount_rate=case.economy.discount_rate,
        renewal_price=prices.renewal,
        renewal_life=prices.renewal_life,
        length_km=case.length_km,
        survey_interval=regime.survey_interval,
        mandated=any(group.need >= Need.EXPOSED_4 for group in groups),
        decided=any(order.decision for order in line.orders),
        pin=line.pin,
        duties=duties,
        grade_5_outages=float(replacements @ forecasts.failing(regime)[kinds, 4] / (replacements.sum() or 1)),
        outage_cens=tariff.cens,
        ways=tuple(work.way._replace(policy=policy) for work in works for policy in regime.policies),
        totals=totals,
        before=before.reshape(-1, SPAN, stored.QUANTITIES),
        after=after[:, : MAX_PLAN_YEARS if may_renew else 0],
    )


def _change(
    solved: Floats, placed: Placed, weights: Floats, replaced: Mapping[Group, Sequence[int]]
) -> Floats | float:
    """What the summed tables gain when some groups are replaced in given years."""
    if not (rows := [row for row, group in enumerate(placed.groups) if replaced.get(group)]):
        return 0.0
    found = solved[rows]
    for table, row in zip(found, rows, strict=True):
        for year in sorted(replaced[placed.groups[row]]):
            failed = table[:, year, FAILED].copy()
            table[:, year:] = placed.followers[row].put_up_in(year)
            table[:, year, FAILED] = failed
    found -= solved[rows]
    return np.asarray(weights[:, rows] @ found.reshape(len(rows), -1)).reshape(2, *solved.shape[1:])
