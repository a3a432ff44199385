"""The plan for a budget: committed work first, then pins, then what saves most."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from reliability.lifetime import Floats
from reliability.network import commitments, solver
from reliability.network.commitments import Candidate, Commitment, Pin
from reliability.network.horizon import LAST_YEAR
from reliability.network.run_to_failure.menus import Menu, Schedule, covers

TOLERANCE, SECONDS = 0.002, 10.0
LEVELS = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)


class Work(NamedTuple):
    """One line's work in one year. With no year it got no money, and ``note`` says why."""

    line: int  # the candidate's id
    work: str  # order, grade_5, exposed_4, repair, renew or policy
    basis: str  # approved, mandated, pinned or chosen
    year: int | None
    spend: float
    note: str = ""
    order: int | None = None
    saving: float | None = None
    waiting_cost: float | None = None
    # Under the managed method: all that the plan does to the line, and what that adds to its upkeep.
    steps: list[dict[str, Any]] | None = None
    upkeep_change: float | None = None


class Network:
    """The lines, with what is worked out for them kept from one budget to the next."""

    def __init__(self, lines: Sequence[Candidate]) -> None:
        self.lines, self.commitments = lines, commitments.worst_first(lines)
        self._menus: dict[tuple[int, int, tuple[Commitment, ...]], Menu] = {}

    def menus(self, funded: Sequence[Commitment], years: int) -> list[Menu]:
        own = defaultdict(list)
        for commitment in funded:
            own[commitment.line].append(commitment)
        keys = [(place, years, tuple(own[place])) for place in range(len(self.lines))]
        self._menus = {k: self._menus.get(k) or Menu(self.lines[k[0]], k[2], years) for k in keys}
        return list(self._menus.values())


