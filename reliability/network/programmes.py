"""The work that can come before a line's renewal: its orders, the mandated work and a repair."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliability.case import Case
from reliability.lifetime import Floats
from reliability.managed.upkeep import upkeep_of
from reliability.network.commitments import Order, Pin
from reliability.network.horizon import HORIZON
from reliability.network.profile import NEVER, Duty, Way
from reliability.network.run_to_failure.profile import Need, Prices


class Group(NamedTuple):
    """Components that every way treats alike."""

    need: int
    orders: tuple[int, ...]


class Work(NamedTuple):
    way: Way  # with no policy yet
    replaced: dict[Group, list[int]]  # in which years

    def worth(self, factors: Floats, duties: Sequence[Duty]) -> Floats:
        """What it adds to the total, by the year of the renewal."""
        way = self.way
        found = np.full(
            NEVER + 1, sum(d.price * factors[d.due] for d in duties if d.order and way.ordered), float
        )
        if way.mandated is not None and way.repair != 0:
            found[1:] += way.mandated * factors[0]
        if way.repair is not None:
            found += way.repair_price * factors[way.repair]
            found[: way.repair + 1] = np.inf
        return found


def groups(case: Case, wanted_by: Sequence[tuple[int, ...]]) -> list[Group]:
    wanted_by = wanted_by or [()] * len(case.components)
    return [
        Group(int(Need.of(c)) if (c.grade or 0) > 3 else 0, own)
        for c, own in zip(case.components, wanted_by, strict=True)
    ]


def of(
    case: Case, prices: Prices, grouped: Sequence[Group], orders: Sequence[Order], pin: Pin | None
) -> tuple[tuple[Duty, ...], list[Work]]:
    """The line's duties, and its works: those that an assessment would weigh, then those with its orders."""
    worth, count = Counter[Group](), Counter[Group]()
    for component, group in zip(case.components, grouped, strict=True):
        worth[group] += prices.replace[component.kind] * component.count  # type: ignore[assignment]
        count[group] += component.count

    def price(some: Sequence[Group]) -> float:
        return round(sum(worth[group] for group in some) + upkeep_of(case).visit_cost)

    def duty(order: Order | None, some: Sequence[Group]) -> Duty:
        need, fives = (
            max((g.need for g in some), default=0),
            sum(count[g] for g in some if g.need >= Need.GRADE_5),
        )
        if order is None:
            return Duty("grade_5" if fives else "exposed_4", None, need, 0, price(some), fives)
        need = need if order.decision else max(need, int(Need.GRADE_5))
        return Duty("order", order.id, need, min(order.year, HORIZON - 1), round(order.price), fives)

    works = [Work(Way(0, None, None, 0, False), {})]
    for counted in [(), orders] if orders else [()]:
        due = {order.id: min(order.year, HORIZON - 1) for order in counted}
        soon = {order.id for order in counted if order.soon}
        free = [group for group in count if group.need and soon.isdisjoint(group.orders)]
        mandated = [group for group in free if group.need >= Need.EXPOSED_4]
        years: list[int | None] = [None] if mandated or counted else []
        if len(free) > len(mandated):
            years += sorted({0, pin.year if pin and pin.action == "repair" else 0})
        for year in years:
            replaced = {group: [due[order] for order in group.orders if order in due] for group in count}
            for group in mandated:
                replaced[group].append(0)
            for group in free:
                replaced[group] += [] if year is None else [year]
            repair_price = 0 if year is None else price(free)
            way = Way(0, price(mandated) if mandated else None, year, repair_price, bool(counted))
            works.append(Work(way, replaced))
    # A renewal ten years on is not urgent for a grade 5 that is mandated meanwhile.
    duties = [duty(order, [g for g in count if order.soon and order.id in g.orders]) for order in orders]
    return (*duties, *([duty(None, mandated)] if mandated else [])), works
