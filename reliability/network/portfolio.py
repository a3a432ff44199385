"""The choices of all the lines as arrays, and how the years go with one choice for each and some budgets.

The method cannot price neglect. So work that waits for money is costed as if it were done when due, and the
outages that the waiting brings come on top: a budget below the need never gives a saving.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliability.lifetime import Floats
from reliability.network.menus import Menu, Period
from reliability.network.profile import CENS, GRADES, OUTAGES, QUANTITIES, REPLACED, UPKEEP, Payment, Waiting

Picks = NDArray[np.intp]  # by line: the index of its choice among all the portfolio's
_GRADE_4 = GRADES.start + 3
# Work that must be paid, whether it is a line's payment or a year's upkeep. Its years are the plan's.
_DUTY = np.dtype([(name, float) for name in ("year", "deadline", "price", "grade_4", "grade_5")])


class Projection(NamedTuple):
    """How the plan's years go. An array is by year, and counts what is left at each year's end."""

    duties: NDArray[np.intp]  # the lines' payments that must be made, as indices into ``Portfolio.payments``
    paid: Floats  # duty × year
    series: Floats  # year × quantity, with what waits for money left standing
    upkeep: Floats  # what is paid of it
    spend: Floats
    shortfall: Floats  # due and unpaid
    waiting: Floats  # components
    overdue: Floats  # those of them that are past their deadline
    urgent_waits: NDArray[np.bool_]  # more is unpaid than what is deferrable
    deferrable_paid: Floats  # for grade 4s that surveys will find, where the standard lets them wait
    total: float

    def outcome(self) -> dict[str, float]:
        return {
            "spend": float(self.spend.sum()),
            "total": self.total,
            "outages": float(self.series[:, OUTAGES].sum()),
            "overdue": float(self.overdue.max()),
        }


class Portfolio:
    """The lines, with all that does not depend on the budgets. An array is by choice, or choice × year."""

    def __init__(self, menus: Sequence[Menu], period: Period) -> None:
        self.menus = menus
        self.period = period
        sizes = np.array([len(menu.choices) for menu in menus], int)
        self.defaults: Picks = sizes.cumsum() - sizes
        self.lines = np.repeat(np.arange(len(menus)), sizes)
        self.totals = np.concatenate([np.empty(0), *(menu.totals for menu in menus)])
        self.series = np.concatenate([np.empty((0, period.years, QUANTITIES)), *(m.series for m in menus)])
        self.open = np.array([n < m.open_choices for m in menus for n in range(len(m.choices))], bool)
        pairs = [(m.programme(n).policy, m.profile.policy) for m in menus for n in range(len(m.choices))]
        policies, line_policies = np.array(pairs, int).reshape(-1, 2).T
        self.stricter = policies != line_policies
        self._standard = menus[0].profile.grade_4_years if menus else None
        self.grace_years = int(self._standard or 0)  # for which a grade 4 may stand once it is found

        self.invested = np.zeros(self.series.shape[:2])  # in renewals and chosen repairs
        self.renewed_km = np.zeros_like(self.invested)
        self.payments: list[tuple[int, Payment]] = []  # those that must be made, each with its choice
        self._list_work()
        self._duty_choices = np.array([choice for choice, _payment in self.payments], int)
        year_of = period.plan_year
        self.duties = np.array(
            [
                (year_of(p.year), year_of(p.deadline or 0), round(p.price), p.grade_4, p.grade_5)
                for _, p in self.payments
            ],
            _DUTY,
        )
        self._before_upkeep = sum(payment.work != "repair" for _choice, payment in self.payments)
        self.committed = self.by_choice(np.arange(len(self.duties)), self.duties["price"])
        self.spend = self.invested + self.committed + self.series[..., UPKEEP].sum(axis=-1)
        self.optional = self.stricter | self.invested.any(axis=1) | self.renewed_km.any(axis=1)
        self.need = self.spend[self.defaults].sum(axis=0)  # by year

        each = np.array([menu.profile.waiting for menu in menus]).reshape(-1, len(Waiting._fields))
        # As many components are found at grade 5 as go there from grade 4. The rest are found at grade 4.
        worsened = each[self.lines, :1] * self.series[..., _GRADE_4]
        self._replaced_at_4 = np.maximum(self.series[..., REPLACED] - worsened, 0) * (policies[:, None] < 5)
        share = self._replaced_at_4 / np.maximum(self.series[..., REPLACED], 1e-12)
        self.at_grade_4 = (self.series[..., UPKEEP].sum(axis=-1) * share).round()  # money, of the upkeep
        replaced = self.series[self.defaults, :, REPLACED].sum(axis=1)
        self._waiting = Waiting(*replaced @ each / (replaced.sum() or 1))

    def by_choice(self, duties: NDArray[np.intp], amounts: Floats) -> Floats:
        """Choice × year: the amounts of these duties, each in the year in which it is due."""
        sums = np.zeros((len(self.totals), self.period.years + 1))
        years = np.minimum(self.duties["year"][duties], self.period.years).astype(int)
        np.add.at(sums, (self._duty_choices[duties], years), amounts)
        return sums[:, :-1]

    def projection(self, picks: Picks, budgets: Sequence[float] | Floats) -> Projection:
        """Pays what is invested, then orders and dangers, then the upkeep of what has reached grade 5, then
        the known grade 4s by their deadlines, and last the grade 4s that surveys will find.
        """
        picked = np.zeros(len(self.totals), bool)
        picked[picks] = True
        active = np.flatnonzero(picked[self._duty_choices])
        first = int(np.searchsorted(active, self._before_upkeep))
        series = self.series[picks].sum(axis=0)
        urgent, planned = self._upkeep_duties(picks, series)
        duties = np.concatenate([self.duties[active[:first]], urgent, self.duties[active[first:]], planned])
        of_upkeep = np.repeat(
            [False, True, False, True], [first, len(urgent), len(active) - first, len(planned)]
        )

        deferrable = len(duties) - len(planned) * bool(self.grace_years)  # the first such duty
        invested = self.invested[picks].sum(axis=0)
        paid, unpaid = _pay(duties, budgets - invested)
        # A line's work waits whole until it is paid for, while upkeep is done as far as the money goes.
        undone = np.where(of_upkeep[:, None], unpaid / np.maximum(duties["price"], 1)[:, None], unpaid > 0)
        years = np.arange(self.period.years)
        waiting = undone * (duties["grade_4"] + duties["grade_5"])[:, None]
        still_4 = (1 - self._waiting.worsens) ** np.maximum(years - duties["year"][:, None], 0)
        at_4 = (undone * duties["grade_4"][:, None] * still_4).sum(axis=0)
        outage_cost = self._leave_standing(series[1:], at_4[:-1], (waiting.sum(axis=0) - at_4)[:-1])
        return Projection(
            duties=active,
            paid=paid[~of_upkeep],
            series=series,
            upkeep=paid[of_upkeep].sum(axis=0),
            spend=invested + paid.sum(axis=0),
            shortfall=unpaid.sum(axis=0),
            waiting=waiting.sum(axis=0),
            overdue=(waiting * (duties["deadline"][:, None] <= years)).sum(axis=0),
            urgent_waits=unpaid[:deferrable].sum(axis=0) > 0,
            deferrable_paid=paid[deferrable:].sum(axis=0),
            total=math.fsum(self.totals[picks].tolist()) + outage_cost,
        )

    def _list_work(self) -> None:
        """Fills in what each choice invests, and lists the payments that it must make, worst first."""
        ranked = []
        for line, (menu, default) in enumerate(zip(self.menus, self.defaults.tolist(), strict=True)):
            for n, (_programme, renewal_year) in enumerate(menu.choices):
                if renewal_year < self.period.end:
                    cell = default + n, self.period.plan_year(renewal_year)
                    self.invested[cell] += menu.profile.renewal_price
                    self.renewed_km[cell] = menu.profile.length_km
                for p in menu.payments(n):
                    if p.deadline is not None:
                        urgency = (1, p.deadline) if p.work == "repair" else (0, -p.need)
                        ranked.append(((urgency, -menu.score, p.year, line), default + n, p))
                    elif p.year < self.period.end:
                        self.invested[default + n, self.period.plan_year(p.year)] += p.price
        self.payments = [
            (choice, payment) for _rank, choice, payment in sorted(ranked, key=lambda row: row[0])
        ]

    def _upkeep_duties(self, picks: Picks, series: Floats) -> tuple[NDArray[Any], NDArray[Any]]:
        """Each year's upkeep as two duties: for what has reached grade 5, and for what is found at 4."""
        urgent, planned = np.zeros((2, self.period.years), _DUTY)
        urgent["year"] = urgent["deadline"] = planned["year"] = np.arange(self.period.years)
        planned["deadline"] = planned["year"] + (math.inf if self._standard is None else self.grace_years)
        planned["price"] = self.at_grade_4[picks].sum(axis=0)
        planned["grade_4"] = self._replaced_at_4[picks].sum(axis=0)
        urgent["price"] = series[:, UPKEEP].sum(axis=1) - planned["price"]
        urgent["grade_5"] = series[:, REPLACED] - planned["grade_4"]
        return urgent, planned

    def _leave_standing(self, series: Floats, at_4: Floats, at_5: Floats) -> float:
        """Adds the waiting components to the series from year 1, and gives the present cost of their outages.

        They stand in the place of the new components, which would have had the best grades.
        """
        waiting = self._waiting
        outages = at_4 * waiting.outages_at_4 + at_5 * waiting.outages_at_5
        series[:, OUTAGES] += outages
        series[:, CENS] += outages * waiting.cens
        grades = series[:, GRADES]
        moved = np.column_stack([*[at_4 + at_5] * 3, at_5])
        at_most = np.maximum(grades[:, :4].cumsum(axis=1) - moved, 0)  # at each of grades 1 to 4 or better
        grades[:] = np.diff(at_most, axis=1, prepend=0, append=grades.sum(axis=1, keepdims=True))
        real_factor = self.menus[0].profile.real_factor if self.menus else 1
        return float(
            outages
            @ real_factor ** np.arange(self.period.lead + 2.0, self.period.end + 1)
            * waiting.outage_cost
        )


def _pay(duties: NDArray[Any], budgets: Floats) -> tuple[Floats, Floats]:
    """Pays the duties in their order, each from its year. Gives what is paid and unpaid (duty × year).

    What does not fit takes the rest of the year's money and goes on in the next. So work that is larger than
    any budget gets done too, and nothing milder ever passes it.
    """
    paid, unpaid = np.zeros((2, len(budgets), len(duties)))
    owed = np.zeros(len(duties))
    for year, budget in enumerate(budgets):
        owed += duties["price"] * (duties["year"] == year)
        paid[year] = np.clip(budget - (owed.cumsum() - owed), 0, owed)
        owed -= paid[year]
        unpaid[year] = owed
    return paid.T, unpaid.T
