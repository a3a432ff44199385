"""A line's expected total for every way of looking after it and every year of renewal, as it is stored."""

import dataclasses
import functools
import json
from typing import Any, Literal, NamedTuple

import numpy as np

from reliability.lifetime import Floats
from reliability.network.commitments import Pin
from reliability.network.horizon import HORIZON, LAST_YEAR, investment_factors

NEVER = LAST_YEAR + 1  # as a year of renewal
SPAN = 40  # the years of a series
# A series has these for each year. The first three are money: the prices after failures, the prices of what
# is found, and the visits. The grades are those at the start of the year.
BROKEN, PRICES, VISITS, REPLACED, OUTAGES, CENS = range(6)
GRADES, QUANTITIES = slice(6, 11), 11
MONEY, _LEVELLED = slice(3), slice(4)
_ARRAYS = {"totals": "<f8", "before": "<f4", "after": "<f4"}
MANDATED = [{"from_grade": 5}, {"from_grade": 4, "exposed": True}]


class Way(NamedTuple):
    """All that is done to a line, but for its renewal."""

    policy: int  # the grade from which a survey replaces
    mandated: float | None  # the price of the mandated work, which is done now; None where there is none
    repair: int | None  # the year in which grades 4 and 5 are replaced
    repair_price: float
    ordered: bool  # whether the open work orders are counted

    def pays_mandated(self, renew: int) -> bool:
        """A repair or a renewal in the same year takes its place."""
        return self.mandated is not None and 0 not in (self.repair, renew)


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
    real_factor: float
    discount_rate: float
    renewal_price: float
    renewal_life: float
    length_km: float
    survey_interval: int
    mandated: bool  # something must be replaced now, whether it is on order or not
    decided: bool  # it has open orders from a signed decision
    pin: Pin | None
    duties: tuple[Duty, ...]
    grade_5_outages: float  # a year, of a component that waits for its replacement
    outage_cens: float  # of one wear-out
    ways: tuple[Way, ...]  # the first does nothing; a stricter one follows that with the line's own policy
    totals: Floats  # way × year of renewal; infinite where the renewal is not after the repair
    before: Floats  # way × year × quantity, with no renewal
    # Policy × year of renewal within the surveys' period × years since × quantity. It is empty where no plan
    # would renew the line, which keeps most profiles small.
    after: Floats

    @property
    def policy(self) -> int:
        return self.ways[0].policy

    def renewal_worth(self) -> Floats:
        """What the renewal adds to the total, by its year."""
        factors = investment_factors(self.real_factor, self.discount_rate, self.renewal_life, HORIZON)
        return np.append(self.renewal_price * factors[:NEVER], 0)

    def series(self, way: int, renew: int, years: int) -> Floats:
        """Year × quantity, for the first ``years``."""
        found, stricter = self.before[way].astype(float), self.ways[way].policy != self.policy
        if renew < years:
            after = self.after[int(stricter)]
            found[renew:] = after[renew % len(after), : SPAN - renew]
            found[max(renew - 1, 0) : renew, PRICES : REPLACED + 1] = 0  # it comes before that survey
        until = renew if renew < years else SPAN
        found[:, _LEVELLED] = levelling(self.survey_interval, until) @ found[:, _LEVELLED]
        if stricter and years > 1 and (end := min(self.survey_interval, until, SPAN)) > 1:
            # The first year is under way before a new policy is signed, so the others bear what it adds.
            extra = found[0, _LEVELLED] - self.series(way - 1, renew, years)[0, _LEVELLED]
            found[0, _LEVELLED] -= extra
            found[1:end, _LEVELLED] += extra / (end - 1)
        return np.asarray(found[:years])

    def steps(self, way: int, renew: int) -> list[dict[str, Any]]:
        """As the steps of an alternative, without their prices."""
        own, steps = self.ways[way], list[dict[str, Any]]()
        if own.pays_mandated(renew):
            steps.append({"year": 0, "replace": MANDATED})
        if own.repair is not None:
            steps.append({"year": own.repair, "replace": [{"from_grade": 4}]})
        if renew != NEVER:
            steps.append({"year": renew, "replace": [{}]})
        if own.policy != self.policy:
            if not steps or steps[0]["year"]:
                steps.insert(0, {"year": 0, "replace": []})
            steps[0]["operation"] = {"replace_from_grade": own.policy}
        return steps

    def to_bytes(self) -> bytes:
        head = json.dumps(vars(self) | {name: getattr(self, name).shape for name in _ARRAYS})
        arrays = (getattr(self, name).astype(kind).tobytes() for name, kind in _ARRAYS.items())
        return b"".join([head.encode(), b"\n", *arrays])

    @classmethod
    def from_bytes(cls, stored: bytes) -> "Profile":
        start = stored.index(b"\n") + 1
        data = json.loads(stored[:start])
        for name, kind in _ARRAYS.items():
            data[name] = np.ndarray(data[name], kind, stored, start)
            start += data[name].nbytes
        data["ways"], data["duties"] = (
            tuple(map(Way._make, data["ways"])),
            tuple(map(Duty._make, data["duties"])),
        )
        return cls(**data | {"pin": data["pin"] and Pin(*data["pin"])})


@functools.lru_cache(maxsize=256)
def levelling(interval: int, renew: int = SPAN) -> Floats:
    """Spreads each survey cycle's figures evenly over its years, but not across a renewal.

    An assessment counts every line's surveys from today, so they would all fall in the same years. In a real
    network each year has its share of them.
    """
    years = np.arange(SPAN)
    spell = years // max(interval, 1) * 2 + (years >= renew)
    same = spell[:, None] == spell
    return np.asarray(same / same.sum(axis=1, keepdims=True))
