"""What can be done to one line within a plan."""

from typing import NamedTuple

import numpy as np

from reliability.network.interface import Steps
from reliability.network.profile import NEVER, UPKEEP, Payment, Profile, Programme, steps_of

PAYS = 1e-6  # the least saving that counts


class Period(NamedTuple):
    """A plan's years. What is due before the first of them is paid in that one."""

    years: int
    lead: int = 0  # the years from now to the first

    @property
    def end(self) -> int:
        """The first year after the plan, counted from now."""
        return self.lead + self.years

    def plan_year(self, year: int) -> int:
        return max(year - self.lead, 0)


class Choice(NamedTuple):
    programme: int  # its index in the profile
    renewal_year: int  # may lie after the plan


class Menu:
    """The choices that a plan has for one line. The first is its default, which does only what is needed.

    It keeps only what a plan needs of the profile, so that a large network fits in memory. A renewal that the
    plan leaves undone is taken to be done in its best later year, if it ever pays. That is not the year just
    after the plan, or it would spare the last year's upkeep for nothing.
    """

    def __init__(
        self, line: int, profile: Profile, period: Period, age: float, score: float,
        pinned: bool = True, excluded: bool = False,
    ) -> None:  # fmt: skip
        self.id = line
        self.period = period
        self.age = age
        self.score = score
        self.excluded = excluded
        self.pin = profile.pin if pinned else None
        self.profile = profile.without_arrays()

        plain = profile.plain_programme()
        with_orders = profile.programmes[plain].with_orders
        self._by_kind = {
            (p.repair_year, p.policy): index
            for index, p in enumerate(profile.programmes)
            if p.admissible and p.with_orders == with_orders
        }
        self.first_renewal = max((p.year for p in profile.programmes[plain].payments if p.order), default=0)
        later = [NEVER, *([] if profile.decided else range(max(period.end + 1, self.first_renewal), NEVER))]
        self._later = [later[best] for best in profile.totals[:, later].argmin(axis=1).tolist()]

        free = not (profile.decided or excluded)
        self.choices = [Choice(plain, self._later[plain])]
        self.choices += self._worth_weighing(profile) if free else []
        self.open_choices = len(self.choices)  # any after these is there only for the pin
        self.pinned = self._pinned(profile)
        self.break_even = self._break_even(profile, later) if free and profile.length_km else 0.0

        programmes, renewal_years = np.array(self.choices).T
        self.totals = profile.totals[programmes, renewal_years]  # by choice
        self.waiting_costs = profile.totals[programmes, np.minimum(renewal_years + 1, NEVER)] - self.totals
        # Choice × the plan's year × quantity. Its money is in whole units, so that sums are exact.
        self.series = profile.series(programmes, renewal_years, period.end)[:, period.lead :].copy()
        self.series[..., UPKEEP] = self.series[..., UPKEEP].round()

    def programme(self, choice: int) -> Programme:
        return self.profile.programmes[self.choices[choice].programme]

    def payments(self, choice: int) -> list[Payment]:
        renewal_year = self.choices[choice].renewal_year
        return [payment for payment in self.programme(choice).payments if payment.is_made(renewal_year)]

    def steps(self, choice: int) -> Steps:
        return steps_of(self.programme(choice), self.choices[choice].renewal_year, self.profile.policy)

    def _worth_weighing(self, profile: Profile) -> list[Choice]:
        """Those in which each part pays: the repair, the stricter policy and the renewal.

        Under a standard, grade 4s may also be replaced early at a loss, to keep within a later budget.
        """
        years = range(self.first_renewal, self.period.end)
        # For each programme: its total with a renewal in each of those years, and then with none.
        totals = [
            [*row[years.start : years.stop], row[later]]
            for row, later in zip(profile.totals.tolist(), self._later, strict=True)
        ]
        default_total = totals[self.choices[0].programme][-1]
        has_standard = profile.grade_4_years is not None
        choices = []
        for (repair_year, policy), index in self._by_kind.items():
            if repair_year and not has_standard:
                continue  # only a pin repairs later
            kinds = {(None, policy), (repair_year, profile.policy)} - {(repair_year, policy)}
            simpler = [totals[self._by_kind[kind]] for kind in kinds]
            unrenewed = totals[index][-1]
            limit = min(unrenewed, default_total) - PAYS
            choices += [
                Choice(index, year)
                for n, (year, total) in enumerate(zip(years, totals[index], strict=False))
                if total < limit and all(total < other[n] - PAYS for other in simpler)
            ]
            pays = unrenewed < min([default_total, *(other[-1] for other in simpler)]) - PAYS
            if pays or (
                has_standard and repair_year is not None and self.period.lead <= repair_year < years.stop
            ):
                choices.append(Choice(index, self._later[index]))
        return choices

    def _pinned(self, profile: Profile) -> int | None:
        """Adds the pin's choice, and gives its index. None where the line has nothing for it to do."""
        if not self.pin or profile.decided:
            return None
        plain = self.choices[0].programme
        if self.pin.action == "renew":
            choice = Choice(plain, self.pin.year)
        else:
            at_last_deadline = max((p.year for p in self.payments(0) if p.work == "repair"), default=None)
            index = (
                plain
                if self.pin.year == at_last_deadline
                else self._by_kind.get((self.pin.year, profile.policy))
            )
            if index is None:
                return None
            choice = Choice(index, self._later[index])
        self.choices.append(choice)
        return len(self.choices) - 1

    def _break_even(self, profile: Profile, later: list[int]) -> float:
        """The highest price of a kilometre at which a renewal within the plan would be the line's best."""
        weighed = [
            i for (year, _), i in self._by_kind.items() if not year or profile.grade_4_years is not None
        ]
        worth = profile.renewal_worth()
        rest = profile.totals[weighed].min(axis=0) - worth
        inside = slice(self.first_renewal, self.period.end)
        gain = rest[later] - rest[inside, None]
        dearer = worth[inside, None] - worth[later]
        factors = np.divide(gain, dearer, out=np.where(gain > 0, np.inf, 0.0), where=dearer > 0)
        return float(factors.min(axis=1).max(initial=0)) * profile.renewal_price / profile.length_km
