"""From lines' cases to their profiles.

A renewal leaves nothing of the old line. So one solve of the old line and one of the new give the total for
every year of renewal, by running sums.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from reliability import costs
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats
from reliability.managed import exact, places
from reliability.managed.places import Place
from reliability.managed.tables import FAILED, FOUND
from reliability.managed.upkeep import upkeep_of
from reliability.network import forecasts
from reliability.network.commitments import Need
from reliability.network.forecasts import TABLE, Forecast, NewComponent, Regime
from reliability.network.horizon import HORIZON, LAST_YEAR, MAX_PLAN_YEARS, investment_factors
from reliability.network.profile import NEVER, QUANTITIES, SPAN, Profile, Waiting
from reliability.network.programmes import Group, LineCase, LineWork, Replacement, Timetable
from reliability.network.tariffs import Tariff, Yearly, component_prices, prices_per_km

# A batch has enough places to be worth a pass over the years, and few enough for the processor's cache.
_PLACES_A_BATCH = 300

BatchRows = dict[tuple[Place, NewComponent], int]  # a row for each place that differs


class PlacedLine:
    """A line's entries of components, but for its foundations, each with its row in the batch."""

    def __init__(self, line: LineCase, regime: Regime, batch_rows: BatchRows) -> None:
        self.line = line
        self.work = LineWork(line)
        self.rows: list[int] = []
        self.kinds: list[int] = []
        self.groups: list[Group] = []
        self.with_foundations: set[Group] = set()
        case, upkeep = line.case, upkeep_of(line.case)
        pace = exact.pace_of(case)
        counts = []
        for component, group in zip(case.components, self.work.groups, strict=True):
            if place := places.place_of(component, upkeep, pace):
                model = upkeep.ageing[place.kind][case.new_materials[place.kind]]
                new = NewComponent(place.kind, place.exposed and regime.policies[0] > 4, model)
                self.rows.append(batch_rows.setdefault((place, new), len(batch_rows)))
                self.kinds.append(MODELLED_KINDS.index(place.kind))
                self.groups.append(group)
                counts.append(component.count)
            else:
                self.with_foundations.add(group)
        # (Count, count × price) × entry. Summing tables with these gives components and money.
        self.weights = np.array([counts, counts * component_prices(case)[self.kinds]], float)


def profiles(lines: Sequence[LineCase]) -> list[Profile]:
    indices_by_regime = defaultdict(list)
    for index, line in enumerate(lines):
        indices_by_regime[Regime.of(line.case), line.case.economy].append(index)
    by_index = {}
    for (regime, _economy), indices in indices_by_regime.items():
        per_km = prices_per_km(lines[indices[0]].case)
        for batch, rows in _batches(regime, {index: lines[index] for index in indices}):
            forecast = Forecast(regime, list(rows))
            for index, placed in batch.items():
                by_index[index] = _profile(placed, regime, per_km, forecast)
    return [by_index[index] for index in range(len(lines))]


def _batches(
    regime: Regime, lines: Mapping[int, LineCase]
) -> Iterator[tuple[dict[int, PlacedLine], BatchRows]]:
    batch, rows = {}, BatchRows()
    for index, line in lines.items():
        batch[index] = PlacedLine(line, regime, rows)
        if len(rows) >= _PLACES_A_BATCH:
            yield batch, rows
            batch, rows = {}, BatchRows()
    yield batch, rows


class OldLine:
    """The tables of a line as it stands today, with and without planned work."""

    def __init__(self, placed: PlacedLine, forecast: Forecast) -> None:
        self.placed = placed
        self.forecast = forecast
        self.tables = forecast.tables[placed.rows]  # entry × policy × year × quantity
        self.entries = defaultdict(list)  # by group
        for entry, group in enumerate(placed.groups):
            self.entries[group].append(entry)
        self._if_standing = functools.cache(
            lambda entry, year: forecast.replaced_if_standing(placed.rows[entry], year)
        )

    def standing(self, group: Group, year: int) -> tuple[float, float]:
        """See ``programmes.Standing``. A foundation has no entry, and always stands."""
        price = self.placed.work.prices[group]
        none_stands = float(group not in self.placed.with_foundations)
        for entry in self.entries[group]:
            count, entry_price = self.placed.weights[:, entry].tolist()
            stands = self._if_standing(entry, year)[1]
            price -= entry_price * (1 - stands)
            none_stands *= (1 - stands) ** count
        return price, none_stands

    def summed(self, timetables: Sequence[Timetable]) -> Floats:
        """(Counted, priced) × timetable × policy × year × quantity."""
        by_timetable = np.repeat(self.tables[:, None], len(timetables), axis=1)
        for index, timetable in enumerate(timetables):
            for group, replacements in timetable.replacements.items():
                for entry, replacement in itertools.product(self.entries[group], sorted(replacements)):
                    self._replace(by_timetable[entry, index], entry, replacement)
        return _summed(self.placed.weights, by_timetable)

    def _replace(self, table: Floats, entry: int, replacement: Replacement) -> None:
        year = replacement.year
        if replacement.only_standing:
            table[:] = self._if_standing(entry, year)[0]
        else:
            failed = table[:, year, FAILED].copy()  # a year's failures come before its steps
            table[:, year:] = self.forecast.successors[self.placed.rows[entry]].put_up_in(year)
            table[:, year, FAILED] = failed

    def waiting(self, regime: Regime, tariff: Tariff) -> Waiting:
        """The mean for the components that surveys and patrols will call for."""
        found = self.placed.weights[0] * self.tables[:, 0, :SPAN, FOUND].sum(axis=1)
        shares = found / (found.sum() or 1)
        at_4, at_5 = (shares @ forecasts.failure_chances(regime)[self.placed.kinds, 3:]).tolist()
        worsens = float(shares @ self.forecast.worsening[self.placed.rows])
        return Waiting(worsens, at_4, at_5, tariff.wear_out_cens, tariff.wear_out_cost)


