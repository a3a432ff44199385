"""From lines' cases to their profiles.

A renewal leaves nothing of the old line. So one solve of the old line and one of the new give the total for
every year of renewal, by running sums.
"""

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
from reliability.network.forecasts import TABLE, Regime, Successor
from reliability.network.horizon import HORIZON, LAST_YEAR, MAX_PLAN_YEARS, investment_factors
from reliability.network.profile import NEVER, QUANTITIES, SPAN, Profile
from reliability.network.programmes import Group, LineCase, LineWork, Timetable
from reliability.network.tariffs import Tariff, Yearly, component_prices, prices_per_km

# A batch has enough places to be worth a pass over the years, and few enough for the processor's cache.
_PLACES_A_BATCH = 300
# A successor's tables are large, and site effects can give each line its own.
_SUCCESSORS_A_BATCH = 24

BatchRows = dict[tuple[Place, Successor], int]  # a row for each place that differs


class PlacedLine:
    """A line's entries of components, but for its foundations, each with its row in the batch."""

    def __init__(self, line: LineCase, regime: Regime, batch_rows: BatchRows) -> None:
        self.line = line
        self.work = LineWork(line)
        self.rows: list[int] = []
        self.kinds: list[int] = []
        self.successors: list[Successor] = []
        self.groups: list[Group] = []
        case, upkeep = line.case, upkeep_of(line.case)
        pace = exact.pace_of(case)
        successors = {}
        counts = []
        for component, group in zip(case.components, self.work.groups, strict=True):
            if place := places.place_of(component, upkeep, pace):
                if (key := (place.kind, place.exposed)) not in successors:
                    model = upkeep.ageing[place.kind][case.new_materials[place.kind]]
                    successors[key] = forecasts.successor(regime, *key, model)
                self.rows.append(batch_rows.setdefault((place, successors[key]), len(batch_rows)))
                self.kinds.append(MODELLED_KINDS.index(place.kind))
                self.successors.append(successors[key])
                self.groups.append(group)
                counts.append(component.count)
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
            tables = forecasts.solve(regime, list(rows))
            for index, placed in batch.items():
                by_index[index] = _profile(placed, regime, per_km, tables[placed.rows])
    return [by_index[index] for index in range(len(lines))]


def _batches(
    regime: Regime, lines: Mapping[int, LineCase]
) -> Iterator[tuple[dict[int, PlacedLine], BatchRows]]:
    batch, rows, successors = {}, BatchRows(), set()
    for index, line in lines.items():
        batch[index] = PlacedLine(line, regime, rows)
        successors.update(batch[index].successors)
        if len(rows) >= _PLACES_A_BATCH or len(successors) > _SUCCESSORS_A_BATCH:
            yield batch, rows
            batch, rows, successors = {}, BatchRows(), set()
    yield batch, rows


def _profile(placed: PlacedLine, regime: Regime, per_km: costs.Prices, tables: Floats) -> Profile:
    """``tables`` is entry × policy × year × quantity."""
    line = placed.line
    case, prices = line.case, line.prices
    discount = costs.discount_factors(case.economy)
    real_factor, rate = float(discount[0]), case.economy.discount_rate
    duties = tuple(placed.work.duties())
    timetables = list(placed.work.timetables())

    old_tariff = Tariff(case, per_km)
    new_tariff = Tariff(case, per_km, **line.after_renewal) if line.after_renewal else old_tariff
    old = old_tariff.yearly(*_old_line_tables(placed, tables, timetables))
    new = new_tariff.yearly(*_new_line_tables(placed, regime))
    after = _from_renewal_on(new, new_tariff.running, discount)
    after[:, :NEVER] += (
        prices.renewal * investment_factors(real_factor, rate, prices.renewal_life, HORIZON)[:NEVER]
    )
    repair_factors = investment_factors(real_factor, rate, prices.repair_life, HORIZON)
    work = np.array([timetable.worth(repair_factors, duties) for timetable in timetables])
    totals = (_until_renewal(old, old_tariff.running, discount) + after + work[:, None]).reshape(
        -1, NEVER + 1
    )

    may_renew = line.pin or (totals[:, :MAX_PLAN_YEARS].min(axis=1) < totals[:, NEVER]).any()
    found = placed.weights[0] * tables[:, 0, :SPAN, FOUND].sum(axis=1)
    return Profile(
        real_factor=real_factor,
        discount_rate=rate,
        renewal_price=prices.renewal,
        renewal_life=prices.renewal_life,
        length_km=case.length_km,
        survey_interval=regime.survey_interval,
        mandated=any(group.need >= Need.EXPOSED_4 for group in placed.work.groups),
        decided=any(order.decision for order in line.orders),
        pin=line.pin,
        duties=duties,
        grade_5_outages=float(
            found @ forecasts.failure_chances(regime)[placed.kinds, 4] / (found.sum() or 1)
        ),
        outage_cens=old_tariff.wear_out_cens,
        programmes=tuple(
            t.programme._replace(policy=policy) for t in timetables for policy in regime.policies
        ),
        totals=totals,
        old_series=old.series.reshape(-1, SPAN, QUANTITIES),
        new_series=new.series[:, : MAX_PLAN_YEARS if may_renew else 0],
    )


def _old_line_tables(placed: PlacedLine, tables: Floats, timetables: Sequence[Timetable]) -> Floats:
    """(Counted, priced) × timetable × policy × year × quantity."""
    untouched = _summed(placed.weights, tables)
    return np.stack([untouched + _change(placed, tables, t.years_by_group) for t in timetables], axis=1)


def _change(
    placed: PlacedLine, tables: Floats, years_by_group: Mapping[Group, Sequence[int]]
) -> Floats | float:
    """What the summed tables gain when some groups are replaced in given years."""
    if not (entries := [entry for entry, group in enumerate(placed.groups) if years_by_group.get(group)]):
        return 0.0
    changed = tables[entries]
    for table, entry in zip(changed, entries, strict=True):
        for year in sorted(years_by_group[placed.groups[entry]]):
            failed = table[:, year, FAILED].copy()  # a year's failures come before its steps
            table[:, year:] = placed.successors[entry].put_up_in(year)
            table[:, year, FAILED] = failed
    return _summed(placed.weights[:, entries], changed - tables[entries])


def _new_line_tables(placed: PlacedLine, regime: Regime) -> Floats:
    """(Counted, priced) × policy × phase × age × quantity."""
    if not (successors := list(dict.fromkeys(placed.successors))):
        return np.zeros((2, len(regime.policies), regime.period, *TABLE))
    weights = placed.weights @ [[its is successor for successor in successors] for its in placed.successors]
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
