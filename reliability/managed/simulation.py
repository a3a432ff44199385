"""Draws each place's next replacement from the solver's tables, so that no year is stepped through.

An *outcome* is how one component ends, as a number: 2(n − 1) for a failure in year n, one more for being
found in year n, and 2N for outlasting the horizon of N years. Alternatives that share a component draw its
outcome, and its successors', from the same random numbers. With the same policy that gives the same history,
and with another the same quantile.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliability import costs, outages
from reliability.case import Alternative, Case, Step, Traits
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats
from reliability.managed import exact, tables
from reliability.managed.step_prices import step_price
from reliability.managed.tables import FAILED, FOUND, Block
from reliability.managed.upkeep import upkeep_of
from reliability.method_interface import Progress
from reliability.outages import Indices, Singles

_BATCH = 2**15  # places × histories at a time, which stays in the processor's cache
_VISIT_BYTES = 2**26  # the most memory for remembering which years have a visit
_CELL_BITS = 12
_MIXED = 255  # marks a cell of the look-up that holds more than one outcome

# By alternative: the first outcome that does not happen, because a step replaces the component before it.
Cutoffs = dict[int, int]


def draw(
    case: Case, price: costs.Prices, rng: np.random.Generator, progress: Progress
) -> tuple[Singles, Floats]:
    """The discounted cost of chance events (alternative × history), and all failures (alternative × year)."""
    histories = case.run.iterations
    expected = exact.forecast(case, price)
    events = expected.failed.sum() + expected.found.sum() + price.random_faults.max() * price.losses.shape[1]
    outages.check_events(float(events), histories, "too_many_replacements")
    counts = tables.counted_places(case, exact.pace_of(case))
    cost = np.empty((len(case.alternatives), histories), np.float32)
    failures = np.zeros(price.losses.shape)
    # A visit is shared by all places, so every place is drawn for some histories before the next are begun.
    size = max(_VISIT_BYTES // (2 * price.losses.size + 1), 1)
    for first in range(0, histories, size):
        tally = _Tally(case, price, rng, min(size, histories - first))
        places_done = 0
        for block in tables.blocks(case, price, counts):
            tally.add_wear(block)
            places_done += int(block.counts.sum())
            progress((first + tally.histories * places_done / (counts.total() + 1)) / histories)
        tally.add_visits()
        tally.add_random_faults()
        tally.add_refunds(expected)
        cost[:, first : first + size] = tally.cost
        failures += tally.failures
    progress(1.0)
    return cost, failures


class _Sampler:
    """Turns 32 random bits into an outcome of a table's row. Most take one look-up of their first bits."""

    def __init__(self, table: Floats) -> None:
        rows = len(table)
        chances = table[:, 1:, [FAILED, FOUND]].reshape(rows, -1)  # row × outcome
        cumulative = np.pad(chances.cumsum(axis=1).clip(0, 1), ((0, 0), (0, 1)), constant_values=1)
        self.outcome_count = cumulative.shape[1]
        # Where each outcome ends on one axis, on which every row has 2³² to itself.
        self.edges = (np.rint(cumulative * 2**32).astype(np.int64) + (np.arange(rows)[:, None] << 32)).ravel()
        cell, within_cell = np.divmod(self.edges, 2 ** (32 - _CELL_BITS))
        outcomes = np.tile(np.arange(self.outcome_count, dtype=np.uint8), rows)
        self.outcome_by_cell = np.repeat(outcomes, np.diff(cell, prepend=0))
        self.outcome_by_cell[cell[within_cell > 0]] = _MIXED

    def draw(self, rows: Indices, bits: NDArray[np.uint32]) -> Indices:
        outcomes = self.outcome_by_cell.take((rows << _CELL_BITS) + (bits >> (32 - _CELL_BITS)))
        mixed = np.flatnonzero(outcomes == _MIXED)
        position = (rows[mixed] << 32) + bits[mixed]
        outcomes[mixed] = self.edges.searchsorted(position, "right") % self.outcome_count
        return outcomes.astype(np.intp)


