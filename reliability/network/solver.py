"""Picks at most one choice for each line, for the greatest saving within every year's money."""

import math
import operator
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
# Of more choices, so many are first chosen among again, in a search of so many nodes.
_CORE = 150
_CORE_NODES = 20


class Problem(NamedTuple):
    """The choices of all the lines, each with what it saves and spends beyond its line's default."""

    lines: NDArray[np.int64]  # by choice: the index of its line
    savings: Floats  # by choice
    spend: Floats  # choice × limit. Most limits are a year's money.
    money: Floats  # by limit

    def saving(self, picks: list[int]) -> float:
        return float(self.savings[picks].sum())

    def fill(self, order: NDArray[np.intp], start: Sequence[int] = ()) -> list[int]:
        """Take each choice in turn that fits, for a line that has none yet. Never exceeds the money."""
        left = (self.money - self.spend[list(start)].sum(axis=0)).tolist()
        taken = dict(zip(self.lines[list(start)].tolist(), start, strict=True))
        # Plain lists are several times as quick as arrays of a few years.
        for choice, line, spend in zip(
            order.tolist(), self.lines[order].tolist(), self.spend[order].tolist(), strict=True
        ):
            if line not in taken and all(map(operator.le, spend, left)):
                left = list(map(operator.sub, left, spend))
                taken[line] = choice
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


def solve(
    problem: Problem, tolerance: float, seconds: float, known: Iterable[list[int]] = (), saved: float = 0
) -> Solution:
    """Stops within ``tolerance`` of the bound, or at the time limit. Never worse than a ``known`` plan.

    ``saved`` is what has been saved before, which counts toward the tolerance.
    """
    if not len(problem.savings):
        return Solution([], 0.0, False)
    tolerance = 0 if len(problem.savings) <= _SMALL else tolerance
    ceilings = np.zeros(problem.lines.max() + 1)
    np.maximum.at(ceilings, problem.lines, problem.savings)
    picks, bound = max([_rounded(problem, None), *known], key=problem.saving), float(ceilings.sum())

    # The relaxation splits at most one line for each limit, so for a large network it is nearly the answer.
    for stage in ("relaxed", "core", "whole") if len(problem.savings) > _CORE else ("whole",):
        if gap(saved + problem.saving(picks), saved + bound) <= tolerance:
            return Solution(picks, max(bound, problem.saving(picks)), False)
        if stage == "relaxed":
            shares, prices, proven = _relaxed(problem, seconds)
        elif stage == "core":
            shares, proven = _core(problem, shares, prices, seconds), None
        else:
            result = _milp(problem, tolerance, seconds)
            shares, proven = result.x, result.mip_dual_bound
        picks = max(picks, _rounded(problem, shares), key=problem.saving)
        if proven is not None and math.isfinite(proven):
            bound = min(bound, -proven)
    return Solution(picks, max(bound, problem.saving(picks)), not result.success)


def _constraints(problem: Problem) -> tuple[Any, Floats, float]:
    """The matrix and its upper bounds: the limits, in the unit that comes last, and one choice a line."""
    count = len(problem.savings)
    unit = max(float(np.abs(problem.spend).max()) / 1000, 1.0)
    one_each = sparse.csr_array(
        (np.ones(count), (np.unique(problem.lines, return_inverse=True)[1], np.arange(count)))
    )
    matrix = sparse.vstack([sparse.csr_array(problem.spend.T / unit), one_each])
    return matrix, np.append(problem.money / unit, np.ones(one_each.shape[0])), unit


def _relaxed(problem: Problem, seconds: float) -> tuple[Floats | None, Floats, float | None]:
    """The best shares of the choices, what a unit of each limit is worth, and the negated saving."""
    matrix, upper, unit = _constraints(problem)
    options: Any = {"time_limit": seconds, "presolve": False}
    result: Any = optimize.linprog(-problem.savings, matrix, upper, bounds=(0, None), options=options)
    if not result.success:
        return None, np.zeros(len(problem.money)), None
    return result.x, -result.ineqlin.marginals[: len(problem.money)] / unit, result.fun


def _core(problem: Problem, shares: Floats | None, prices: Floats, seconds: float) -> Floats | None:
    """Chooses anew among the closest calls of the relaxation, and keeps its other choices."""
    if shares is None:
        return None
    gain = problem.savings - problem.spend @ prices
    best = np.zeros(problem.lines.max() + 1)  # by line; doing nothing gains 0
    np.maximum.at(best, problem.lines, gain)
    taken = shares.round(6) == 1
    # What it costs to drop a choice that was taken, or to take one that was not.
    close = np.argsort(np.where(taken, gain, best[problem.lines] - gain), kind="stable")[:_CORE]
    reopened = np.isin(problem.lines, problem.lines[np.union1d(close, np.flatnonzero(shares.round(6) % 1))])
    core = np.union1d(close, np.flatnonzero(reopened & (shares > 0)))
    kept = taken & ~reopened
    money = problem.money - problem.spend[kept].sum(axis=0)
    result = _milp(
        Problem(problem.lines[core], problem.savings[core], problem.spend[core], money),
        0.01,
        seconds,
        _CORE_NODES,
    )
    if result.x is None:
        return None
    chosen: Floats = kept.astype(float)
    chosen[core] = result.x
    return chosen


def _milp(problem: Problem, tolerance: float, seconds: float, nodes: int | None = None) -> Any:
    matrix, upper, _unit = _constraints(problem)
    # Presolve finds little in a knapsack, and on a large one it runs far past the time limit.
    options: Any = {"time_limit": seconds, "mip_rel_gap": tolerance, "presolve": False, "node_limit": nodes}
    return optimize.milp(
        -problem.savings,
        integrality=np.ones(len(problem.savings)),
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(matrix, ub=upper),
        options=options,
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
