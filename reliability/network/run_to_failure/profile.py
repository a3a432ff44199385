"""A line's expected costs, laid out so that any timing of its work is priced by a few look-ups.

Expected costs add up over components. So the exact solver runs once for what stands today and once for
what replaces it, and a schedule only says when the one gives way to the other.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reliability import costs
from reliability.case import Case, Component, Weibull
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats, Life
from reliability.network import packing
from reliability.network.commitments import Need, WorkPrices
from reliability.network.horizon import HORIZON, MAX_PLAN_YEARS, investment_factors, left_alone
from reliability.run_to_failure import renewal, timeline
from reliability.run_to_failure.lives import life_of

VERSION = 1  # of the stored bytes
Years = Any  # a year, or an array of them; the horizon means never
Fixed = Mapping[int, Sequence[int]]  # by a group's index: the years in which it is replaced in any case


class Group(NamedTuple):
    """Components that every schedule treats alike.

    The arrays are running sums from year 0, with a row for today's components and one for new ones.
    """

    need: int
    orders: tuple[int, ...]  # the work orders that want them replaced
    price: float
    costs: Floats  # of wear-outs, discounted
    outages: Floats


@dataclass(frozen=True)
class Profile:
    horizon: int
    real_factor: float
    discount_rate: float
    renewal_price: float
    repair_life: float
    renewal_life: float
    running: float  # losses, inspections and random faults, which no replacement changes
    random_faults: float  # a year
    groups: tuple[Group, ...]

    @property
    def mandated(self) -> bool:
        return any(group.need >= Need.EXPOSED_4 for group in self.groups)

    def repairable(self, fixed: Fixed) -> list[Group]:
        return [group for i, group in enumerate(self.groups) if group.need and i not in fixed]

    def repair_price(self, fixed: Fixed) -> float:
        return round(sum(group.price for group in self.repairable(fixed)))

    def total(self, repair: Years, renew: Years, fixed: Fixed | None = None) -> Floats:
        """The expected total with grades 4 and 5 replaced in one year and the line in another.

        The two broadcast. A repair that is not before the renewal is not made. What ``fixed`` replaces
        is left out of the repair, and its price out of the total.
        """
        fixed, factors = fixed or {}, _powers(self.real_factor, self.horizon)
        total = self.running + self.worth(self.renewal_price, renew, self.renewal_life)
        total = total + (repair < renew) * self.worth(self.repair_price(fixed), repair, self.repair_life)
        for i, group in enumerate(self.groups):
            years = _replacements(group, fixed.get(i), repair, renew)
            total = total + _sum(group.costs, factors, years, self.horizon)
        return np.asarray(total)

    def outages(self, repair: int, renew: int, fixed: Fixed, years: int) -> Floats:
        """The expected outages in each of the first ``years``."""
        ends, factors = np.arange(years + 1), _powers(1.0, self.horizon)
        so_far = self.random_faults * ends
        for i, group in enumerate(self.groups):
            replaced = [np.minimum(y, ends) for y in _replacements(group, fixed.get(i), repair, renew)]
            so_far = so_far + _sum(group.outages, factors, replaced, ends)
        return np.diff(so_far)

    def worth(self, price: float, year: Years, life: float) -> Any:
        """An investment today, less what is left of it at the horizon."""
        return price * investment_factors(self.real_factor, self.discount_rate, life, self.horizon)[year]

    def to_bytes(self) -> bytes:
        figures = vars(self) | {"groups": [group[:3] for group in self.groups]}
        return packing.pack(VERSION, figures, (np.hstack(group[3:]).astype("<f8") for group in self.groups))

    @classmethod
    def from_bytes(cls, content: bytes) -> "Profile":
        figures, body = packing.unpack(VERSION, content)
        arrays = np.frombuffer(body, "<f8").reshape(len(figures["groups"]), 2, -1)
        split = figures["horizon"] + 1
        figures["groups"] = tuple(
            Group(need, tuple(orders), price, array[:, :split], array[:, split:])
            for (need, orders, price), array in zip(figures["groups"], arrays, strict=True)
        )
        return cls(**figures)


def profile(
    case: Case, prices: WorkPrices, orders: Sequence[tuple[int, ...]] | None = None, horizon: int = HORIZON
) -> Profile:
    """``orders`` has, for each of the case's components, the work orders that want it replaced."""
    case = left_alone(case, horizon)
    price, discount = costs.prices(case), costs.discount_factors(case.economy)
    each, shares = costs.wear_out_cost(case, price)[0, :, 0], costs.outage_shares(case)
    members: dict[tuple[int, tuple[int, ...]], list[Component]] = defaultdict(list)
    for component, wanted_by in zip(case.components, orders or [()] * len(case.components), strict=True):
        members[Need.of(component), wanted_by].append(component)

    groups = []
    for (need, wanted_by), components in sorted(members.items()):
        wear = np.array([wear_outs(case, components), _wear_outs_when_new(case, components)])
        groups.append(
            Group(
                need=need,
                orders=wanted_by,
                price=sum(prices.replace[c.kind] * c.count for c in components),
                costs=_running(each @ wear * discount),
                outages=_running((shares @ wear)[:, :MAX_PLAN_YEARS]),
            )
        )
    return Profile(
        horizon=horizon,
        real_factor=float(discount[0]),
        discount_rate=case.economy.discount_rate,
        renewal_price=prices.renewal,
        repair_life=prices.repair_life,
        renewal_life=prices.renewal_life,
        running=costs.price_failures(case, price, np.zeros((1, len(MODELLED_KINDS), horizon)))[0].total,
        random_faults=float(price.random_faults[0, 0]),
        groups=tuple(groups),
    )