class _Tenure(NamedTuple):
    """Components that are put up together, and how long each alternative keeps them and their successors."""

    original: bool  # they stand today
    rows: Indices  # one for each component: its place in the block, or its row among the successors
    cutoffs: Cutoffs
    sweeps: dict[int, int]  # by alternative: the index of the step that replaces those that still stand


class _Track(NamedTuple):
    """The alternatives for which a tenure has the very same outcomes."""

    first: _Sampler
    successors: _Sampler
    cutoffs: Cutoffs
    swept_from: int  # the first outcome of today's component that a step with ``only_standing`` forestalls
    swept_row: int  # the row among the successors of what that step puts up


class _Spell(NamedTuple):
    """A stretch of a place's future between two steps that replace whatever is there."""

    start: int | None  # the row among the successors of its first component, or None for today's
    cutoff: int
    sweep: int | None  # the index of a step with ``only_standing`` inside it


class _Tally:
    """The discounted costs of some histories."""

    def __init__(self, case: Case, price: costs.Prices, rng: np.random.Generator, histories: int) -> None:
        self.case = case
        self.price = price
        self.rng = rng
        self.histories = histories
        self.years = case.economy.horizon_years
        self.outlasts = 2 * self.years  # the last outcome
        self.discount = costs.discount_factors(case.economy)  # by year
        self.per_outage = price.outage.cost(failures=1, outages=1) * self.discount  # alternative × year
        self.per_hour = price.outage.cost(hours=1) * self.discount  # alternative × year
        self.cost = np.zeros((len(case.alternatives), histories))
        self.failures = np.zeros(price.losses.shape)  # alternative × year, summed over the histories
        # Alternative × history × outcome: whether any component has it.
        self.happened = np.zeros((len(case.alternatives), histories, self.outlasts + 1), bool)
        # By alternative and step with ``only_standing``: the components that it finds (kind × history).
        self.swept: dict[tuple[int, int], Floats] = defaultdict(
            lambda: np.zeros((len(MODELLED_KINDS), histories))
        )
        outcomes = np.arange(self.outlasts + 1)
        self.is_failure = (outcomes % 2 == 0) & (outcomes < self.outlasts)
        self.year_of = np.minimum(outcomes // 2 + 1, self.years)

    def add_wear(self, block: Block) -> None:
        """Every failure and every find at the block's places, up to the horizon."""
        originals = [_Sampler(table) for table in block.alone]  # by policy
        # A row for each year in which one is put up, and then the same for those of the old material.
        materials = zip(block.new, *filter(None, [block.new_of_old_material]), strict=True)
        successors = [_Sampler(np.vstack([new.alone for new in by_material])) for by_material in materials]
        outcome_costs = self._outcome_costs(block)
        for tenure in _tenures(self.case, block):
            tracks = _tracks(
                self.case, tenure, block, originals if tenure.original else successors, successors
            )
            size = max(_BATCH // len(tenure.rows), 1)
            for first in range(0, self.histories, size):
                batch = slice(first, min(first + size, self.histories))
                for history, outcomes in self._generations(block, tenure, batch, tracks):
                    self._add_generation(batch, history, outcomes, tracks, outcome_costs)

    def add_visits(self) -> None:
        """One visit for each year in which anything is found."""
        visit_costs = (upkeep_of(self.case).visit_cost * self.discount).astype(np.float32)
        for first in range(0, self.histories, 500):
            self.cost[:, first : first + 500] += self.happened[:, first : first + 500, 1::2] @ visit_costs

    def add_random_faults(self) -> None:
        rates = self.price.random_faults
        size = max(int(32 * _BATCH / (rates.max() * self.years + 1)), 1)
        for first in range(0, self.histories, size):
            cost = self.cost[:, first : first + size]
            for felt, cells, hours in outages.random_faults(self.rng, self.case.outage, rates, cost.shape[1]):
                history, year = np.divmod(cells, self.years)
                self.failures += felt * np.bincount(year, minlength=self.years)
                for a in np.flatnonzero(felt.any(axis=1)):
                    fault_costs = felt[a, year] * (self.per_outage[a, year] + self.per_hour[a, year] * hours)
                    cost[a] += np.bincount(history, fault_costs, cost.shape[1])

    def add_refunds(self, expected: exact.Forecast) -> None:
        """Takes off what steps with ``only_standing`` do not pay, since the fixed costs have all of it."""
        for (a, s), standing in expected.standing.items():
            alternative = self.case.alternatives[a]
            step = alternative.steps[s]
            price = step_price(self.case, alternative, s)
            if step.year:
                paid = price.paid(self.swept[a, s], self.swept[a, s].any(axis=0))
            else:  # nothing has happened by chance yet
                paid = price.paid(standing.by_kind, standing.any_stands)
            self.cost[a] += (paid - step.investment) * costs.present_value_factor(step, self.case.economy)

    def _outcome_costs(self, block: Block) -> Floats:
        """Alternative × outcome: the new component, and all of an outage's cost but that of its hours."""
        component_price = self.price.replacement[MODELLED_KINDS.index(block.kind)]
        outcome_costs = np.zeros((len(self.cost), self.outlasts + 1))
        outcome_costs[:, :-1] = np.repeat(component_price * self.discount, 2)
        outcome_costs[:, :-1:2] += self.per_outage
        return outcome_costs

    def _generations(
        self, block: Block, tenure: _Tenure, batch: slice, tracks: list[_Track]
    ) -> Iterator[tuple[Indices, list[Indices]]]:
        """For each generation: the history of each component that is replaced, and its outcome by track."""
        size = batch.stop - batch.start
        history = np.repeat(np.arange(size), len(tenure.rows))
        sources = [(track.first, np.tile(tenure.rows, size)) for track in tracks]
        last_cutoffs = [max(track.cutoffs.values()) for track in tracks]
        sweeping = bool(tenure.sweeps)
        while len(history):
            bits = self.rng.bit_generator.random_raw(len(history) // 2 + 1).view(np.uint32)[: len(history)]
            outcomes = [sampler.draw(sampler_rows, bits) for sampler, sampler_rows in sources]
            if sweeping:
                outcomes = [
                    self._sweep(block, tenure, batch, track, drawn)
                    for track, drawn in zip(tracks, outcomes, strict=True)
                ]
            happens = [drawn < cutoff for drawn, cutoff in zip(outcomes, last_cutoffs, strict=True)]
            replaced = np.flatnonzero(np.any(happens, axis=0))
            history = history.take(replaced)
            outcomes = [drawn.take(replaced) for drawn in outcomes]
            sources = [
                (track.successors, self.year_of.take(drawn))
                for track, drawn in zip(tracks, outcomes, strict=True)
            ]
            if sweeping:  # the step pays for what it replaces, so that is no find
                for track, drawn, (_, successor_rows) in zip(tracks, outcomes, sources, strict=True):
                    successor_rows[drawn == track.swept_from] = track.swept_row
                outcomes = [
                    np.where(drawn == track.swept_from, self.outlasts, drawn)
                    for track, drawn in zip(tracks, outcomes, strict=True)
                ]
                sweeping = False
            yield history, outcomes

    def _sweep(self, block: Block, tenure: _Tenure, batch: slice, track: _Track, drawn: Indices) -> Indices:
        """Counts today's components that stand until the track's step, and ends them in its year."""
        standing = (drawn >= track.swept_from).reshape(-1, len(tenure.rows)).sum(axis=1)
        for a in track.cutoffs.keys() & tenure.sweeps.keys():
            self.swept[a, tenure.sweeps[a]][MODELLED_KINDS.index(block.kind), batch] += standing
        return np.minimum(drawn, track.swept_from)

    def _add_generation(
        self,
        batch: slice,
        history: Indices,
        outcomes: list[Indices],
        tracks: list[_Track],
        outcome_costs: Floats,
    ) -> None:
        size = batch.stop - batch.start
        # A component's outage lasts equally long in every alternative in which it fails.
        may_fail = np.flatnonzero(np.any([self.is_failure.take(drawn) for drawn in outcomes], axis=0))
        outage = self.case.outage
        hours = outages.outage_hours(self.rng, outage.shape, outage.scale_minutes, len(may_fail))
        first_cell = history * (self.outlasts + 1)
        for drawn, track in zip(outcomes, tracks, strict=True):
            for a, cutoff in track.cutoffs.items():
                outcome = drawn if cutoff == self.outlasts else np.where(drawn < cutoff, drawn, self.outlasts)
                self.happened[a, batch].reshape(-1)[first_cell + outcome] = True
                self.cost[a, batch] += np.bincount(history, outcome_costs[a].take(outcome), size)
                fails = self.is_failure[outcome[may_fail]]
                year = outcome[may_fail][fails] // 2
                hour_costs = self.per_hour[a, year] * hours[fails]
                self.cost[a, batch] += np.bincount(history[may_fail][fails], hour_costs, size)
                self.failures[a] += np.bincount(year, minlength=self.years)


def _tracks(
    case: Case, tenure: _Tenure, block: Block, first: list[_Sampler], successors: list[_Sampler]
) -> list[_Track]:
    """A track for each policy and year of a sweep. The samplers are by policy."""
    cutoffs_by_track: dict[tuple[int, int, int], Cutoffs] = defaultdict(dict)
    for a, cutoff in tenure.cutoffs.items():
        swept_from, swept_row = 2 * case.economy.horizon_years, case.economy.horizon_years
        if a in tenure.sweeps:
            step = case.alternatives[a].steps[tenure.sweeps[a]]
            swept_from, swept_row = _cutoff(step.year), _successor_row(case, block, step)
        cutoffs_by_track[block.policy[a], swept_from, swept_row][a] = cutoff
    return [
        _Track(first[policy], successors[policy], cutoffs, swept_from, swept_row)
        for (policy, swept_from, swept_row), cutoffs in sorted(cutoffs_by_track.items())
    ]


def _tenures(case: Case, block: Block) -> Iterator[_Tenure]:
    """Today's components, then those that any alternative's step puts up, year by year."""
    rows_by_spells: dict[tuple[tuple[_Spell, ...], ...], list[int]] = defaultdict(list)
    for traits, rows in block.rows_by_traits.items():
        rows_by_spells[tuple(tuple(_spells(case, block, a, traits)) for a in case.alternatives)] += rows
    for spells_by_alternative, rows in rows_by_spells.items():
        spells_by_start: dict[int | None, dict[int, _Spell]] = defaultdict(dict)
        for a, spells in enumerate(spells_by_alternative):
            for spell in spells:
                spells_by_start[spell.start][a] = spell
        components = np.repeat(rows, block.counts[rows])
        for start, by_alternative in spells_by_start.items():
            yield _Tenure(
                original=start is None,
                rows=components if start is None else np.full(len(components), start),
                cutoffs={a: spell.cutoff for a, spell in by_alternative.items()},
                sweeps={a: spell.sweep for a, spell in by_alternative.items() if spell.sweep is not None},
            )


def _spells(case: Case, block: Block, alternative: Alternative, traits: Traits) -> Iterator[_Spell]:
    start = sweep = None
    start_year = 0
    for index in alternative.steps_replacing(*traits):
        step = alternative.steps[index]
        if step.spares_successors and step.year:
            sweep = index
            continue
        if step.year > start_year:
            yield _Spell(start, _cutoff(step.year), sweep)
        if step.underground:
            return
        start, start_year, sweep = _successor_row(case, block, step), step.year, None
    yield _Spell(start, 2 * case.economy.horizon_years, sweep)


def _successor_row(case: Case, block: Block, step: Step) -> int:
    return step.year + block.keeps_material(step) * (case.economy.horizon_years + 1)


def _cutoff(year: int) -> int:
    """The first outcome that a step forestalls. Its year's failures come before it, and the survey after."""
    return 2 * year - 1