class Plan:
    """Minimises the expected total of all the lines. Budgets and spend are in today's prices."""

    def __init__(
        self,
        network: Network,
        budgets: Sequence[float],
        tolerance: float = TOLERANCE,
        seconds: float = SECONDS,
    ) -> None:
        self.budgets, self.years = [float(math.floor(budget)) for budget in budgets], len(budgets)
        self.funding = commitments.fund(network.commitments, self.budgets)
        self.menus = network.menus(self.funding.commitments, self.years)
        self._money, self._behind = np.array(self.funding.left), np.array(self.funding.shortfall) > 0
        self.pinned: dict[int, Schedule] = {}
        self.refused_pins: list[Work] = []
        pins = [
            (line.pin.year, -line.score, place, line.pin)
            for place, line in enumerate(network.lines)
            if line.pin
        ]
        for *_, place, pin in sorted(pins):
            self._pin(place, pin)

        self._choices = [
            (place, schedule, spend)
            for place, menu in enumerate(self.menus)
            if place not in self.pinned
            for schedule, spend in menu.choices
            if self._may_act(schedule)
        ]
        problem = solver.Problem(
            lines=np.array([place for place, _, _ in self._choices], dtype=np.int64),
            savings=np.array([self.menus[place].default.total - s.total for place, s, _ in self._choices]),
            spend=np.array([spend for _, _, spend in self._choices]).reshape(-1, self.years),
            money=self._money,
        )
        self._by_rule = {
            "oldest_first": problem.in_order_of(-np.array([line.age for line in network.lines])),
            "worst_score_first": problem.in_order_of(-np.array([line.score for line in network.lines])),
        }
        solution = solver.solve(problem, tolerance, seconds, self._by_rule.values())
        self.schedules, self.timed_out = self._schedules(solution.picks), solution.timed_out
        # Of the choices alone. Against the total, most of which no plan can change, any gap would look small.
        self.saving, self.bound = problem.saving(solution.picks), solution.bound
        self.gap = solver.gap(self.saving, self.bound)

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

    def comparison(self) -> list[dict[str, Any]]:
        """Beside two simple rules, which have the same money, commitments, pins and choices."""
        rivals = {rule: self._schedules(picks) for rule, picks in self._by_rule.items()}
        rows = {"plan": self.schedules} | rivals | {"committed_only": self._schedules([])}
        outcomes = {rule: self.outcome(schedules) for rule, schedules in rows.items()}
        base = outcomes["committed_only"]["total"]
        return [{"rule": rule, **found, "saving": base - found["total"]} for rule, found in outcomes.items()]

    def work(self) -> Iterator[Work]:
        yield from self.refused_pins
        for place, (menu, schedule) in enumerate(zip(self.menus, self.schedules, strict=True)):
            yield from self._committed(menu, schedule)
            yield from self._optional(menu, schedule, "pinned" if place in self.pinned else "chosen")

    def postponed(self) -> Iterator[Work]:
        """What would pay within the plan's years and got no money, as it would be in its best year."""
        for place, (menu, schedule) in enumerate(zip(self.menus, self.schedules, strict=True)):
            if place not in self.pinned and schedule == menu.default and menu.choices:
                best = min((choice for choice, _spend in menu.choices), key=lambda choice: choice.total)
                for work in self._optional(menu, best, "chosen") if best.total < schedule.total else ():
                    yield work._replace(year=None, note="postponed")

    def _committed(self, menu: Menu, schedule: Schedule) -> Iterator[Work]:
        for c in menu.commitments:
            if c.due >= self.years or (c.done < self.years and covers(schedule.renew, c)):
                continue
            basis, waiting_cost = "approved" if c.order else "mandated", menu.cost_of_delaying(c, schedule)
            for year, paid in c.payments:
                work = Work(menu.line.id, c.work, basis, year, paid, order=c.order)
                if year >= self.years:
                    yield work._replace(year=None, note="unfunded")
                elif year < c.done:
                    yield work._replace(note="begun")
                else:
                    yield work._replace(note="rolled" if year > c.due else "", waiting_cost=waiting_cost)

    def _optional(self, menu: Menu, schedule: Schedule, basis: str) -> Iterator[Work]:
        (repair, renew, total), line = schedule, menu.line.id
        saving: float | None = menu.default.total - total
        if renew < self.years:
            covered = any(covers(renew, commitment) for commitment in menu.commitments)
            price, later = round(menu.profile.renewal_price), float(menu.total(repair, renew + 1))
            yield Work(line, "renew", basis, renew, price, "covers" * covered, None, saving, later - total)
            saving = None  # the line's, so it is given once
        if repair < min(renew, self.years):
            later = float(menu.total(repair + 1, renew))
            yield Work(line, "repair", basis, repair, menu.repair_price, "", None, saving, later - total)

    def _pin(self, place: int, pin: Pin) -> None:
        menu, year, renews = self.menus[place], min(max(pin.year, 0), LAST_YEAR), pin.action == "renew"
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
            self.refused_pins.append(Work(menu.line.id, pin.action, "pinned", None, price, note))
        else:
            self.pinned[place], self._money = schedule, self._money - spend

    def _may_act(self, schedule: Schedule) -> bool:
        """Not in a year in which committed work is still waiting."""
        return not any(year < self.years and self._behind[year] for year in schedule[:2])

    def _schedules(self, picks: list[int]) -> list[Schedule]:
        chosen = self.pinned | {self._choices[pick][0]: self._choices[pick][1] for pick in picks}
        return [chosen.get(place) or menu.default for place, menu in enumerate(self.menus)]


def curve(network: Network, plan: Plan) -> Iterator[dict[str, float]]:
    """The best plan at other levels of the budgets. With no budget, at levels of what could be used."""
    budgets = np.array(plan.budgets)
    if not budgets.any():
        budgets += math.ceil(Plan(network, [1e15] * plan.years).spend().mean())
    for level in LEVELS if budgets.any() else LEVELS[:1]:
        scaled = np.floor(budgets * level).tolist()
        other = plan if scaled == plan.budgets else Plan(network, scaled, tolerance=0.01, seconds=1)
        figures = {"shortfall": other.funding.shortfall[-1], "gap": other.gap}
        yield {"budget": sum(scaled) / plan.years, **other.outcome(), **figures}
