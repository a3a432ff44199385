"""The work that comes first: open work orders, and components that must not be left standing."""

import enum
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from reliability.case import Component
from reliability.defaults import Kind


class Need(enum.IntEnum):
    """How urgently a component must be replaced."""

    NONE = 0
    GRADE_4 = 1
    EXPOSED_4 = 2
    GRADE_5 = 3
    EXPOSED_5 = 4

    @classmethod
    def of(cls, component: Component) -> int:
        grade = component.grade or 0
        return 0 if grade < 4 else (cls.GRADE_4 if grade == 4 else cls.GRADE_5) + component.exposed


class WorkPrices(NamedTuple):
    """What planned work on one line costs, and its economic lives in years."""

    replace: Mapping[Kind, float]  # of one component
    renewal: float  # of the whole line
    repair_life: float
    renewal_life: float


class OpenOrder(NamedTuple):
    id: int
    year: int  # when it is due
    price: float
    decision: bool  # from a signed decision; otherwise from an urgent finding
    soon: bool  # due early enough to answer for the mandated work among its components


class PinnedWork(NamedTuple):
    action: str  # repair or renew
    year: int


class Commitment(NamedTuple):
    """Work that is paid before any that is chosen."""

    line: int  # its index among the plan's lines
    work: Literal["order", "grade_5", "exposed_4"]
    order: int | None
    groups: tuple[int, ...]  # the indices of the profile's groups that it replaces
    need: int
    due: int
    price: float
    # By year. What the budgets cannot pay is put in the first year after them.
    payments: tuple[tuple[int, float], ...] = ()

    @property
    def done(self) -> int:
        return self.payments[-1][0]


class Funding(NamedTuple):
    commitments: list[Commitment]
    left: list[float]  # of each year's budget
    shortfall: list[float]  # due and unpaid at the end of each year


def fund(commitments: Sequence[Commitment], budgets: Sequence[float]) -> Funding:
    """Pay in the given order, each from the year it is due.

    What does not fit takes the rest of the year's money and goes on in the next. So work that is larger
    than any budget gets done too, and nothing milder ever passes it.
    """
    left = list(budgets)
    shortfall = [0.0] * len(budgets)
    funded = []
    for commitment in commitments:
        owed = commitment.price
        payments = []
        for year in range(commitment.due, len(budgets)):
            paid = min(owed, left[year])
            left[year] -= paid
            owed -= paid
            shortfall[year] += owed
            if paid or not owed:
                payments.append((year, paid))
            if not owed:
                break
        else:
            payments.append((max(commitment.due, len(budgets)), owed))
        funded.append(commitment._replace(payments=tuple(payments)))
    return Funding(funded, left, shortfall)
