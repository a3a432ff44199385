"""What can be done to one line within a plan."""

from typing import NamedTuple

import numpy as np

from reliability.lifetime import Floats
from reliability.network.interface import Steps
from reliability.network.profile import NEVER, UPKEEP, Profile, Programme

_PAYS = 1e-6


class Choice(NamedTuple):
    programme: Programme
    renewal_year: int  # may lie after the plan
    total: float
    waiting_cost: float | None  # of renewing one year later
    steps: Steps
    invested: Floats  # by year: the repair and the renewal
    series: Floats  # its money is in whole units, so that sums are exact
    spend: Floats  # by year: those, the upkeep, and the mandated work unless they cover it


class Menu:
    """The choices that a plan has for one line.

    It keeps only what a plan needs of the profile, so that a large network fits in memory. A renewal that the
    plan leaves undone is taken to be done in its best later year, if it ever pays. That is not the year just
    after the plan, or it would spare the last year's upkeep for nothing.
    """

    def __init__(
        self,
        line: int,
        profile: Profile,
        years: int,
        age: float,
        score: float,
        pinned: bool = True,
        excluded: bool = False,
    ) -> None:
        self.id, self.age, self.score, self.years, self.excluded = line, age, score, years, excluded
        self.duties, self.decided, self.policy = profile.duties, profile.decided, profile.policy
        self.renewal_price, self.pin = profile.renewal_price, profile.pin if pinned else None
        self.grade_5_outages, self.outage_cens = profile.grade_5_outages, profile.outage_cens
        ordered, mandated = any(d.order for d in self.duties), any(not d.order for d in self.duties)
        self._programmes = {
            (programme.repair_year, programme.policy): index
            for index, programme in enumerate(profile.programmes)
            if programme.with_orders == ordered and (programme.mandated_price is not None) == mandated
        }
        self.first_renewal = max((duty.due for duty in self.duties), default=0)
        later = [NEVER, *([] if self.decided else range(max(years + 1, self.first_renewal), NEVER))]
        self._later = np.array(later)[profile.totals[:, later].argmin(axis=1)]
        plain = self._programmes[None, self.policy]
        self.default = self._choice(profile, plain, self._later[plain])
        free = not (self.decided or excluded)
        self.choices = self._paying(profile) if free else []
        self.break_even = self._break_even(profile, later) if free and profile.length_km else 0.0
        self.pinned: Choice | None = None
        if self.pin and not self.decided:
            if self.pin.action == "renew":
                self.pinned = self._choice(profile, plain, self.pin.year)
            elif (programme := self._programmes.get((self.pin.year, self.policy))) is not None:
                self.pinned = self._choice(profile, programme, self._later[programme])

    def _paying(self, profile: Profile) -> list[Choice]:
        """Those in which each part pays: the repair, the stricter policy and the renewal."""
        choices, inside = [], slice(self.first_renewal, self.years)

        def totals(programme: int) -> Floats:
            return np.append(
                profile.totals[programme, inside], profile.totals[programme, self._later[programme]]
            )

        for (repair, policy), programme in self._programmes.items():
            if repair:
                continue  # only a pin repairs later
            candidates = totals(programme)
            limit = np.append(np.full(len(candidates) - 1, candidates[-1]), self.default.total).clip(
                max=self.default.total
            )
            for simpler in {(None, policy), (repair, self.policy)} - {(repair, policy)}:
                limit = np.minimum(limit, totals(self._programmes[simpler]))
            renewals = [*range(self.years)[inside], self._later[programme]]
            choices += [
                self._choice(profile, programme, renewals[i])
                for i in np.flatnonzero(candidates < limit - _PAYS)
            ]
        return choices

    def _break_even(self, profile: Profile, later: list[int]) -> float:
        """The highest price of a kilometre at which a renewal within the plan would be the line's best."""
        worth, inside = profile.renewal_worth(), slice(self.first_renewal, self.years)
        rest = (
            profile.totals[[n for (repair, _), n in self._programmes.items() if not repair]].min(axis=0)
            - worth
        )
        gain, dearer = rest[later] - rest[inside, None], worth[inside, None] - worth[later]
        factors = np.divide(gain, dearer, out=np.where(gain > 0, np.inf, 0.0), where=dearer > 0)
        return float(factors.min(axis=1).max(initial=0)) * self.renewal_price / profile.length_km

    def _choice(self, profile: Profile, index: int, renewal_year: int) -> Choice:
        programme, renewal_year, invested = profile.programmes[index], int(renewal_year), np.zeros(self.years)
        if programme.repair_year is not None and programme.repair_year < self.years:
            invested[programme.repair_year] += programme.repair_price
        if renewal_year < self.years:
            invested[renewal_year] += self.renewal_price
        series, totals = profile.series(index, renewal_year, self.years), profile.totals[index]
        series[:, UPKEEP] = series[:, UPKEEP].round()
        spend = invested + series[:, UPKEEP].sum(axis=1)
        spend[0] += (programme.mandated_price or 0) * programme.pays_mandated(renewal_year)
        waiting = (
            float(totals[renewal_year + 1] - totals[renewal_year]) if renewal_year < self.years else None
        )
        steps = profile.steps(index, renewal_year)
        return Choice(
            programme,
            renewal_year,
            float(totals[renewal_year]),
            waiting,
            steps,
            invested,
            series.copy(),
            spend,
        )
