"""The Monte Carlo simulation, which gives the spread around the expected costs.

Failures are counted into cells, one for each history and year, and priced for all alternatives with one
matrix product. Alternatives that share components therefore share their draws.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from reliability import costs, defaults, sampling, timeline
from reliability.case import Case
from reliability.casefile import check_work, with_run
from reliability.lifetime import Floats, Life, weibull_mean
from reliability.sampling import Indices, Singles
from reliability.schema import CaseError

# Cells or failures in one batch of histories. Small enough to stay in the processor's cache.
_BATCH = 2**17
_MIN_HISTORIES = 250


@dataclass(frozen=True)
class Simulation:
    """Simulated costs, discounted. Rows are alternatives, in the order of ``ids``."""

    ids: tuple[str, ...]
    fixed_costs: Floats  # losses, inspections and investment
    failure_costs: Singles  # a column for each history
    failures_by_year: Floats  # mean over the histories

    def totals(self, alternative: str) -> Floats:
        """The alternative's total cost in each history."""
        row = self.ids.index(alternative)
        return np.asarray(self.failure_costs[row].astype(float) + self.fixed_costs[row])

    def savings(self, alternative: str) -> Floats:
        """The baseline's total less the alternative's, in each history."""
        return self.totals(self.ids[0]) - self.totals(alternative)


