"""A line's expected total for every programme and every year of renewal, as it is stored."""

import dataclasses
import functools
from typing import Literal, NamedTuple

import numpy as np

from reliability.lifetime import Floats
from reliability.network import packing
from reliability.network.commitments import PinnedWork
from reliability.network.horizon import HORIZON, LAST_YEAR, investment_factors
from reliability.network.interface import Steps

VERSION = 1  # of the stored bytes. Raise it when their layout or meaning changes.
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
_ARRAY_TYPES = {"totals": "<f8", "old_series": "<f4", "new_series": "<f4"}
# Version 1 of the bytes has these keys for the fields.
_STORED_AS = {"programmes": "ways", "old_series": "before", "new_series": "after"}


class Programme(NamedTuple):
    """All that is done to a line, but for its renewal."""

    policy: int  # the grade from which a survey replaces
    mandated_price: float | None  # of the mandated work, which is done now; None where it has none
    repair_year: int | None  # in which grades 4 and 5 are replaced
    repair_price: float
    with_orders: bool  # whether the open work orders are counted

    def pays_mandated(self, renewal_year: int) -> bool:
        """Whether the mandated work is a step of its own. A repair or a renewal in year 0 takes its place."""
        return self.mandated_price is not None and 0 not in (self.repair_year, renewal_year)


class Duty(NamedTuple):
    """An open work order, or the mandated work that no order has."""

    work: Literal["order", "grade_5", "exposed_4"]
    order: int | None
    need: int
    due: int
    price: float
    grade_5: int  # components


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
    duties: tuple[Duty, ...]
    grade_5_outages: float  # a year, of a component that waits for its replacement
    outage_cens: float  # of one wear-out
    # The first does nothing. One with a stricter policy comes right after its twin with the line's own.
    programmes: tuple[Programme, ...]
    totals: Floats  # programme × year of renewal; infinite where the renewal is not after the repair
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

    def series(self, programme: int, renewal_year: int, years: int) -> Floats:
        """The first ``years`` of the series, with each survey cycle's upkeep spread over its years."""
        series = self.old_series[programme].astype(float)
        stricter = self.programmes[programme].policy != self.policy
        old_years = renewal_year if renewal_year < years else SPAN
        if renewal_year < years:
            by_phase = self.new_series[int(stricter)]
            series[renewal_year:] = by_phase[renewal_year % len(by_phase), : SPAN - renewal_year]
            # The renewal comes before that year's survey.
            series[max(renewal_year - 1, 0) : renewal_year, FOUND_PRICES : REPLACED + 1] = 0
        series[:, _LEVELLED] = levelling(self.survey_interval, old_years) @ series[:, _LEVELLED]
        if stricter and years > 1 and (cycle_end := min(self.survey_interval, old_years)) > 1:
            # The first year is under way before a new policy is signed, so the others bear what it adds.
            added = series[0, _LEVELLED] - self.series(programme - 1, renewal_year, years)[0, _LEVELLED]
            series[0, _LEVELLED] -= added
            series[1:cycle_end, _LEVELLED] += added / (cycle_end - 1)
        return series[:years]

    def steps(self, programme: int, renewal_year: int) -> Steps:
        work = self.programmes[programme]
        steps: Steps = []
        if work.pays_mandated(renewal_year):
            steps.append({"year": 0, "replace": MANDATED})
        if work.repair_year is not None:
            steps.append({"year": work.repair_year, "replace": [{"from_grade": 4}]})
        if renewal_year != NEVER:
            steps.append({"year": renewal_year, "replace": [{}]})
        if work.policy != self.policy:
            if not steps or steps[0]["year"]:
                steps.insert(0, {"year": 0, "replace": []})
            steps[0]["operation"] = {"replace_from_grade": work.policy}
        return steps

    def to_bytes(self) -> bytes:
        figures = vars(self) | {name: getattr(self, name).shape for name in _ARRAY_TYPES}
        arrays = (getattr(self, name).astype(kind) for name, kind in _ARRAY_TYPES.items())
        return packing.pack(VERSION, {_STORED_AS.get(k, k): value for k, value in figures.items()}, arrays)

    @classmethod
    def from_bytes(cls, content: bytes) -> "Profile":
        figures, body = packing.unpack(VERSION, content)
        figures |= {name: figures.pop(key) for name, key in _STORED_AS.items()}
        for name, kind in _ARRAY_TYPES.items():
            figures[name] = np.ndarray(figures[name], kind, body)
            body = body[figures[name].nbytes :]
        figures["programmes"] = tuple(map(Programme._make, figures["programmes"]))
        figures["duties"] = tuple(map(Duty._make, figures["duties"]))
        figures["pin"] = figures["pin"] and PinnedWork(*figures["pin"])
        return cls(**figures)


@functools.lru_cache(maxsize=256)
def levelling(interval: int, renewal_year: int = SPAN) -> Floats:
    """The matrix (year × year) that spreads each survey cycle evenly, but not across a renewal.

    An assessment counts every line's surveys from today, so they would all fall in the same years. In a real
    network each year has its share of them.
    """
    years = np.arange(SPAN)
    spell = years // max(interval, 1) * 2 + (years >= renewal_year)
    same_spell = spell[:, None] == spell
    return np.asarray(same_spell / same_spell.sum(axis=1, keepdims=True))
