"""Sharing out the budgets: the needed work first, then pins, then what saves most."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliability.network import rows, solver
from reliability.network.interface import BUDGET_LEVELS, PlanRow
from reliability.network.limits import limits
from reliability.network.menus import PAYS
from reliability.network.portfolio import Picks, Portfolio
from reliability.network.profile import OUTAGES

_MOST_ROUNDS = 4
# Shares of the greatest possible saving, which is itself a few per cent of the total.
_TOLERANCE = 0.01
_ROUGH_TOLERANCE = 0.05


class Allocation:
    """Picks a choice for each line, so that the expected total of all the lines is least.

    A ``rough`` one is only to be compared with, and is not improved on after its first round.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        budgets: Sequence[float],
        seconds: float = solver.SECONDS,
        rough: bool = False,
    ) -> None:
        self.portfolio = portfolio
        self.lines = portfolio.menus
        self.budgets = np.floor(np.array(budgets, float))
        self.pinned: set[int] = set()  # lines, by their index
        self.refused_pins: list[PlanRow] = []
        self.needed = self._with_pins(self._brought_forward())  # the picks with no chosen work
        self.picks = self.needed
        self.projection = portfolio.projection(self.picks, self.budgets)
        self.saving = self.bound = 0.0
        self.timed_out = False
        self._by_rule: dict[str, Picks] = {}
        # Chosen work can lessen a shortfall, which frees money for more. So the solver is asked again.
        for _round in range(1 if rough else _MOST_ROUNDS):
            before = self.projection.shortfall.sum()
            self._choose(
                _ROUGH_TOLERANCE if rough else _TOLERANCE, seconds, with_rules=not (rough or self._by_rule)
            )
            if self.projection.shortfall.sum() >= 0.99 * before:
                break
        while not rough and self._fill_up():
            pass
        self.bound = max(self.bound, self.saving)
        self.gap = solver.gap(self.saving, self.bound)
        self.total = self.projection.total

    def by_year(self) -> list[dict[str, float]]:
        yearly = {
            "need": self.portfolio.need,
            "upkeep": self.projection.upkeep,
            "shortfall": self.projection.shortfall,
            "outages": self.projection.series[:, OUTAGES],
            "waiting": self.projection.waiting,
            "overdue": self.projection.overdue,
            "renewed_km": self.portfolio.renewed_km[self.picks].sum(axis=0),
        }
        return [
            {name: float(values[year]) for name, values in yearly.items()}
            for year in range(len(self.budgets))
        ]

    def comparison(self) -> list[dict[str, Any]]:
        rules = {"plan": self.picks, **self._by_rule, "committed_only": self.needed}
        outcomes = {
            rule: self.portfolio.projection(picks, self.budgets).outcome() for rule, picks in rules.items()
        }
        return [
            {"rule": rule, **outcomes[rule], "saving": self._saving_of(picks)}
            for rule, picks in rules.items()
        ]

    def curve(self) -> Iterator[dict[str, float]]:
        """With no budget, the levels are of the need."""
        budgets = self.budgets if self.budgets.any() else self.portfolio.need
        for level in BUDGET_LEVELS if budgets.any() else BUDGET_LEVELS[:1]:
            scaled = np.floor(budgets * level)
            other = (
                self
                if (scaled == self.budgets).all()
                else Allocation(self.portfolio, scaled.tolist(), 1, rough=True)
            )
            figures = {"shortfall": float(other.projection.shortfall[-1]), "gap": other.gap}
            yield {"budget": float(scaled.mean()), **other.projection.outcome(), **figures}

    def rows(self) -> Iterator[PlanRow]:
        yield from self.refused_pins
        yield from rows.funded(self.portfolio, self.picks, self.projection, self.pinned)

    def postponed(self) -> Iterator[PlanRow]:
        for choice in self._postponed().tolist():
            for row in rows.optional(self.portfolio, choice, "chosen"):
                yield row._replace(year=None, note="postponed")

    def years_too_full(self) -> list[int]:
        """The years that have too little money left for what is postponed."""
        portfolio, choices = self.portfolio, self._postponed()
        extra = portfolio.spend[choices] - portfolio.spend[self.picks[portfolio.lines[choices]]]
        barred = limits(portfolio, self.picks, self.projection, self.budgets).barred[choices]
        too_dear = (extra > self.budgets - self.projection.spend) | barred
        return np.flatnonzero(too_dear.any(axis=0)).tolist()

    def _postponed(self) -> NDArray[np.intp]:
        """The best choice of each line that has no chosen work, though some would pay."""
        portfolio = self.portfolio
        picks = self.picks[portfolio.lines]
        pays = portfolio.totals < portfolio.totals[picks] - PAYS
        choices = np.flatnonzero(self._free() & pays & portfolio.optional & ~portfolio.optional[picks])
        choices = choices[np.argsort(portfolio.totals[choices], kind="stable")]
        return choices[np.unique(portfolio.lines[choices], return_index=True)[1]]

    def _brought_forward(self) -> Picks:
        """The defaults, with grade 4s replaced early where their year is short and an earlier is not."""
        portfolio = self.portfolio
        picks = portfolio.defaults.copy()
        projection = portfolio.projection(picks, self.budgets)
        spare = self.budgets - projection.spend
        missing = np.maximum(np.diff(projection.shortfall, prepend=0), 0)  # of each year's own work
        moved = portfolio.committed - portfolio.committed[picks[portfolio.lines]]
        helps = ((moved < 0) & (missing > 0)).any(axis=1) & (moved <= spare).all(axis=1)
        choices = np.flatnonzero(portfolio.open & ~portfolio.optional & helps)
        loss = portfolio.totals[choices] - portfolio.totals[picks[portfolio.lines[choices]]]
        for choice in choices[np.argsort(loss / -moved[choices].min(axis=1, initial=-1))].tolist():
            line, change = portfolio.lines[choice], moved[choice]
            if (
                picks[line] == portfolio.defaults[line]
                and (change <= spare).all()
                and (missing[change < 0] > 0).any()
            ):
                picks[line] = choice
                spare -= np.maximum(change, 0)
                missing += np.minimum(change, 0)
        return picks

    def _with_pins(self, picks: Picks) -> Picks:
        """Follows each pin that can be, earliest first, and notes why the others cannot."""
        portfolio = self.portfolio
        if not (pins := sorted((m.pin.year, -m.score, line) for line, m in enumerate(self.lines) if m.pin)):
            return picks
        use, room, barred = limits(portfolio, picks, portfolio.projection(picks, self.budgets), self.budgets)
        for year, _score, line in pins:
            menu = self.lines[line]
            choice = portfolio.defaults[line] + (menu.pinned or 0)
            obstacles = {
                "pin_decided": menu.profile.decided,
                "pin_late": menu.pinned is None and any(p.work == "repair" for p in menu.payments(0)),
                "pin_needless": menu.pinned is None,
                "pin_unfunded": (use[choice] > room).any() or barred[choice].any(),
                "pin_early": menu.pin and menu.pin.action == "renew" and year < menu.first_renewal,
            }
            if note := next((name for name, stands in obstacles.items() if stands), None):
                self.refused_pins.append(rows.refused_pin(menu, note))
            else:
                self.pinned.add(line)
                picks[line] = choice
                room -= use[choice]
        return picks

    def _choose(self, tolerance: float, seconds: float, with_rules: bool) -> None:
        choices, problem = self._problem()
        ranks = {
            "oldest_first": [m.age for m in self.lines],
            "worst_score_first": [m.score for m in self.lines],
        }
        by_rule = {rule: problem.in_order_of(-np.array(rank)) for rule, rank in ranks.items() if with_rules}
        self._by_rule |= {rule: self._picks_with(choices[taken]) for rule, taken in by_rule.items()}
        solution = solver.solve(problem, tolerance, seconds, by_rule.values(), self.saving)
        self.bound = self.saving + solution.bound
        self.timed_out |= solution.timed_out
        self._take(choices[solution.picks])

    def _fill_up(self) -> bool:
        """Takes what still pays and fits, which the solver may leave within its tolerance."""
        choices, problem = self._problem()
        order = np.argsort(-problem.savings, kind="stable")
        if taken := problem.fill(order[problem.savings[order] > PAYS]):
            self._take(choices[taken])
        return bool(taken)

    def _problem(self) -> tuple[NDArray[np.intp], solver.Problem]:
        """The choices that may take the place of the lines' picks, and what each would change."""
        portfolio = self.portfolio
        use, room, barred_years = limits(portfolio, self.picks, self.projection, self.budgets)
        # Nor is more replaced at each survey while the plan ends in arrears.
        barred = barred_years.any(axis=1) | (portfolio.stricter & (self.projection.shortfall[-1] > 0))
        present = self.picks[portfolio.lines]
        choices = np.flatnonzero(self._free() & ~barred & (present != np.arange(len(present))))
        savings = portfolio.totals[present[choices]] - portfolio.totals[choices]
        return choices, solver.Problem(portfolio.lines[choices], savings, use[choices], room)

    def _free(self) -> NDArray[np.bool_]:
        return np.asarray(self.portfolio.open & ~np.isin(self.portfolio.lines, list(self.pinned)))

    def _picks_with(self, choices: NDArray[np.intp]) -> Picks:
        picks = self.picks.copy()
        picks[self.portfolio.lines[choices]] = choices
        return picks

    def _take(self, choices: NDArray[np.intp]) -> None:
        self.picks = self._picks_with(choices)
        self.projection = self.portfolio.projection(self.picks, self.budgets)
        self.saving = self._saving_of(self.picks)

    def _saving_of(self, picks: Picks) -> float:
        return math.fsum((self.portfolio.totals[self.needed] - self.portfolio.totals[picks]).tolist())
