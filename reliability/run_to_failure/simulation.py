"""Draws the cost of failures.

Failures are counted into cells, one for each history and year, and priced for all alternatives with one
matrix product. Alternatives that share components therefore share their draws.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from reliability import costs, defaults, outages
from reliability.case import Case
from reliability.lifetime import Floats, Life, weibull_mean
from reliability.method_interface import Progress
from reliability.outages import Indices, Singles
from reliability.run_to_failure import sampling, timeline

# Cells or failures in one batch of histories. Small enough to stay in the processor's cache.
_BATCH = 2**17
_MIN_HISTORIES = 250


def draw(
    samplers: Sequence["Sampler"], rng: np.random.Generator, progress: Progress
) -> tuple[Singles, Floats]:
    """For the alternatives of all the samplers, in their order."""
    histories, alternatives = (
        samplers[0].case.run.iterations,
        sum(len(sampler.per_hour) for sampler in samplers),
    )
    outages.check_events(sum(sampler.failures_a_history for sampler in samplers), histories)
    failure_costs = np.empty((alternatives, histories), dtype=np.float32)
    failures = np.zeros((alternatives, samplers[0].horizon))
    size = min(sampler.batch_size for sampler in samplers)
    for first in range(0, histories, size):
        batches = [sampler.draw(rng, min(size, histories - first)) for sampler in samplers]
        failure_costs[:, first : first + size] = np.vstack([cost for cost, _ in batches])
        failures += np.vstack([count for _, count in batches])
        progress(min(first + size, histories) / histories)
    return failure_costs, failures


class Sampler:
    """A case laid out for drawing."""

    def __init__(self, case: Case, renews: bool) -> None:
        self.case, self.horizon = case, case.economy.horizon_years
        self.renews = renews
        price, discount = costs.prices(case), costs.discount_factors(case.economy)
        self.per_failure = price.outage.repair(failures=1) * discount
        self.per_outage = price.outage.cost(outages=1) * discount
        self.per_hour = price.outage.cost(hours=1) * discount
        self.random_faults = price.random_faults

        # Groups that stand in the same years of the same alternatives are counted together.
        self.pools: dict[tuple[int, tuple[int, ...], float], list[tuple[Life, int, Life | None]]]
        self.pools = defaultdict(list)
        shares = dict(zip(defaults.MODELLED_KINDS, price.outage_shares, strict=True))
        largest = self.failures_a_history = float(self.random_faults.max()) * self.horizon
        for cohort in timeline.cohorts(case):
            new = Life(cohort.successor.shape, cohort.successor.scale, 0.0)
            for tenure in timeline.tenures(cohort, self.horizon):
                span = max(tenure.ends) - tenure.start
                if not span:
                    continue
                generations = 1 + self.renews * span / weibull_mean(new.shape, new.scale)
                for life, count in tenure.lives.items():
                    pool = self.pools[tenure.start, tenure.ends, float(shares[cohort.kind])]
                    pool.append((life, count, new if self.renews else None))
                    failures = count * life.failure_probability(span) * generations
                    self.failures_a_history += failures
                    largest = max(largest, failures)
        # Many small groups gain from long batches; a huge one must have short ones to fit in memory.
        cached = max(int(_BATCH / max(largest, self.horizon)), _MIN_HISTORIES)
        self.batch_size = max(min(cached, int(16 * _BATCH / (largest + 1))), 1)

    def draw(self, rng: np.random.Generator, histories: int) -> tuple[Floats, Floats]:
        """Failure costs (alternative × history) and the sum of failures (alternative × year)."""
        cost = np.zeros((len(self.per_hour), histories))
        count = np.zeros((len(self.per_hour), self.horizon))
        # The worksheet draws one outage time a year, for all of that year's failures.
        yearly_hours = None if self.renews else self._hours(rng, histories * self.horizon)
        for years, felt, (failures, cuts, hours) in self._events(rng, histories):
            if yearly_hours is not None:
                hours = cuts * yearly_hours.reshape(histories, -1)[:, years]
            per_failure, per_outage = felt * self.per_failure[years], felt * self.per_outage[:, years]
            if cuts is failures:
                cost += (per_failure + per_outage) @ failures.T
            else:
                cost += per_failure @ failures.T + per_outage @ cuts.T
            cost += (felt * self.per_hour[:, years]) @ hours.T
            count[:, years] += felt * (np.ones(histories) @ failures)
        return cost, count

    def _events(self, rng: np.random.Generator, histories: int) -> Iterator[tuple[slice, Floats, "_Tally"]]:
        """For each source: its years, which alternatives feel it in each, and its tally."""
        for (start, ends, share), groups in self.pools.items():
            span = max(ends) - start
            tally = _Tally.empty(histories, span, share == 1)
            drawn = (c for g in groups for c in sampling.failure_cells(rng, *g, span, histories))
            for cells in _joined(drawn):
                cuts = cells if share == 1 else cells[rng.random(len(cells), dtype=np.float32) < share]
                tally.add(cells, cuts, self._hours(rng, len(cuts)) if self.renews else None)
            felt = np.arange(start, start + span) < np.array(ends)[:, None]
            yield slice(start, start + span), felt.astype(float), tally

        for feel, cells, hours in outages.random_faults(rng, self.case.outage, self.random_faults, histories):
            tally = _Tally.empty(histories, self.horizon, True)
            tally.add(cells, cells, hours)
            yield slice(None), feel.astype(float), tally

    def _hours(self, rng: np.random.Generator, size: int) -> Singles:
        return outages.outage_hours(rng, self.case.outage.shape, self.case.outage.scale_minutes, size)


class _Tally(NamedTuple):
    """By history and year. Where every failure cuts supply, the first two are one array."""

    failures: Floats
    cuts: Floats
    hours: Floats

    @classmethod
    def empty(cls, histories: int, years: int, all_cut: bool) -> "_Tally":
        failures = np.zeros((histories, years))
        return cls(failures, failures if all_cut else np.zeros_like(failures), np.zeros_like(failures))

    def add(self, failures: Indices, cuts: Indices, hours: Singles | None) -> None:
        np.add.at(self.failures.ravel(), failures, 1.0)
        if self.cuts is not self.failures:
            np.add.at(self.cuts.ravel(), cuts, 1.0)
        if hours is not None:
            np.add.at(self.hours.ravel(), cuts, hours.astype(float))


def _joined(arrays: Iterator[Indices]) -> Iterator[Indices]:
    """The arrays joined into pieces of about a batch, so that small groups share the cost of each call."""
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
