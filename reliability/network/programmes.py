"""The work that can come before a line's renewal: its orders, the mandated work and a repair."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reliability.case import Case
from reliability.lifetime import Floats
from reliability.managed.upkeep import upkeep_of
from reliability.network.commitments import Need, OpenOrder, PinnedWork, WorkPrices
from reliability.network.horizon import HORIZON
from reliability.network.profile import NEVER, Duty, Programme


class LineCase(NamedTuple):
    """A line to be screened. Its case has the upkeep filled in, and its alternatives are not read."""

    case: Case
    prices: WorkPrices
    after_renewal: Mapping[str, float] = {}  # the losses and the rate of random faults of a new line
    wanted_by: Sequence[tuple[int, ...]] = ()  # for each component, the work orders that have it
    orders: Sequence[OpenOrder] = ()
    pin: PinnedWork | None = None


class Group(NamedTuple):
    """Components that every programme treats alike."""

    need: int
    orders: tuple[int, ...]


class Timetable(NamedTuple):
    """A programme with no policy yet, and the years in which it replaces each group."""

    programme: Programme
    years_by_group: dict[Group, list[int]]

    def worth(self, factors: Floats, duties: Sequence[Duty]) -> Floats:
        """What its prices add to the total, by the year of the renewal. ``factors`` discount by year."""
        work = self.programme
        ordered = sum(duty.price * factors[duty.due] for duty in duties if duty.order and work.with_orders)
        worth = np.full(NEVER + 1, ordered, float)
        if work.mandated_price is not None and work.repair_year != 0:
            worth[1:] += work.mandated_price * factors[0]
        if work.repair_year is not None:
            worth += work.repair_price * factors[work.repair_year]
            worth[: work.repair_year + 1] = np.inf
        return worth


class LineWork:
    """One line's components in groups, and the work that can be done on them."""

    def __init__(self, line: LineCase) -> None:
        self.line = line
        components = line.case.components
        wanted_by = line.wanted_by or [()] * len(components)
        self.groups = [Group(Need.of(c), orders) for c, orders in zip(components, wanted_by, strict=True)]
        self._counts = Counter[Group]()
        self._prices = defaultdict[Group, float](float)
        for component, group in zip(components, self.groups, strict=True):
            self._counts[group] += component.count
            self._prices[group] += line.prices.replace[component.kind] * component.count

    def duties(self) -> Iterator[Duty]:
        for order in self.line.orders:
            # A renewal ten years on is not urgent for a grade 5 that is mandated meanwhile.
            groups = [group for group in self._counts if order.soon and order.id in group.orders]
            need = max([0 if order.decision else int(Need.GRADE_5), *(group.need for group in groups)])
            yield Duty("order", order.id, need, _due(order), round(order.price), self._grade_5(groups))
        if mandated := self._unordered(self.line.orders, Need.EXPOSED_4):
            fives = self._grade_5(mandated)
            need = max(group.need for group in mandated)
            yield Duty("grade_5" if fives else "exposed_4", None, need, 0, self._price(mandated), fives)

    def timetables(self) -> Iterator[Timetable]:
        """First that of no work, then those that an assessment would weigh, then those with the orders."""
        yield Timetable(Programme(0, None, None, 0, False), {})
        yield from self._timetables(())
        if self.line.orders:
            yield from self._timetables(self.line.orders)

    def _timetables(self, orders: Sequence[OpenOrder]) -> Iterator[Timetable]:
        due = {order.id: _due(order) for order in orders}
        worn = self._unordered(orders, Need.GRADE_4)
        mandated = self._unordered(orders, Need.EXPOSED_4)
        mandated_price = self._price(mandated) if mandated else None
        repair_years: list[int | None] = [None] if mandated or orders else []
        if len(worn) > len(mandated):
            pin = self.line.pin
            repair_years += sorted({0, pin.year if pin and pin.action == "repair" else 0})
        for year in repair_years:
            years = {group: [due[order] for order in group.orders if order in due] for group in self._counts}
            for group in mandated:
                years[group].append(0)
            for group in worn:
                years[group] += [] if year is None else [year]
            repair_price = 0 if year is None else self._price(worn)
            yield Timetable(Programme(0, mandated_price, year, repair_price, bool(orders)), years)

    def _unordered(self, orders: Sequence[OpenOrder], least: Need) -> list[Group]:
        """The groups with at least that need, which none of the orders replaces soon."""
        soon = {order.id for order in orders if order.soon}
        return [group for group in self._counts if group.need >= least and soon.isdisjoint(group.orders)]

    def _price(self, groups: Sequence[Group]) -> float:
        """Of replacing the groups in one visit."""
        return round(sum(self._prices[group] for group in groups) + upkeep_of(self.line.case).visit_cost)

    def _grade_5(self, groups: Sequence[Group]) -> int:
        return sum(self._counts[group] for group in groups if group.need >= Need.GRADE_5)


def _due(order: OpenOrder) -> int:
    return min(order.year, HORIZON - 1)