def _profile(placed: PlacedLine, regime: Regime, per_km: costs.Prices, forecast: Forecast) -> Profile:
    line = placed.line
    case, prices = line.case, line.prices
    discount = costs.discount_factors(case.economy)
    factors = functools.partial(investment_factors, float(discount[0]), case.economy.discount_rate)
    old_line = OldLine(placed, forecast)
    timetables = list(placed.work.timetables(old_line.standing))

    old_tariff = Tariff(case, per_km)
    new_tariff = Tariff(case, per_km, **line.after_renewal) if line.after_renewal else old_tariff
    old = old_tariff.yearly(*old_line.summed(timetables))
    new = new_tariff.yearly(*_new_line_tables(placed, regime, forecast))
    totals = _until_renewal(old, old_tariff.running, discount) + _from_renewal_on(
        new, new_tariff.running, discount
    )
    totals[..., :NEVER] += prices.renewal * factors(prices.renewal_life, HORIZON)[:NEVER]
    for by_policy, timetable in zip(totals, timetables, strict=True):
        for payment in timetable.programme.payments:
            paid_from = 0 if payment.order else min(payment.year + 1, NEVER)  # as a year of renewal
            by_policy[:, paid_from:] += payment.price * factors(prices.repair_life, HORIZON)[payment.year]
    totals = totals.reshape(-1, NEVER + 1)

    may_renew = line.pin or (totals[:, : MAX_PLAN_YEARS + 1].min(axis=1) < totals[:, NEVER]).any()
    return Profile(
        real_factor=float(discount[0]),
        discount_rate=case.economy.discount_rate,
        renewal_price=prices.renewal,
        renewal_life=prices.renewal_life,
        length_km=case.length_km,
        survey_interval=regime.survey_interval,
        mandated=any(group.need > Need.GRADE_4 or group.deadline == 0 for group in placed.work.worn_ids),
        decided=any(order.decision for order in line.orders),
        pin=line.pin,
        grade_4_years=case.standard.grade_4_years if case.standard else None,
        worn_ids=list(placed.work.worn_ids.values()),
        waiting=old_line.waiting(regime, old_tariff),
        programmes=tuple(
            t.programme._replace(policy=policy) for t in timetables for policy in regime.policies
        ),
        totals=totals,
        old_series=old.series.reshape(-1, SPAN, QUANTITIES),
        new_series=new.series[:, : MAX_PLAN_YEARS + 1 if may_renew else 0],
    )


def _new_line_tables(placed: PlacedLine, regime: Regime, forecast: Forecast) -> Floats:
    """(Counted, priced) × policy × phase × age × quantity."""
    by_entry = [forecast.successors[row] for row in placed.rows]
    if not (successors := list(dict.fromkeys(by_entry))):
        return np.zeros((2, len(regime.policies), regime.period, *TABLE))
    weights = placed.weights @ [[its is successor for successor in successors] for its in by_entry]
    return _summed(weights, np.array([successor.by_age for successor in successors]))


def _until_renewal(old: Yearly, running: Floats, discount: Floats) -> Floats:
    """The present cost of the old line (timetable × policy × year of renewal).

    A renewal comes after its year's failures, and before that year's survey.
    """
    so_far = ((old.failures + old.inspections + running) * discount).cumsum(axis=-1)
    cost = np.zeros((*so_far.shape[:-1], NEVER + 1))
    cost[..., 1:NEVER] = (so_far - old.inspections * discount)[..., :LAST_YEAR]
    cost[..., NEVER] = so_far[..., -1]
    return cost


def _from_renewal_on(new: Yearly, running: Floats, discount: Floats) -> Floats:
    """The present cost of the new line, without its price (policy × year of renewal)."""
    years = np.arange(NEVER)
    by_age = ((new.failures + new.inspections) * discount).cumsum(axis=-1)  # policy × phase × age
    to_the_horizon = by_age[:, years % by_age.shape[1], HORIZON - 1 - years]
    cost = np.zeros((len(by_age), NEVER + 1))
    cost[:, :NEVER] = (
        to_the_horizon * discount[0] ** years + (running * discount)[::-1].cumsum()[::-1][:NEVER]
    )
    return cost


def _summed(weights: Floats, tables: Floats) -> Floats:
    """Sums the tables over their first axis, once with each row of weights."""
    flat = tables.reshape(len(tables), math.prod(tables.shape[1:]))
    return np.asarray(weights @ flat).reshape(len(weights), *tables.shape[1:])