def wear_outs(case: Case, components: Sequence[Component], life_factor: float = 1.0) -> Floats:
    """Expected wear-outs (kind × year) with no planned work, and every θ multiplied by ``life_factor``."""
    counts = np.zeros((len(MODELLED_KINDS), case.economy.horizon_years))
    for component in components:
        if component.kind != "foundation" and (life := life_of(case, component)):
            one = _solved(life, timeline.successor(case, component.kind), life_factor, counts.shape[1])
            counts[MODELLED_KINDS.index(component.kind)] += component.count * one
    return counts


def _wear_outs_when_new(case: Case, components: Sequence[Component]) -> Floats:
    counts = np.zeros((len(MODELLED_KINDS), case.economy.horizon_years))
    for row, kind in enumerate(MODELLED_KINDS):
        if count := sum(c.count for c in components if c.kind == kind):
            counts[row] = count * renewal.new_failures_by_year(
                timeline.successor(case, kind), counts.shape[1]
            )
    return counts


# A network has a few thousand different lives, however many lines it has.
@functools.lru_cache(maxsize=50_000)
def _solved(life: Life, successor: Weibull, factor: float, years: int) -> Floats:
    scaled = life._replace(scale=life.scale * factor)
    return np.asarray(
        renewal.failures_by_year([scaled], Weibull(successor.shape, successor.scale * factor), years)[0]
    )


def _replacements(group: Group, fixed: Sequence[int] | None, repair: Years, renew: Years) -> list[Years]:
    before = sorted(fixed) if fixed else [repair] if group.need else []
    return [*(np.minimum(year, renew) for year in before), renew]


def _sum(running: Floats, factors: Floats, years: Sequence[Years], end: Years) -> Any:
    """Today's components until the first of ``years``, and new ones from each of them to the next."""
    spells = itertools.pairwise([*years, end])
    return running[0, years[0]] + sum(factors[start] * running[1, stop - start] for start, stop in spells)


def _running(yearly: Floats) -> Floats:
    return np.hstack([np.zeros((len(yearly), 1)), yearly.cumsum(axis=1)])


@functools.lru_cache(maxsize=16)
def _powers(factor: float, horizon: int) -> Floats:
    return np.asarray(factor ** np.arange(horizon + 1.0))
