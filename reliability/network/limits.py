"""What chosen work may take of the money, beside the work that a plan has already.

In a year that is not behind, it may take what is left. In a year in which orders, mandated work or grade 5
wait for money, nothing new is paid for. Between the two are years that are behind only with grade 4s that
surveys will find, and that the standard lets stand for a while. There a renewal may go before them, if it
has paid that back in spared upkeep by the year in which the plan would have caught up, and makes none late.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliability.lifetime import Floats
from reliability.network.portfolio import Picks, Portfolio, Projection


class Limits(NamedTuple):
    """Choices fit together if their ``use`` adds up to no more than the ``room``, and none is barred."""

    use: Floats  # choice × limit, beyond that of the line's present pick
    room: Floats  # by limit
    barred: NDArray[np.bool_]  # choice × year


def limits(portfolio: Portfolio, picks: Picks, projection: Projection, budgets: Floats) -> Limits:
    present = picks[portfolio.lines]
    extra = portfolio.spend - portfolio.spend[present]
    left, shortfall = budgets - projection.spend, projection.shortfall
    if not shortfall.any():
        return Limits(extra, left, np.zeros(extra.shape, bool))
    grace = portfolio.grace_years
    extra_deferrable = (portfolio.at_grade_4 - portfolio.at_grade_4[present]) * bool(grace)
    deferrable = portfolio.at_grade_4[picks].sum(axis=0)
    rows = []
    start = 0  # of the spell of years that are behind
    for year in range(len(budgets)):
        if shortfall[year] or year > start:
            room = left[year] + projection.deferrable_paid[year]
            rows.append((extra[:, year] - extra_deferrable[:, year], room))
        if grace and shortfall[year] and year >= start + grace:
            not_due = slice(year - grace + 1, year + 1)
            use = extra[:, start : year + 1].sum(axis=1) - extra_deferrable[:, not_due].sum(axis=1)
            rows.append((use, max(deferrable[not_due].sum() - shortfall[year], 0)))
        if not shortfall[year] or year == len(budgets) - 1:
            # What is spared in one year lessens the arrears that there are by then, and no more.
            for first in range(start, year + 1):
                arrears = shortfall[first - 1] if first > start else 0
                rows.append((extra[:, first : year + 1].sum(axis=1), left[year] + arrears))
            start = year + 1
    uses, rooms = zip(*rows, strict=True)
    return Limits(np.column_stack(uses), np.array(rooms), _barred(portfolio, present, projection, extra))


def _barred(portfolio: Portfolio, present: Picks, projection: Projection, extra: Floats) -> NDArray[np.bool_]:
    """Even where urgent work waits, a renewal may have the money that its line's own work gets that year."""
    due = np.minimum(portfolio.duties["year"][projection.duties], portfolio.period.years - 1).astype(int)
    paid_in_time = portfolio.by_choice(projection.duties, projection.paid[np.arange(len(due)), due])
    invests_more = portfolio.invested > (portfolio.invested + paid_in_time)[present]
    commits_more = portfolio.committed > portfolio.committed[present]
    return np.asarray(((extra > 0) | invests_more | commits_more) & projection.urgent_waits)
