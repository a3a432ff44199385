"""What can be done to one line within a plan, once its committed work has its years."""

import functools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from reliability.lifetime import Floats
from reliability.network.horizon import LAST_YEAR
from reliability.network.run_to_failure.candidates import Candidate, Commitment
from reliability.network.run_to_failure.profile import Years


class Schedule(NamedTuple):
    """The years of a line's repair and renewal, which may lie after the plan. The horizon means never."""

    repair: int
    renew: int
    total: float


class Menu:
    """The schedules that a plan can give one line.

    Whatever a plan leaves undone is taken to be done in its best year after the plan. Otherwise a renewal
    that is best in year 12 would be pulled into a ten-year plan, as its last chance.
    """

    def __init__(self, line: Candidate, commitments: Sequence[Commitment], years: int) -> None:
        self.line, self.profile, self.commitments, self.years = line, line.profile, commitments, years
        self.fixed: dict[int, list[int]] = defaultdict(list)
        for commitment in commitments:
            for group in commitment.groups:
                self.fixed[group].append(commitment.done)
        self.decided = any(order.decision for order in line.orders)
        self.can_repair = bool(self.profile.repairable(self.fixed))
        self.repair_price = self.profile.repair_price(self.fixed)
        self.first_renewal = max((commitment.done for commitment in commitments), default=0)
        self._outages: dict[Schedule, Floats] = {}

    def total(self, repair: Years, renew: Years) -> Floats:
        total = self.profile.total(repair, renew, self.fixed)
        for commitment in self.commitments:
            worth = sum(
                self.profile.worth(paid, y, self.profile.repair_life) for y, paid in commitment.payments
            )
            total = total + worth * np.logical_not(covers(renew, commitment))
        return total

    def best(self, repair: int | None = None, renew: int | None = None) -> Schedule:
        """With the given years; a year that is not given is the best after the plan, or never."""
        never = self.profile.horizon
        later = [never, *([] if self.decided else range(self.years, LAST_YEAR + 1))]
        repairs = np.array([repair] if repair is not None else later if self.can_repair else [never])
        renewals = np.array([renew] if renew is not None else [y for y in later if y >= self.first_renewal])
        totals = self.total(repairs[:, None], renewals)
        row, column = divmod(int(totals.argmin()), len(renewals))
        return Schedule(int(repairs[row]), int(renewals[column]), float(totals[row, column]))

    @functools.cached_property
    def default(self) -> Schedule:
        return self.best()

    @functools.cached_property
    def choices(self) -> list[tuple[Schedule, Floats]]:
        """Each way to act within the plan that could be part of the best plan, with its spend by year."""
        if self.decided or self.line.excluded:
            return []
        never, inside = self.profile.horizon, np.arange(self.first_renewal, self.years)
        renewals = {int(y): float(t) for y, t in zip(inside, self.total(never, inside), strict=True)}
        schedules = [Schedule(never, year, total) for year, total in renewals.items()]
        if self.can_repair:
            after = np.array([never, *range(max(self.years, self.first_renewal), LAST_YEAR + 1)])
            repairs = np.arange(self.years)[:, None]
            for year, totals in enumerate(self.total(repairs, after)):
                schedules.append(Schedule(year, int(after[totals.argmin()]), float(totals.min())))
            both = self.total(repairs, inside)
            # A repair before a renewal must save more than the renewal alone.
            for year, i in np.argwhere((repairs < inside) & (both < np.array(list(renewals.values())))):
                schedules.append(Schedule(int(year), int(inside[i]), float(both[year, i])))
        # A renewal that costs less than the mandated work it covers frees money for other lines.
        frees = self.profile.renewal_price < sum(c.price for c in self.commitments)
        limit = self.default.total - 1e-6
        return [(s, self.spend(s)) for s in schedules if s.total < limit or (frees and s.renew < self.years)]

    def spend(self, schedule: Schedule) -> Floats:
        """By year, on top of the committed work."""
        spend = np.zeros(self.years)
        if schedule.repair < min(schedule.renew, self.years):
            spend[schedule.repair] += self.repair_price
        if schedule.renew < self.years:
            covered = sum(c.price for c in self.commitments if covers(schedule.renew, c))
            spend[schedule.renew] += round(self.profile.renewal_price) - covered
        return spend

    def outages(self, schedule: Schedule) -> Floats:
        if schedule not in self._outages:
            self._outages[schedule] = self.profile.outages(*schedule[:2], self.fixed, self.years)
        return self._outages[schedule]

    def cost_of_delaying(self, commitment: Commitment, schedule: Schedule) -> float:
        later = commitment._replace(payments=tuple((year + 1, paid) for year, paid in commitment.payments))
        delayed = Menu(self.line, [later if c is commitment else c for c in self.commitments], self.years)
        return float(delayed.total(*schedule[:2])) - schedule.total


def covers(renew: Years, commitment: Commitment) -> Any:
    """A renewal in the very year of mandated work takes its place."""
    return commitment.order is None and len(commitment.payments) == 1 and renew == commitment.done
