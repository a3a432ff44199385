"""Draws each place's next replacement from the solver's tables, so that no year is stepped through.

An *outcome* is 2(n − 1) for a failure in year n, one more for being found in year n, and 2N for outlasting
the horizon. Alternatives that share a component draw its outcome, and its successors', from the same random
numbers. With the same policy that gives the same history, and with another the same quantile.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from reliability import costs, outages
from reliability.case import Alternative, Case
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats
from reliability.managed import exact, tables
from reliability.managed.tables import FAILED, FOUND, Block
from reliability.managed.upkeep import upkeep_of
from reliability.method_interface import Progress
from reliability.outages import Indices, Singles

_BATCH = 2**15  # places × histories at a time, which stays in the processor's cache
_VISIT_BYTES = 2**26
_CELL_BITS = 12
_MIXED = 255

# For each alternative that has them, the first outcome that a step forestalls.
Limits = dict[int, int]


def draw(
    case: Case, price: costs.Prices, rng: np.random.Generator, progress: Progress
) -> tuple[Singles, Floats]:
    histories, expected = case.run.iterations, exact.forecast(case, price)
    events = expected.failed.sum() + expected.found.sum() + price.random_faults.max() * price.losses.shape[1]
    outages.check_events(float(events), histories, "too_many_replacements")
    counts = tables.counted_places(case, exact.pace_of(case))
    cost, failures = np.empty((len(case.alternatives), histories), np.float32), np.zeros(price.losses.shape)
    # A visit is shared by all places, so every place is drawn for some histories before the next are begun.
    size = max(_VISIT_BYTES // (2 * price.losses.size + 1), 1)
    for first in range(0, histories, size):
        tally, done = _Tally(case, price, rng, min(size, histories - first)), 0
        for block in tables.blocks(case, price, counts):
            tally.add_wear(block)
            done += int(block.counts.sum())
            progress((first + tally.histories * done / (counts.total() + 1)) / histories)
        tally.add_visits()
        tally.add_random_faults()
        cost[:, first : first + size] = tally.cost
        failures += tally.failures
    progress(1.0)
    return cost, failures


class _Outcomes:
    """The inverse of each row's distribution. Most draws are settled by their first bits, in one look-up."""

    def __init__(self, table: Floats) -> None:
        rows, cells = len(table), 2**_CELL_BITS
        chances = table[:, 1:, [FAILED, FOUND]].reshape(rows, -1)
        edges = np.rint(
            np.pad(chances.cumsum(axis=1).clip(0, 1), ((0, 0), (0, 1)), constant_values=1) * 2**32
        )
        self.width = edges.shape[1]
        self.edges = (edges.astype(np.int64) + (np.arange(rows)[:, None] << 32)).ravel()
        cell, within = np.divmod(self.edges, 2**32 // cells)
        outcomes = np.tile(np.arange(self.width, dtype=np.uint8), rows)
        self.by_cell = np.repeat(outcomes, np.diff(cell, prepend=0))
        self.by_cell[cell[within > 0]] = _MIXED

    def draw(self, rows: Indices, bits: NDArray[np.uint32]) -> Indices:
        found = self.by_cell.take((rows << _CELL_BITS) + (bits >> (32 - _CELL_BITS)))
        mixed = np.flatnonzero(found == _MIXED)
        found[mixed] = self.edges.searchsorted((rows[mixed] << 32) + bits[mixed], "right") % self.width
        return found.astype(np.intp)


class _Tally:
    """The costs of some histories."""

    def __init__(self, case: Case, price: costs.Prices, rng: np.random.Generator, histories: int) -> None:
        self.case, self.price, self.rng, self.histories = case, price, rng, histories
        self.years, self.discount = case.economy.horizon_years, costs.discount_factors(case.economy)
        self.never = 2 * self.years
        self.per_outage = price.outage.cost(failures=1, outages=1) * self.discount
        self.per_hour = price.outage.cost(hours=1) * self.discount
        self.cost, self.failures = np.zeros((len(case.alternatives), histories)), np.zeros(price.losses.shape)
        self.happened = np.zeros((len(case.alternatives), histories, self.never + 1), bool)

    def add_wear(self, block: Block) -> None:
        own, new = [_Outcomes(table) for table in block.own], [_Outcomes(n.own) for n in block.new]
        by_outcome = np.zeros((len(self.cost), self.never + 1))
        by_outcome[:, :-1] = np.repeat(
            self.price.replacement[MODELLED_KINDS.index(block.kind)] * self.discount, 2
        )
        by_outcome[:, :-1:2] += self.per_outage
        for original, rows, limits in _tenures(self.case, block):
            policies = sorted({block.policy[a] for a in limits})
            users = [{a: limit for a, limit in limits.items() if block.policy[a] == p} for p in policies]
            starts, later = [(own if original else new)[p] for p in policies], [new[p] for p in policies]
            size = max(_BATCH // len(rows), 1)
            for first in range(0, self.histories, size):
                batch = slice(first, min(first + size, self.histories))
                for history, outcomes in self._replacements(rows, batch.stop - first, starts, later, users):
                    self._add(batch, history, outcomes, users, by_outcome)

    def add_visits(self) -> None:
        each = (upkeep_of(self.case).visit_cost * self.discount).astype(np.float32)
        for first in range(0, self.histories, 500):
            self.cost[:, first : first + 500] += self.happened[:, first : first + 500, 1::2] @ each

    def add_random_faults(self) -> None:
        rates = self.price.random_faults
        size = max(int(32 * _BATCH / (rates.max() * self.years + 1)), 1)
        for first in range(0, self.histories, size):
            cost = self.cost[:, first : first + size]
            for felt, cells, hours in outages.random_faults(self.rng, self.case.outage, rates, cost.shape[1]):
                history, year = np.divmod(cells, self.years)
                self.failures += felt * np.bincount(year, minlength=self.years)
                for a in np.flatnonzero(felt.any(axis=1)):
                    each = felt[a, year] * (self.per_outage[a, year] + self.per_hour[a, year] * hours)
                    cost[a] += np.bincount(history, each, cost.shape[1])

    def _replacements(
        self,
        rows: Indices,
        histories: int,
        first: list[_Outcomes],
        later: list[_Outcomes],
        users: list[Limits],
    ) -> Iterator[tuple[Indices, list[Indices]]]:
        """For each generation: the histories of the places that are replaced, and each policy's outcomes."""
        history, at = np.repeat(np.arange(histories), len(rows)), [np.tile(rows, histories)] * len(users)
        born = np.minimum(np.arange(self.never + 1) // 2 + 1, self.years)
        limits, sources = [max(own.values()) for own in users], first
        while len(history):
            bits = self.rng.bit_generator.random_raw(len(history) // 2 + 1).view(np.uint32)[: len(history)]
            outcomes = [source.draw(row, bits) for source, row in zip(sources, at, strict=True)]
            replaced = np.flatnonzero(np.any([o < n for o, n in zip(outcomes, limits, strict=True)], axis=0))
            history, outcomes = history.take(replaced), [own.take(replaced) for own in outcomes]
            yield history, outcomes
            at, sources = [born.take(own) for own in outcomes], later

    def _add(
        self, batch: slice, history: Indices, outcomes: list[Indices], users: list[Limits], by_outcome: Floats
    ) -> None:
        size, outage = batch.stop - batch.start, self.case.outage
        fails = (np.arange(self.never + 1) % 2 == 0) & (np.arange(self.never + 1) < self.never)
        failed = np.flatnonzero(np.any([fails.take(own) for own in outcomes], axis=0))
        hours = outages.outage_hours(self.rng, outage.shape, outage.scale_minutes, len(failed))
        first_cell = history * (self.never + 1)
        for drawn, limits in zip(outcomes, users, strict=True):
            for a, limit in limits.items():
                own = drawn if limit == self.never else np.where(drawn < limit, drawn, self.never)
                self.happened[a, batch].reshape(-1)[first_cell + own] = True
                self.cost[a, batch] += np.bincount(history, by_outcome[a].take(own), size)
                felt = fails[own[failed]]
                year = own[failed][felt] // 2
                self.cost[a, batch] += np.bincount(
                    history[failed][felt], self.per_hour[a, year] * hours[felt], size
                )
                self.failures[a] += np.bincount(year, minlength=self.years)


def _tenures(case: Case, block: Block) -> Iterator[tuple[bool, Indices, Limits]]:
    """Today's components, then those that any alternative puts up in one year: whether they are today's,
    a row of their table for each, and who has them for how long."""
    alike: dict[tuple[tuple[tuple[int | None, int], ...], ...], list[int]] = defaultdict(list)
    never = 2 * case.economy.horizon_years
    for grade in dict.fromkeys(place.grade for place in block.places):
        spells = tuple(tuple(_spells(a, block, grade, never)) for a in case.alternatives)
        alike[spells] += [row for row, place in enumerate(block.places) if place.grade == grade]
    for spells, members in alike.items():
        by_start: dict[int | None, Limits] = defaultdict(dict)
        for a, own in enumerate(spells):
            for start, limit in own:
                by_start[start][a] = limit
        rows = np.repeat(members, block.counts[members])
        for start, limits in by_start.items():
            yield start is None, rows if start is None else np.full(len(rows), start), limits


def _spells(
    alternative: Alternative, block: Block, grade: int | None, never: int
) -> Iterator[tuple[int | None, int]]:
    """The year in which each component is put up, which is None for today's, and its limit."""
    start = None
    for year in alternative.replacement_years(block.kind, grade, block.exposed):
        if year:  # a failure in the step's own year comes before it, and the survey after
            yield start, 2 * year - 1
        if year == alternative.underground_from:
            return
        start = year
    yield start, never
