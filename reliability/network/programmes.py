"""The work that can come before a line's renewal: its orders, the mandated work and a repair of grade 4."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from reliability.case import Case
from reliability.defaults import GRADE_4_YEARS
from reliability.managed.upkeep import upkeep_of
from reliability.network.commitments import Need, OpenOrder, PinnedWork, WorkPrices
from reliability.network.horizon import HORIZON
from reliability.network.profile import MANDATED, Payment, Programme

REPAIR = [{"from_grade": 4}]


class LineCase(NamedTuple):
    """A line to be screened. Its case has the upkeep and deadlines filled in, and no alternatives."""

    case: Case
    prices: WorkPrices
    after_renewal: Mapping[str, float] = {}  # the losses and the rate of random faults of a new line
    wanted_by: Sequence[tuple[int, ...]] = ()  # for each component, the work orders that have it
    orders: Sequence[OpenOrder] = ()
    pin: PinnedWork | None = None
    ids: Sequence[Sequence[int]] = ()  # for each component, its IDs in the register


class Group(NamedTuple):
    """Components that every programme treats alike."""

    need: int
    orders: tuple[int, ...]
    deadline: int | None  # of a grade 4 under a standard


class Replacement(NamedTuple):
    year: int
    only_standing: bool  # what has been put up since today is left alone


class Timetable(NamedTuple):
    """A programme with no policy yet, and when it replaces each group."""

    programme: Programme
    replacements: dict[Group, list[Replacement]]


# For a group and a year: the expected price of what still stands of it, and the chance that nothing does.
Standing = Callable[[Group, int], tuple[float, float]]


class LineWork:
    """One line's components in groups, and the work that can be done on them."""

    def __init__(self, line: LineCase) -> None:
        self.line = line
        components = line.case.components
        wanted_by = line.wanted_by or [()] * len(components)
        self.groups = [
            Group(Need.of(c), orders, c.deadline_years)
            for c, orders in zip(components, wanted_by, strict=True)
        ]
        self.prices = defaultdict[Group, float](float)
        self.worn_ids: dict[Group, list[int]] = {group: [] for group in self.groups if group.need}
        self._counts = Counter[Group]()
        self._visit = upkeep_of(line.case).visit_cost
        for index, (component, group) in enumerate(zip(components, self.groups, strict=True)):
            self._counts[group] += component.count
            self.prices[group] += line.prices.replace[component.kind] * component.count
            if group.need and line.ids:
                self.worn_ids[group] += line.ids[index]

    def timetables(self, standing: Standing) -> Iterator[Timetable]:
        """First that of no work, then those that an assessment would weigh, then those with the orders."""
        needs_work = any(map(_is_required, self.worn_ids))
        yield Timetable(Programme(0, not needs_work, False, None, [], []), {})
        for orders in [(), self.line.orders] if self.line.orders else [()]:
            worn = [group for group in self.worn_ids if not any(_answers(order, group) for order in orders)]
            if orders or needs_work:
                yield self._timetable(orders, worn, None, standing)
            for year in self._repair_years(worn):
                yield self._timetable(orders, worn, year, standing)

    def _repair_years(self, worn: Sequence[Group]) -> list[int]:
        """Under a standard, each year before the last deadline. Otherwise now, and a pin's year."""
        if not (deadlines := [group.deadline for group in worn if group.need == Need.GRADE_4]):
            return []
        pin = self.line.pin
        years = {0, pin.year if pin and pin.action == "repair" else 0}
        if not self.line.case.standard:
            return sorted(years)
        years |= {*range(GRADE_4_YEARS + 1), *filter(None, deadlines)}
        return sorted(year for year in years if year < max(filter(None, deadlines), default=0))

    def _timetable(
        self, orders: Sequence[OpenOrder], worn: Sequence[Group], repair_year: int | None, standing: Standing
    ) -> Timetable:
        """``worn`` are the groups at grade 4 or 5 that none of the orders answers for."""
        replacements: dict[Group, list[Replacement]] = defaultdict(list)
        payments = []
        for order in orders:
            year = min(order.year, HORIZON - 1)
            for group in self._counts:
                replacements[group] += [Replacement(year, False)] * (order.id in group.orders)
            groups = [group for group in self.worn_ids if _answers(order, group)]
            need = max([0 if order.decision else int(Need.GRADE_5), *(group.need for group in groups)])
            payment = self._payment("order", groups, year, round(order.price))
            payments.append(payment._replace(order=order.id, need=need, deadline=year))

        groups_by_year = defaultdict(list)
        chosen = repair_year is not None and not self.line.case.standard
        for group in filter(_is_required, worn) if not (chosen and repair_year == 0) else ():
            year = min(group.deadline or 0, HORIZON - 1 if repair_year is None else repair_year)
            groups_by_year[year].append(group)
            replacements[group].append(Replacement(year, year > 0))
        steps = []
        for year, groups in sorted(groups_by_year.items()):
            steps.append(self._required_step(groups, year))
            payments += self._required_payments(groups, year, standing)
        if chosen and repair_year is not None:
            steps.append({"year": repair_year, "replace": REPAIR, "investment": self._price(worn)})
            payments.append(
                self._payment("repair", worn, repair_year, self._price(worn))._replace(deadline=None)
            )
            for group in worn:
                replacements[group].append(Replacement(repair_year, False))
        return Timetable(Programme(0, True, bool(orders), repair_year, steps, payments), replacements)

    def _required_step(self, groups: Sequence[Group], year: int) -> dict[str, Any]:
        deadlines = sorted({group.deadline or 0 for group in groups if group.need == Need.GRADE_4})
        rules: list[Any] = [{"deadline_years": deadline} for deadline in deadlines]
        step = {"year": year, "replace": rules, "investment": self._price(groups)}
        if year:
            return step | {"only_standing": True}
        if deadlines and len(groups) == len(self.worn_ids):
            return step | {"replace": REPAIR}
        return step | {"replace": MANDATED * any(group.need > Need.GRADE_4 for group in groups) + rules}

    def _required_payments(self, groups: Sequence[Group], year: int, standing: Standing) -> Iterator[Payment]:
        """The dangerous part of a visit is a payment of its own, so that a short budget pays it first."""
        price = self._price(groups)
        if dangerous := [group for group in groups if group.need > Need.GRADE_4]:
            fives = any(group.need >= Need.GRADE_5 for group in dangerous)
            yield self._payment("grade_5" if fives else "exposed_4", dangerous, year, self._price(dangerous))
            price -= self._price(dangerous)
        if year:
            prices, none_stand = zip(*(standing(group, year) for group in groups), strict=True)
            share = sum(prices) / (sum(self.prices[group] for group in groups) or 1)
            price = (price - self._visit) * share + self._visit * (1 - math.prod(none_stand))
        if fours := [group for group in groups if group.need == Need.GRADE_4]:
            yield self._payment("repair", fours, year, price)

    def _payment(self, work: Any, groups: Sequence[Group], year: int, price: float) -> Payment:
        fives = sum(self._counts[group] for group in groups if group.need >= Need.GRADE_5)
        return Payment(
            work=work,
            order=None,
            need=max((group.need for group in groups), default=0),
            year=year,
            deadline=min((group.deadline or 0 for group in groups), default=0),
            price=price,
            grade_4=sum(self._counts[group] for group in groups if _is_required(group)) - fives,
            grade_5=fives,
            groups=[index for index, group in enumerate(self.worn_ids) if group in groups],
        )

    def _price(self, groups: Sequence[Group]) -> float:
        """Of replacing all of the groups in one visit."""
        return round(sum(self.prices[group] for group in groups) + self._visit)


def _is_required(group: Group) -> bool:
    return group.need > Need.GRADE_4 or group.deadline is not None


def _answers(order: OpenOrder, group: Group) -> bool:
    """Whether the order replaces the group in time. A renewal ten years on is no answer to a grade 5."""
    return order.id in group.orders and (order.soon or order.year <= (group.deadline or -1))
