"""A line's expected total for every programme and every year of renewal, as it is stored."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reliability.lifetime import Floats
from reliability.network import packing
from reliability.network.commitments import PinnedWork
from reliability.network.horizon import HORIZON, LAST_YEAR, investment_factors
from reliability.network.interface import Steps

VERSION = 2  # of the stored bytes. Raise it when their layout or meaning changes.
NEVER = LAST_YEAR + 1  # as a year of renewal
MANDATED = [{"from_grade": 5}, {"from_grade": 4, "exposed": True}]

# A series is an array of year × quantity, for SPAN years. These are its quantities.
SPAN = 40
FAILED_PRICES = 0  # money, for the components that are put up after failures
FOUND_PRICES = 1  # money, for those that surveys and patrols call for
VISITS = 2  # money
REPLACED = 3  # components, failed or found
OUTAGES = 4  # with the random faults
CENS = 5  # money
GRADES = slice(6, 11)  # components at grades 1 to 5, at the start of the year
QUANTITIES = 11
UPKEEP = slice(3)  # the money that a budget pays
_LEVELLED = slice(4)
_NONE = np.empty(0)
_ARRAY_TYPES = {"totals": "<f8", "old_series": "<f4", "new_series": "<f4"}


class Waiting(NamedTuple):
    """What becomes of one of the line's components in a year in which it waits for its replacement."""

    worsens: float  # the chance of going from grade 4 to 5
    outages_at_4: float
    outages_at_5: float
    cens: float  # of one outage
    outage_cost: float  # with the repair


class Payment(NamedTuple):
    """What a programme pays for an open order, for work that is mandated, or for a repair that is chosen."""

    work: Literal["order", "grade_5", "exposed_4", "repair"]
    order: int | None
    need: int
    year: int
    deadline: int | None  # None for a chosen repair
    price: float  # for what is expected to stand by then
    grade_4: int  # components that may not be left standing
    grade_5: int
    groups: Sequence[int]  # indices into the profile's ``worn_ids``

    def is_made(self, renewal_year: int) -> bool:
        """A renewal takes the place of all work from its year on, but for orders."""
        return bool(self.order) or self.year < renewal_year or renewal_year == NEVER


class Programme(NamedTuple):
    """All that is done to a line, but for its renewal."""

    policy: int  # the grade from which a survey replaces
    admissible: bool
    with_orders: bool  # whether the open work orders are counted
    # The year in which the grade 4s are replaced together, but for those with an earlier deadline. With
    # None, each is replaced at its deadline, if it has one.
    repair_year: int | None
    steps: Steps  # each with its full price as its ``investment``
    payments: Sequence[Payment]

    def steps_before(self, renewal_year: int) -> Steps:
        return [step for step in self.steps if step["year"] < renewal_year or renewal_year == NEVER]


