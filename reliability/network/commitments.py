"""The work that comes first: open work orders, and components that must not be left standing."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from reliability.network.run_to_failure.profile import Need, Profile


class Order(NamedTuple):
    id: int
    year: int  # when it is due
    price: float
    decision: bool  # from a signed decision; otherwise from an urgent finding
    soon: bool  # due early enough to answer for the mandated work among its components


class Pin(NamedTuple):
    action: str  # repair or renew
    year: int


class Candidate(NamedTuple):
    """A line as the plan sees it."""

    id: int
    profile: Profile
    age: float
    score: float
    orders: Sequence[Order] = ()
    pin: Pin | None = None
    excluded: bool = False


class Commitment(NamedTuple):
    line: int  # its place among the candidates
    work: Literal["order", "grade_5", "exposed_4"]
    order: int | None
    groups: tuple[int, ...]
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


def worst_first(lines: Sequence[Candidate]) -> list[Commitment]:
    found = [commitment for place, line in enumerate(lines) for commitment in _of_line(place, line)]
    return sorted(found, key=lambda c: (-c.need, -lines[c.line].score, c.due, c.line))


def fund(commitments: Sequence[Commitment], budgets: Sequence[float]) -> Funding:
    """Pay in the given order, each from the year it is due.

    What does not fit takes the rest of the year's money and goes on in the next. So work that is larger
    than any budget gets done too, and nothing milder ever passes it.
    """
    left, shortfall, funded = list(budgets), [0.0] * len(budgets), []
    for commitment in commitments:
        owed, payments = commitment.price, []
        for year in range(commitment.due, len(budgets)):
            paid = min(owed, left[year])
            left[year], owed = left[year] - paid, owed - paid
            shortfall[year] += owed
            if paid or not owed:
                payments.append((year, paid))
            if not owed:
                break
        else:
            payments.append((max(commitment.due, len(budgets)), owed))
        funded.append(commitment._replace(payments=tuple(payments)))
    return Funding(funded, left, shortfall)


def _of_line(place: int, line: Candidate) -> list[Commitment]:
    groups, found = dict(enumerate(line.profile.groups)), []
    for order in line.orders:
        own = tuple(i for i, group in groups.items() if order.id in group.orders)
        # A renewal ten years on is not urgent for a grade 5 that is mandated meanwhile.
        need = max((groups[i].need for i in own if order.soon), default=0)
        need = need if order.decision else max(need, Need.GRADE_5)
        due = min(order.year, line.profile.horizon - 1)
        found.append(Commitment(place, "order", order.id, own, need, due, round(order.price)))
    soon = {order.id for order in line.orders if order.soon}
    uncovered = {i: group for i, group in groups.items() if soon.isdisjoint(group.orders)}
    for needs in ((Need.GRADE_5, Need.EXPOSED_5), (Need.EXPOSED_4,)):
        if own := tuple(i for i, group in uncovered.items() if group.need in needs):
            need, price = max(groups[i].need for i in own), round(sum(groups[i].price for i in own))
            work: Literal["grade_5", "exposed_4"] = "grade_5" if need >= Need.GRADE_5 else "exposed_4"
            found.append(Commitment(place, work, None, own, need, 0, price))
    return found
