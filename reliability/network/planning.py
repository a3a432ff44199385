"""The plan for a budget: committed work, then the upkeep, then pins, then what saves most.

The method cannot price neglect. So work that has to wait for money is costed as if it were done when due, and
a budget below the need gives a shortfall and never a saving.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from reliability.lifetime import Floats
from reliability.network import commitments, solver
from reliability.network.commitments import Commitment
from reliability.network.interface import BUDGET_LEVELS, PlanRow
from reliability.network.menus import Choice, Menu
from reliability.network.profile import CENS, GRADES, OUTAGES, QUANTITIES, REPLACED, UPKEEP

Chosen = Mapping[int, Choice]  # by the line's index; the others have their default


class Projection(NamedTuple):
    """How the years go with some choices and budgets."""

    commitments: list[Commitment]
    series: Floats  # year × quantity, with what waits for money standing at grade 5
    upkeep: Floats  # what is paid of it
    spend: Floats
    shortfall: Floats  # due and unpaid at the end of each year
    waiting: Floats  # components, at the end of each year
    total: float

    def outcome(self) -> dict[str, float]:
        outages = float(self.series[:, OUTAGES].sum())
        return {"spend": float(self.spend.sum()), "total": self.total, "outages": outages}


class Portfolio:
    """The lines, with all that does not depend on the budgets."""

    def __init__(self, menus: Sequence[Menu], years: int) -> None:
        self.menus, self.years = menus, years
        self.series = sum((menu.default.series for menu in menus), np.zeros((years, QUANTITIES)))
        self.total = math.fsum(menu.default.total for menu in menus)
        duties = [(index, duty) for index, menu in enumerate(menus) for duty in menu.duties]
        duties.sort(key=lambda pair: (-pair[1].need, -menus[pair[0]].score, pair[1].due, pair[0]))
        self._duties = [Commitment(p, d.work, d.order, (), d.need, d.due, d.price) for p, d in duties]
        self._grade_5 = {(index, duty.order): duty.grade_5 for index, duty in duties}
        self.committed = np.zeros(years)
        for duty in self._duties:
            self.committed[duty.due : duty.due + 1] += duty.price
        self.need = self.committed + self.series[:, UPKEEP].sum(axis=1)

        self.choices = [(index, choice) for index, menu in enumerate(menus) for choice in menu.choices]
        self.line_indices = np.array([index for index, _ in self.choices], dtype=np.int64)
        self.savings = np.array([menus[index].default.total - c.total for index, c in self.choices])
        self.extra = np.array([c.spend - menus[p].default.spend for p, c in self.choices]).reshape(-1, years)
        self.invests = np.array([c.invested > 0 for _, c in self.choices], dtype=bool).reshape(-1, years)
        self.stricter = np.array([c.programme.policy != menus[p].policy for p, c in self.choices], dtype=bool)

        replaced = np.array([menu.default.series[:, REPLACED].sum() for menu in menus])
        outages = replaced * [menu.grade_5_outages for menu in menus] / (replaced.sum() or 1)
        self._waiting_costs = outages.sum(), outages @ [menu.outage_cens for menu in menus]

    def projection(self, chosen: Chosen, budgets: Sequence[float]) -> Projection:
        series, invested, total = self.series.copy(), np.zeros(self.years), self.total
        for index, choice in chosen.items():
            default = self.menus[index].default
            series += choice.series - default.series
            invested, total = invested + choice.invested, total + choice.total - default.total
        covered = {
            index
            for index, choice in chosen.items()
            if not choice.programme.pays_mandated(choice.renewal_year)
        }
        duties = [duty for duty in self._duties if duty.order or duty.line not in covered]
        funding = commitments.fund(duties, (budgets - invested).tolist())

        due, paid, behind = series[:, UPKEEP].sum(axis=1), np.zeros(self.years), np.zeros(self.years)
        for year, left in enumerate(funding.left):
            owed = due[year] + (behind[year - 1] if year else 0)
            paid[year] = min(owed, left)
            behind[year] = owed - paid[year]
        waiting = behind * series[:, REPLACED].cumsum() / np.maximum(due.cumsum(), 1)
        for duty in funding.commitments:
            waiting[duty.due : duty.done] += self._grade_5[duty.line, duty.order]
        self._leave_standing(series[1:], waiting[:-1])
        spend = budgets - np.array(funding.left) + paid
        return Projection(
            funding.commitments, series, paid, spend, behind + funding.shortfall, waiting, total
        )

    def _leave_standing(self, series: Floats, waiting: Floats) -> None:
        """They stand at grade 5 in the index of the new components, which would have had the best grades."""
        series[:, [OUTAGES, CENS]] += waiting[:, None] * self._waiting_costs
        grades = series[:, GRADES]
        better = np.maximum(grades[:, :4].cumsum(axis=1) - waiting[:, None], 0)
        grades[:] = np.diff(better, axis=1, prepend=0, append=grades.sum(axis=1, keepdims=True))

    def unlimited(self) -> Projection:
        """With all the work that pays."""
        return Allocation(self, [1e15] * self.years).projection


class Allocation:
    """Minimises the expected total of all the lines. Budgets and spend are in today's prices."""

    def __init__(
        self,
        portfolio: Portfolio,
        budgets: Sequence[float],
        tolerance: float = solver.TOLERANCE,
        seconds: float = solver.SECONDS,
    ) -> None:
        self.portfolio, self.years = portfolio, portfolio.years
        self.budgets, menus = [float(math.floor(budget)) for budget in budgets], portfolio.menus
        bare = portfolio.projection({}, self.budgets)
        self._money, self._behind = self.budgets - bare.spend, bare.shortfall > 0
        self.pinned: dict[int, Choice] = {}
        self.refused_pins: list[PlanRow] = []
        for *_, index in sorted((m.pin.year, -m.score, index) for index, m in enumerate(menus) if m.pin):
            self._pin(index)

        barred = self._barred(portfolio.extra, portfolio.invests) | np.isin(
            portfolio.line_indices, list(self.pinned)
        )
        # Nor is more replaced at each survey while the plan ends in arrears.
        self._open = np.flatnonzero(~(barred | (portfolio.stricter & self._behind[-1])))
        problem = solver.Problem(
            portfolio.line_indices[self._open],
            portfolio.savings[self._open],
            portfolio.extra[self._open],
            self._money,
        )
        self._by_rule = {
            "oldest_first": problem.in_order_of(-np.array([menu.age for menu in menus])),
            "worst_score_first": problem.in_order_of(-np.array([menu.score for menu in menus])),
        }
        solution = solver.solve(problem, tolerance, seconds, self._by_rule.values())
        self.chosen, self.timed_out = self._chosen(solution.picks), solution.timed_out
        self.projection = portfolio.projection(self.chosen, self.budgets)
        self.saving, self.bound = problem.saving(solution.picks), solution.bound
        self.gap = solver.gap(self.saving, self.bound)
        self.total = self.projection.total
        self.lines = menus

    def by_year(self) -> list[dict[str, float]]:
        yearly = {
            "need": self.portfolio.need,
            "upkeep": self.projection.upkeep,
            "shortfall": self.projection.shortfall,
            "outages": self.projection.series[:, OUTAGES],
        }
        return [{name: float(values[year]) for name, values in yearly.items()} for year in range(self.years)]

    def comparison(self) -> list[dict[str, Any]]:
        """Beside two simple rules, which have the same money, commitments, pins and choices."""
        outcomes = {"plan": self.projection.outcome()}
        for rule, picks in [*self._by_rule.items(), ("committed_only", list[int]())]:
            outcomes[rule] = self.portfolio.projection(self._chosen(picks), self.budgets).outcome()
        base = outcomes["committed_only"]["total"]
        return [
            {"rule": rule, **outcome, "saving": base - outcome["total"]} for rule, outcome in outcomes.items()
        ]

    def curve(self) -> Iterator[dict[str, float]]:
        """The best plan at other levels of the budgets. With no budget, at levels of the need."""
        budgets = np.array(self.budgets) if any(self.budgets) else self.portfolio.need
        for level in BUDGET_LEVELS if budgets.any() else BUDGET_LEVELS[:1]:
            scaled = np.floor(budgets * level).tolist()
            other = (
                self
                if scaled == self.budgets
                else Allocation(self.portfolio, scaled, tolerance=0.01, seconds=1)
            )
            figures = {"shortfall": float(other.projection.shortfall[-1]), "gap": other.gap}
            yield {"budget": sum(scaled) / self.years, **other.projection.outcome(), **figures}

    def rows(self) -> Iterator[PlanRow]:
        yield from self.refused_pins
        for c in self.projection.commitments:
            menu = self.portfolio.menus[c.line]
            steps = None if c.order else self.chosen.get(c.line, menu.default).steps
            for year, paid in c.payments if c.due < self.years else ():
                note = "begun" if year < c.done else "rolled" * (year > c.due)
                basis = "approved" if c.order else "mandated"
                work = PlanRow(menu.id, c.work, basis, year, paid, note, c.order, steps=steps)
                yield work if year < self.years else work._replace(year=None, note="unfunded")
        for index, choice in self.chosen.items():
            yield from self._optional(index, choice, "pinned" if index in self.pinned else "chosen")

    def postponed(self) -> Iterator[PlanRow]:
        """What would pay within the plan's years and got no money, as it would be in its best year."""
        for index, menu in enumerate(self.portfolio.menus):
            if menu.choices and index not in self.chosen:
                for work in self._optional(index, min(menu.choices, key=lambda c: c.total), "chosen"):
                    yield work._replace(year=None, note="postponed")

    def _optional(self, index: int, choice: Choice, basis: str) -> Iterator[PlanRow]:
        menu, programme, rows = self.portfolio.menus[index], choice.programme, []

        def add(work: str, year: int, price: float, waiting_cost: float | None = None) -> None:
            note = "covers" * (work != "policy" and year == 0 and programme.mandated_price is not None)
            rows.append(
                PlanRow(menu.id, work, basis, year, price, note, None, None, waiting_cost, choice.steps)
            )

        if choice.renewal_year < self.years:
            add("renew", choice.renewal_year, menu.renewal_price, choice.waiting_cost)
        if programme.policy != menu.policy:
            add("policy", 0, 0)
        if programme.repair_year is not None and programme.repair_year < self.years:
            add("repair", programme.repair_year, programme.repair_price)
        if rows:  # these are the line's, so they are given once
            upkeep = float((choice.series - menu.default.series)[:, UPKEEP].sum())
            rows[0] = rows[0]._replace(saving=menu.default.total - choice.total, upkeep_change=upkeep)
        yield from rows

    def _pin(self, index: int) -> None:
        menu = self.portfolio.menus[index]
        assert menu.pin
        choice, renews = menu.pinned or menu.default, menu.pin.action == "renew"
        extra = choice.spend - menu.default.spend
        obstacles = {
            "pin_decided": menu.decided,
            "pin_needless": menu.pinned is None,
            "pin_unfunded": (extra > self._money).any() or self._barred(extra, choice.invested > 0),
            "pin_early": renews and menu.pin.year < menu.first_renewal,
        }
        if note := next((name for name, stands in obstacles.items() if stands), None):
            price = menu.renewal_price if renews else choice.programme.repair_price
            steps = menu.pinned and menu.pinned.steps
            self.refused_pins.append(
                PlanRow(menu.id, menu.pin.action, "pinned", None, price, note, steps=steps)
            )
        else:
            self.pinned[index], self._money = choice, self._money - extra

    def _barred(self, extra: Floats, invests: Any) -> Any:
        """Nothing new is paid for in a year in which needed work is still waiting."""
        return (((extra > 0) | invests) & self._behind).any(axis=-1)

    def _chosen(self, picks: list[int]) -> dict[int, Choice]:
        return self.pinned | dict(self.portfolio.choices[self._open[pick]] for pick in picks)
