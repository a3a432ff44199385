"""The plan for a budget: committed work first, then pins, then what saves most."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from reliability.lifetime import Floats
from reliability.network import solver
from reliability.network.commitments import PinnedWork
from reliability.network.horizon import LAST_YEAR
from reliability.network.interface import BUDGET_LEVELS, PlanRow
from reliability.network.run_to_failure.candidates import Candidate, Commitment, fund, worst_first
from reliability.network.run_to_failure.menus import Menu, Schedule, covers


class Portfolio:
    """The lines, with what is worked out for them kept from one budget to the next."""

    def __init__(self, lines: Sequence[Candidate]) -> None:
        self.lines, self.commitments = lines, worst_first(lines)
        self._menus: dict[tuple[int, int, tuple[Commitment, ...]], Menu] = {}

    def menus(self, funded: Sequence[Commitment], years: int) -> list[Menu]:
        by_line = defaultdict(list)
        for commitment in funded:
            by_line[commitment.line].append(commitment)
        keys = [(index, years, tuple(by_line[index])) for index in range(len(self.lines))]
        self._menus = {k: self._menus.get(k) or Menu(self.lines[k[0]], k[2], years) for k in keys}
        return list(self._menus.values())


class Allocation:
    """Shares the budgets out so that the expected total of all the lines is least."""

    def __init__(
        self,
        portfolio: Portfolio,
        budgets: Sequence[float],
        tolerance: float = solver.TOLERANCE,
        seconds: float = solver.SECONDS,
    ) -> None:
        self.portfolio = portfolio
        self.lines = portfolio.lines
        self.budgets = [float(math.floor(budget)) for budget in budgets]
        self.years = len(budgets)
        self.funding = fund(portfolio.commitments, self.budgets)
        self.menus = portfolio.menus(self.funding.commitments, self.years)
        self._money, self._behind = np.array(self.funding.left), np.array(self.funding.shortfall) > 0
        self.pinned: dict[int, Schedule] = {}
        self.refused_pins: list[PlanRow] = []
        pins = [
            (line.pin.year, -line.score, index, line.pin)
            for index, line in enumerate(portfolio.lines)
            if line.pin
        ]
        for *_, index, pin in sorted(pins):
            self._pin(index, pin)

        self._choices = [
            (index, schedule, spend)
            for index, menu in enumerate(self.menus)
            if index not in self.pinned
            for schedule, spend in menu.choices
            if self._may_act(schedule)
        ]
        problem = solver.Problem(
            lines=np.array([index for index, _, _ in self._choices], dtype=np.int64),
            savings=np.array([self.menus[index].default.total - s.total for index, s, _ in self._choices]),
            spend=np.array([spend for _, _, spend in self._choices]).reshape(-1, self.years),
            money=self._money,
        )
        self._by_rule = {
            "oldest_first": problem.in_order_of(-np.array([line.age for line in portfolio.lines])),
            "worst_score_first": problem.in_order_of(-np.array([line.score for line in portfolio.lines])),
        }
        solution = solver.solve(problem, tolerance, seconds, self._by_rule.values())
        self.schedules, self.timed_out = self._schedules(solution.picks), solution.timed_out
        # Of the choices alone. Against the total, most of which no plan can change, any gap would look small.
        self.saving, self.bound = problem.saving(solution.picks), solution.bound
        self.gap = solver.gap(self.saving, self.bound)
        self.total = math.fsum(schedule.total for schedule in self.schedules)

    def spend(self, schedules: Sequence[Schedule] | None = None) -> Floats:
        chosen = zip(self.menus, schedules or self.schedules, strict=True)
        committed = np.array(self.budgets) - self.funding.left
        return sum((menu.spend(s) for menu, s in chosen if min(s[:2]) < self.years), committed)

    def outages(self, schedules: Sequence[Schedule] | None = None) -> Floats:
        chosen = zip(self.menus, schedules or self.schedules, strict=True)
        return sum((menu.outages(schedule) for menu, schedule in chosen), np.zeros(self.years))

    def outcome(self, schedules: Sequence[Schedule] | None = None) -> dict[str, float]:
        return {
            "spend": float(self.spend(schedules).sum()),
            "total": math.fsum(schedule.total for schedule in schedules or self.schedules),
            "outages": float(self.outages(schedules).sum()),
        }

    def by_year(self) -> list[dict[str, float]]:
        yearly = zip(self.funding.shortfall, self.outages().tolist(), strict=True)
        return [{"shortfall": shortfall, "outages": outages} for shortfall, outages in yearly]

    def curve(self) -> Iterator[dict[str, float]]:
        """With no budget, the levels are of what could be used."""
        budgets = np.array(self.budgets)
        if not budgets.any():
            budgets += math.ceil(Allocation(self.portfolio, [1e15] * self.years).spend().mean())
        for level in BUDGET_LEVELS if budgets.any() else BUDGET_LEVELS[:1]:
            scaled = np.floor(budgets * level).tolist()
            other = (
                self
                if scaled == self.budgets
                else Allocation(self.portfolio, scaled, tolerance=0.01, seconds=1)
            )
            figures = {"shortfall": other.funding.shortfall[-1], "gap": other.gap}
            yield {"budget": sum(scaled) / self.years, **other.outcome(), **figures}

    def comparison(self) -> list[dict[str, Any]]:
        rivals = {rule: self._schedules(picks) for rule, picks in self._by_rule.items()}
        rows = {"plan": self.schedules} | rivals | {"committed_only": self._schedules([])}
        outcomes = {rule: self.outcome(schedules) for rule, schedules in rows.items()}
        base = outcomes["committed_only"]["total"]
        return [
            {"rule": rule, **outcome, "saving": base - outcome["total"]} for rule, outcome in outcomes.items()
        ]

    def rows(self) -> Iterator[PlanRow]:
        yield from self.refused_pins
        for index, (menu, schedule) in enumerate(zip(self.menus, self.schedules, strict=True)):
            yield from self._committed(menu, schedule)
            yield from self._optional(menu, schedule, "pinned" if index in self.pinned else "chosen")

    def postponed(self) -> Iterator[PlanRow]:
        for index, (menu, schedule) in enumerate(zip(self.menus, self.schedules, strict=True)):
            if index not in self.pinned and schedule == menu.default and menu.choices:
                best = min((choice for choice, _spend in menu.choices), key=lambda choice: choice.total)
                for work in self._optional(menu, best, "chosen") if best.total < schedule.total else ():
                    yield work._replace(year=None, note="postponed")

    def _committed(self, menu: Menu, schedule: Schedule) -> Iterator[PlanRow]:
        for c in menu.commitments:
            if c.due >= self.years or (c.done < self.years and covers(schedule.renew, c)):
                continue
            basis, waiting_cost = "approved" if c.order else "mandated", menu.cost_of_delaying(c, schedule)
            for year, paid in c.payments:
                work = PlanRow(menu.line.id, c.work, basis, year, paid, order=c.order)
                if year >= self.years:
                    yield work._replace(year=None, note="unfunded")
                elif year < c.done:
                    yield work._replace(note="begun")
                else:
                    yield work._replace(note="rolled" if year > c.due else "", waiting_cost=waiting_cost)

    def _optional(self, menu: Menu, schedule: Schedule, basis: str) -> Iterator[PlanRow]:
        (repair, renew, total), line = schedule, menu.line.id
        saving: float | None = menu.default.total - total
        if renew < self.years:
            covered = any(covers(renew, commitment) for commitment in menu.commitments)
            price, later = round(menu.profile.renewal_price), float(menu.total(repair, renew + 1))
            yield PlanRow(line, "renew", basis, renew, price, "covers" * covered, None, saving, later - total)
            saving = None  # the line's, so it is given once
        if repair < min(renew, self.years):
            later = float(menu.total(repair + 1, renew))
            yield PlanRow(line, "repair", basis, repair, menu.repair_price, "", None, saving, later - total)

    def _pin(self, index: int, pin: PinnedWork) -> None:
        menu, year, renews = self.menus[index], min(max(pin.year, 0), LAST_YEAR), pin.action == "renew"
        schedule = menu.best(renew=year) if renews else menu.best(repair=year)
        spend = menu.spend(schedule)
        obstacles = {
            "pin_decided": menu.decided,
            "pin_needless": not renews and not menu.can_repair,
            "pin_unfunded": (spend > self._money).any() or not self._may_act(schedule),
            "pin_early": renews and year < menu.first_renewal,
        }
        if note := next((name for name, stands in obstacles.items() if stands), None):
            price = round(menu.profile.renewal_price) if renews else menu.repair_price
            self.refused_pins.append(PlanRow(menu.line.id, pin.action, "pinned", None, price, note))
        else:
            self.pinned[index], self._money = schedule, self._money - spend

    def _may_act(self, schedule: Schedule) -> bool:
        """Not in a year in which committed work is still waiting."""
        return not any(year < self.years and self._behind[year] for year in schedule[:2])

    def _schedules(self, picks: list[int]) -> list[Schedule]:
        chosen = self.pinned | {self._choices[pick][0]: self._choices[pick][1] for pick in picks}
        return [chosen.get(index) or menu.default for index, menu in enumerate(self.menus)]
