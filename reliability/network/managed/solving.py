"""From lines' cases to their profiles.

A renewal leaves nothing of the old line. So one solve of the old line and one of the new give the total for
every year of renewal, by running sums.
"""

import dataclasses
import functools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reliability import costs
from reliability.case import Alternative, Case, OperationChange, Step
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats, weibull_mean
from reliability.managed import exact, places, tables
from reliability.managed.places import Place
from reliability.managed.tables import FAILED, FOUND
from reliability.managed.upkeep import upkeep_of
from reliability.network.commitments import Order, Pin
from reliability.network.managed import futures, ways
from reliability.network.managed import profile as stored
from reliability.network.managed.futures import NO_VISIT, Regime, Successor
from reliability.network.managed.profile import NEVER, SPAN, Profile
from reliability.network.managed.ways import Group
from reliability.network.profile import HORIZON, LAST_YEAR, MAX_PLAN_YEARS, Need, Prices, investment_factors

_PLACES = 300  # at a time: enough to be worth a pass over the years, and few enough for the processor's cache


class Line(NamedTuple):
    """``case`` has its upkeep filled in, and the full horizon. Its alternatives are not read."""

    case: Case
    prices: Prices
    after_renewal: Mapping[str, float] = {}  # the figures of operation that a new line changes
    wanted_by: Sequence[tuple[int, ...]] = ()  # for each component, the work orders that have it
    orders: Sequence[Order] = ()
    pin: Pin | None = None


Placed = Counter[tuple[Place, Successor, Group]]


def profiles(lines: Sequence[Line]) -> list[Profile]:
    by_regime, found = defaultdict(list), {}
    for number, line in enumerate(lines):
        by_regime[Regime.of(line.case)].append(number)
    for regime, numbers in by_regime.items():
        for batch, rows in _batches(regime, lines, numbers):
            solved = (
                futures.solve(regime, list(rows))
                if rows
                else np.zeros((0, len(regime.policies), HORIZON + 1, NO_VISIT + 1))
            )
            for number, placed in batch.items():
                found[number] = _profile(
                    lines[number], regime, placed, solved[[rows[key[:2]] for key in placed]]
                )
    return [found[number] for number in range(len(lines))]


def _batches(
    regime: Regime, lines: Sequence[Line], numbers: list[int]
) -> Iterator[tuple[dict[int, Placed], dict[tuple[Place, Successor], int]]]:
    """Some lines' places, and a row for each that differs."""
    batch: dict[int, Placed] = {}
    rows: dict[tuple[Place, Successor], int] = {}
    for number in numbers:
        batch[number] = _placed(lines[number], regime)
        for key in batch[number]:
            rows.setdefault(key[:2], len(rows))
        # A successor's tables are large, and site effects can give each line its own.
        if len(rows) >= _PLACES or len({key[1] for key in rows}) > 32 or number == numbers[-1]:
            yield batch, rows
            batch, rows = {}, {}


def _placed(line: Line, regime: Regime) -> Placed:
    case, found = line.case, Placed()
    upkeep, pace = upkeep_of(case), exact.pace_of(case)
    for component, group in zip(case.components, ways.groups(case, line.wanted_by), strict=True):
        if place := places.place_of(component, upkeep, pace):
            model = upkeep.ageing[place.kind][case.new_materials[place.kind]]
            found[place, futures.successor(regime, place.kind, place.exposed, model), group] += (
                component.count
            )
    return found


class _Tariff:
    """What a line's years cost: row 0 of its arrays is for the old line, and row 1 for a new one."""

    def __init__(self, line: Line) -> None:
        renewed = Step(0, (), 0, 1, OperationChange(**line.after_renewal))  # type: ignore[arg-type]
        case = dataclasses.replace(line.case, alternatives=(Alternative("", ()), Alternative("", (renewed,))))
        price, economy, outage = costs.prices(case), case.economy, case.outage
        self.prices = np.array([upkeep_of(case).prices[kind] for kind in MODELLED_KINDS], float)
        self.visit, self.discount = upkeep_of(case).visit_cost, costs.discount_factors(economy)

        def cost_of(hours: float) -> tuple[float, float]:
            cens = float(hours * price.cens_per_hour[0, 0] + price.cens_per_outage[0, 0])
            return cens, cens + hours * economy.repair_per_hour + economy.material_per_failure

        self.cens, self.failure = cost_of(costs.mean_outage_hours(case))
        self.random_cens, random = cost_of(
            weibull_mean(outage.random_shape, outage.random_scale_minutes) / 60
        )
        self.random_faults = price.random_faults[:, 0]
        self.running = price.losses + price.inspections + price.random_faults * random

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


def _profile(line: Line, regime: Regime, placed: Placed, solved: Floats) -> Profile:
    case, prices, tariff = line.case, line.prices, _Tariff(line)
    discount, policies = tariff.discount, len(regime.policies)
    kinds = [MODELLED_KINDS.index(place.kind) for place, _successor, _group in placed]
    counts = np.array(list(placed.values()), float)
    weights = np.array([counts, counts * tariff.prices[kinds]])
    duties, works = ways.of(case, prices, line.wanted_by, line.orders, line.pin)

    shape = (2, policies, HORIZON + 1, NO_VISIT + 1)
    summed = [np.tensordot(weights, _with(solved, placed, work.replaced), 1).reshape(shape) for work in works]
    failures, found, before = tariff.yearly(*np.stack(summed, axis=1), new=0)
    # A renewal comes after its year's failures, and before that year's survey.
    old = np.zeros((len(works), policies, NEVER + 1))
    so_far = ((failures + found + tariff.running[0]) * discount).cumsum(axis=-1)
    old[..., 1:NEVER], old[..., NEVER] = (so_far - found * discount)[..., :LAST_YEAR], so_far[..., -1]

    by_successor: dict[Successor, Floats] = defaultdict(lambda: np.zeros(2))
    for (_place, follower, _group), weight in zip(placed, weights.T, strict=True):
        by_successor[follower] += weight
    table = np.zeros((2, policies, regime.period, *shape[2:]))
    if by_successor:
        table = np.tensordot(np.array(list(by_successor.values())).T, [s.by_age for s in by_successor], 1)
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
        mandated=any(Need.of(c) >= Need.EXPOSED_4 for c in case.components),
        decided=any(order.decision for order in line.orders),
        pin=line.pin,
        duties=duties,
        grade_5_outages=float(replacements @ futures.failing(regime)[kinds, 4] / (replacements.sum() or 1)),
        outage_cens=tariff.cens,
        ways=tuple(work.way._replace(policy=policy) for work in works for policy in regime.policies),
        totals=totals,
        before=before.reshape(-1, SPAN, stored.QUANTITIES),
        after=after[:, : MAX_PLAN_YEARS if may_renew else 0],
    )


def _with(solved: Floats, placed: Placed, replaced: Mapping[Group, Sequence[int]]) -> Floats:
    """The places' tables when some groups are replaced in given years."""
    found = solved.copy() if replaced else solved
    for row, (_place, follower, group) in enumerate(placed):
        for year in sorted(replaced.get(group, ())):
            failed = found[row, :, year, FAILED].copy()
            found[row, :, year:] = follower.put_up_in(year)
            found[row, :, year, FAILED] = failed
    return found