@dataclasses.dataclass(frozen=True)
class Profile:
    real_factor: float  # what a unit of money a year from now is worth today
    discount_rate: float
    renewal_price: float
    renewal_life: float
    length_km: float
    survey_interval: int
    mandated: bool  # something must be replaced now, whether it is on order or not
    decided: bool  # it has open orders from a signed decision
    pin: PinnedWork | None
    grade_4_years: float | None  # the standard
    worn_ids: Sequence[Sequence[int]]  # by group: the IDs of its components at grade 4 or 5
    waiting: Waiting
    # The first does nothing. One with a stricter policy comes right after its twin with the line's own.
    programmes: tuple[Programme, ...]
    totals: Floats  # programme × year of renewal
    old_series: Floats  # programme × year × quantity, with no renewal
    # Policy × year of renewal within the surveys' period × years since × quantity. It is empty where no plan
    # would renew the line, which keeps most profiles small.
    new_series: Floats

    @property
    def policy(self) -> int:
        """The line's own."""
        return self.programmes[0].policy

    def renewal_worth(self) -> Floats:
        """What the renewal's price adds to the total, by the year of the renewal."""
        factors = investment_factors(self.real_factor, self.discount_rate, self.renewal_life, HORIZON)
        return np.append(self.renewal_price * factors[:NEVER], 0)

    def without_arrays(self) -> "Profile":
        return dataclasses.replace(self, totals=_NONE, old_series=_NONE, new_series=_NONE)

    def plain_programme(self) -> int:
        """The index of the programme that does what is needed and no more, with the open orders."""
        return max(
            index
            for index, p in enumerate(self.programmes)
            if p.admissible and p.repair_year is None and p.policy == self.policy
        )

    def series(self, programmes: ArrayLike, renewal_years: ArrayLike, years: int) -> Floats:
        """Choice × year × quantity for the first ``years``, with each survey cycle's upkeep spread over it.

        A choice is a programme's index with a year of renewal.
        """
        cycle = max(self.survey_interval, 1)
        span = min(-(-years // cycle) * cycle, SPAN)  # whole cycles
        programmes, renewal_years = np.asarray(programmes), np.asarray(renewal_years)
        stricter = np.array([p.policy != self.policy for p in self.programmes])[programmes]
        series = self.old_series[programmes, :span].astype(float)
        old_years = np.where(renewal_years < years, renewal_years, span)
        for choice in np.flatnonzero(old_years < span).tolist():
            year = int(old_years[choice])
            by_phase = self.new_series[int(stricter[choice])]
            series[choice, year:] = by_phase[year % len(by_phase), : span - year]
            # The renewal comes before that year's survey.
            series[choice, max(year - 1, 0) : year, FOUND_PRICES : REPLACED + 1] = 0
        series[..., _LEVELLED] = _levelling(cycle, span)[old_years] @ series[..., _LEVELLED]
        if years > 1 and stricter.any():
            # The first year is under way before a new policy is signed, so the others bear what it adds.
            twins = self.series(programmes[stricter] - 1, renewal_years[stricter], years)
            for choice, twin in zip(np.flatnonzero(stricter).tolist(), twins, strict=True):
                if (cycle_end := min(cycle, old_years[choice])) > 1:
                    added = series[choice, 0, _LEVELLED] - twin[0, _LEVELLED]
                    series[choice, 0, _LEVELLED] -= added
                    series[choice, 1:cycle_end, _LEVELLED] += added / (cycle_end - 1)
        return series[:, :years]

    def to_bytes(self) -> bytes:
        figures = vars(self) | {name: getattr(self, name).shape for name in _ARRAY_TYPES}
        arrays = (getattr(self, name).astype(kind) for name, kind in _ARRAY_TYPES.items())
        return packing.pack(VERSION, figures, arrays)

    @classmethod
    def from_bytes(cls, content: bytes) -> "Profile":
        figures, body = packing.unpack(VERSION, content)
        for name, kind in _ARRAY_TYPES.items():
            figures[name] = np.ndarray(figures[name], kind, body)
            body = body[figures[name].nbytes :]
        figures["programmes"] = tuple(
            Programme._make([*rest, list(map(Payment._make, payments))])
            for *rest, payments in figures["programmes"]
        )
        figures["waiting"] = Waiting._make(figures["waiting"])
        figures["pin"] = figures["pin"] and PinnedWork(*figures["pin"])
        return cls(**figures)


def steps_of(programme: Programme, renewal_year: int, line_policy: int) -> Steps:
    """A programme and a renewal as the steps of an alternative."""
    steps = [
        {k: v for k, v in step.items() if k != "investment"} for step in programme.steps_before(renewal_year)
    ]
    if renewal_year != NEVER:
        steps.append({"year": renewal_year, "replace": [{}]})
    if programme.policy != line_policy:
        if not steps or steps[0]["year"]:
            steps.insert(0, {"year": 0, "replace": []})
        steps[0]["operation"] = {"replace_from_grade": programme.policy}
    return steps


@functools.lru_cache(maxsize=64)
def _levelling(cycle: int, span: int) -> Floats:
    """Year of renewal × year × year: the matrices that spread each survey cycle, but not across a renewal.

    An assessment counts every line's surveys from today, so they would all fall in the same years. In a real
    network each year has its share of them.
    """
    years = np.arange(span)
    spell = years // cycle * 2 + (years >= np.arange(span + 1)[:, None])
    same_spell = spell[:, :, None] == spell[:, None]
    return np.asarray(same_spell / same_spell.sum(axis=-1, keepdims=True))