def simulate(
    case: Case,
    *,
    iterations: int | None = None,
    seed: int | None = None,
    method: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Simulation:
    """Simulate ``iterations`` histories. What is not given comes from the case; one seed gives one result.

    ``progress`` is called with the fraction done.
    """
    case = with_run(case, method, iterations, seed)
    check_work(case)
    # The worksheet draws each alternative on its own.
    parts = (
        [case]
        if case.run.method == "conditional"
        else [dataclasses.replace(case, alternatives=(alternative,)) for alternative in case.alternatives]
    )
    lines = [_Line(part) for part in parts]
    histories, rng = case.run.iterations, np.random.default_rng(case.run.seed)
    _check_failures(sum(line.failures_a_history for line in lines), histories)

    failure_costs = np.empty((len(case.alternatives), histories), dtype=np.float32)
    failures = np.zeros((len(case.alternatives), case.economy.horizon_years))
    size = min(line.batch_size for line in lines)
    for first in range(0, histories, size):
        batches = [line.draw(rng, min(size, histories - first)) for line in lines]
        failure_costs[:, first : first + size] = np.vstack([cost for cost, _ in batches])
        failures += np.vstack([count for _, count in batches])
        if progress:
            progress(min(first + size, histories) / histories)
    fixed = np.concatenate([line.fixed_costs for line in lines])
    return Simulation(tuple(a.id for a in case.alternatives), fixed, failure_costs, failures / histories)


class _Line:
    """A case laid out for drawing."""

    def __init__(self, case: Case) -> None:
        self.case, self.horizon = case, case.economy.horizon_years
        self.conditional = case.run.method == "conditional"
        price, discount = costs.prices(case), costs.discount_factors(case.economy)
        investments = [costs.investment(alternative, case.economy) for alternative in case.alternatives]
        self.fixed_costs = (price.losses + price.inspections) @ discount + investments
        self.per_failure = case.economy.material_per_failure * discount
        self.per_outage = price.cens_per_outage * discount
        self.per_hour = (price.cens_per_hour + case.economy.repair_per_hour) * discount
        self.random_faults = price.random_faults

        # Groups that stand in the same years of the same alternatives are counted together.
        self.pools: dict[tuple[int, tuple[int, ...], float], list[tuple[Life, int, Life | None]]]
        self.pools = defaultdict(list)
        shares = dict(zip(defaults.MODELLED_KINDS, costs.outage_shares(case), strict=True))
        largest = self.failures_a_history = float(self.random_faults.max()) * self.horizon
        for cohort in timeline.cohorts(case):
            new = Life(cohort.successor.shape, cohort.successor.scale, 0.0)
            for tenure in timeline.tenures(cohort, self.horizon):
                span = max(tenure.ends) - tenure.start
                if not span:
                    continue
                generations = 1 + self.conditional * span / weibull_mean(new.shape, new.scale)
                for life, count in tenure.lives.items():
                    pool = self.pools[tenure.start, tenure.ends, float(shares[cohort.kind])]
                    pool.append((life, count, new if self.conditional else None))
                    failures = count * life.failure_probability(span) * generations
                    self.failures_a_history += failures
                    largest = max(largest, failures)
        # Many small groups gain from long batches; a huge one must have short ones to fit in memory.
        cached = max(int(_BATCH / max(largest, self.horizon)), _MIN_HISTORIES)
        self.batch_size = max(min(cached, int(16 * _BATCH / (largest + 1))), 1)

    def draw(self, rng: np.random.Generator, histories: int) -> tuple[Floats, Floats]:
        """Failure costs (alternative × history) and the sum of failures (alternative × year)."""
        cost = np.zeros((len(self.fixed_costs), histories))
        count = np.zeros((len(self.fixed_costs), self.horizon))
        # The worksheet draws one outage time a year, for all of that year's failures.
        yearly_hours = None if self.conditional else self._hours(rng, histories * self.horizon)
        for years, felt, (failures, outages, hours) in self._events(rng, histories):
            if yearly_hours is not None:
                hours = outages * yearly_hours.reshape(histories, -1)[:, years]
            per_failure, per_outage = felt * self.per_failure[years], felt * self.per_outage[:, years]
            cost += per_failure @ failures.T + per_outage @ outages.T
            cost += (felt * self.per_hour[:, years]) @ hours.T
            count[:, years] += felt * failures.sum(axis=0)
        return cost, count

    def _events(self, rng: np.random.Generator, histories: int) -> Iterator[tuple[slice, Floats, Floats]]:
        """For each source: its years, which alternatives feel it in each, and its tally."""
        for (start, ends, share), groups in self.pools.items():
            span = max(ends) - start
            tally = np.zeros((3, histories * span))
            drawn = (c for g in groups for c in sampling.failure_cells(rng, *g, span, histories))
            for cells in _joined(drawn):
                outages = cells if share == 1 else cells[rng.random(len(cells), dtype=np.float32) < share]
                _count(tally, cells, outages, self._hours(rng, len(outages)) if self.conditional else None)
            felt = np.arange(start, start + span) < np.array(ends)[:, None]
            yield slice(start, start + span), felt.astype(float), tally.reshape(3, histories, span)

        # One stream of random faults, thinned: it is cut into layers at every rate that occurs, and an
        # alternative feels the layers up to its own rate.
        outage, levels = self.case.outage, np.union1d(self.random_faults, [0.0])
        for level, rate in zip(levels[1:], np.diff(levels), strict=True):
            tally = np.zeros((3, histories * self.horizon))
            cells = rng.integers(0, tally.shape[1], rng.poisson(rate * tally.shape[1]))
            hours = sampling.outage_hours(rng, outage.random_shape, outage.random_scale_minutes, len(cells))
            _count(tally, cells, cells, hours)
            yield slice(None), (self.random_faults >= level).astype(float), tally.reshape(3, histories, -1)

    def _hours(self, rng: np.random.Generator, size: int) -> Singles:
        return sampling.outage_hours(rng, self.case.outage.shape, self.case.outage.scale_minutes, size)


def _count(tally: Floats, failures: Indices, outages: Indices, hours: Singles | None) -> None:
    """Add to the tally's three rows: failures, outages and outage hours in each cell."""
    counted = np.bincount(failures, minlength=tally.shape[1])
    tally[0] += counted
    tally[1] += counted if outages is failures else np.bincount(outages, minlength=tally.shape[1])
    if hours is not None:
        tally[2] += np.bincount(outages, hours, minlength=tally.shape[1])


def _joined(arrays: Iterator[Indices]) -> Iterator[Indices]:
    """The arrays joined into pieces of about a batch, since each count passes over every cell."""
    waiting: list[Indices] = []
    size = 0
    for array in arrays:
        if size > 2 * _BATCH:
            yield np.concatenate(waiting)
            waiting, size = [], 0
        waiting.append(array)
        size += len(array)
    if waiting:
        yield np.concatenate(waiting)


def _check_failures(a_history: float, histories: int) -> None:
    if a_history * histories > defaults.MAX_SIMULATED_FAILURES:
        raise CaseError(
            "iterations",
            f"about {a_history * histories:,.0f} failures would be simulated, past the limit of "
            f"{defaults.MAX_SIMULATED_FAILURES:,}; use at most "
            f"{int(defaults.MAX_SIMULATED_FAILURES / a_history):,}",
        )
