"""Picks at most one choice for each line, for the greatest saving within every year's money."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from reliability.lifetime import Floats

# The solver stops within this share of the greatest possible saving, or after so many seconds.
TOLERANCE = 0.002
SECONDS = 10.0
# With no more choices than this, the solver is asked for the very best plan.
_SMALL = 150


class Problem(NamedTuple):
    """The choices of all the lines, each with what it saves and spends beyond its line's default."""

    lines: NDArray[np.int64]  # by choice: the index of its line
    savings: Floats  # by choice
    spend: Floats  # choice × year
    money: Floats  # by year

    def saving(self, picks: list[int]) -> float:
        return float(self.savings[picks].sum())

    def fill(self, order: Iterable[int], start: Sequence[int] = ()) -> list[int]:
        """Take each choice in turn that fits, for a line that has none yet. Never exceeds the money."""
        left = self.money - self.spend[list(start)].sum(axis=0)
        taken = {self.lines[choice]: choice for choice in start}
        for choice in order:
            if (line := self.lines[choice]) not in taken and (self.spend[choice] <= left).all():
                left -= self.spend[choice]
                taken[line] = int(choice)
        return list(taken.values())

    def in_order_of(self, ranks: Floats) -> list[int]:
        """Line by line, lowest rank first, each with its most saving choice that still fits."""
        order = np.lexsort((-self.savings, self.lines, ranks[self.lines]))
        return self.fill(order[self.savings[order] > 0])


class Solution(NamedTuple):
    picks: list[int]
    bound: float  # no plan saves more
    timed_out: bool


def gap(saving: float, bound: float) -> float:
    return max(1 - saving / bound, 0.0) if bound > 1e-6 else 0.0


def solve(problem: Problem, tolerance: float, seconds: float, known: Iterable[list[int]] = ()) -> Solution:
    """Stops within ``tolerance`` of the bound, or at the time limit. Never worse than a ``known`` plan."""
    if not len(problem.savings):
        return Solution([], 0.0, False)
    tolerance = 0 if len(problem.savings) <= _SMALL else tolerance
    ceilings = np.zeros(problem.lines.max() + 1)
    np.maximum.at(ceilings, problem.lines, problem.savings)
    picks, bound = max([_rounded(problem, None), *known], key=problem.saving), float(ceilings.sum())

    # The relaxation splits at most one line for each year, so for a large network it is nearly the answer.
    for whole in (False, True):
        if gap(problem.saving(picks), bound) <= tolerance:
            return Solution(picks, bound, False)
        result = _milp(problem, whole, tolerance, seconds)
        if result.x is not None:
            picks = max(picks, _rounded(problem, result.x), key=problem.saving)
        proven = result.mip_dual_bound if whole else result.fun if result.success else None
        if proven is not None and math.isfinite(proven):
            bound = min(bound, -proven)
    return Solution(picks, max(bound, problem.saving(picks)), not result.success)


def _milp(problem: Problem, whole: bool, tolerance: float, seconds: float) -> Any:
    count, unit = len(problem.savings), max(float(np.abs(problem.spend).max()) / 1000, 1.0)
    one_each = sparse.csr_array((np.ones(count), (problem.lines, np.arange(count))))
    return optimize.milp(
        -problem.savings,
        integrality=np.full(count, int(whole)),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(one_each, ub=1),
            optimize.LinearConstraint(sparse.csr_array(problem.spend.T / unit), ub=problem.money / unit),
        ],
        # Presolve finds little in a knapsack, and on a large one it runs far past the time limit.
        options={"time_limit": seconds, "mip_rel_gap": tolerance, "presolve": False},
    )


def _rounded(problem: Problem, shares: Floats | None) -> list[int]:
    """The solver's choices, then the rest by saving for the money.

    One choice may free the money for another, so they are taken together. The solver's own tolerances would
    let a budget slip by a krone, and so would a split choice that is left out; then the poorest give way.
    """
    shares = np.zeros(len(problem.savings)) if shares is None else shares.round(3)
    cost = problem.spend.sum(axis=1)
    order = np.lexsort((-problem.savings / np.maximum(cost, 1), -shares))
    whole = order[shares[order] == 1]
    while (over := problem.spend[whole].sum(axis=0) - problem.money).max() > 0:
        spend = problem.spend[whole, over.argmax()]
        guilty = np.flatnonzero(spend > 0)
        whole = np.delete(whole, guilty[(problem.savings[whole][guilty] / spend[guilty]).argmin()])
    return problem.fill(order[problem.savings[order] > 0], whole.tolist())
