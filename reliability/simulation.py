"""The Monte Carlo simulation, which gives the spread around the expected costs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reliability import costs
from reliability.case import Case
from reliability.casefile import check_work
from reliability.lifetime import Floats
from reliability.methods import method_of, with_run
from reliability.outages import Singles


@dataclass(frozen=True)
class Simulation:
    """Simulated costs, discounted. Rows are alternatives, in the order of ``ids``."""

    ids: tuple[str, ...]
    fixed_costs: Floats  # losses, inspections and investment
    failure_costs: Singles  # all that happens by chance, with a column for each history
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
    # Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise every batch hands
    # its arrays back to the system, and mapping them anew takes a third of the time.
    np.empty(2**24, np.uint8)
    price, rng = method_of(case).prices(case), np.random.default_rng(case.run.seed)
    by_chance, failures = method_of(case).draw(case, price, rng, progress or (lambda done: None))
    ids = tuple(alternative.id for alternative in case.alternatives)
    return Simulation(ids, costs.fixed_costs(case, price), by_chance, failures / case.run.iterations)
