"""A line as the plan sees it, and the work that it is committed to."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from reliability.network.commitments import Need, OpenOrder, PinnedWork
from reliability.network.run_to_failure.profile import Profile


class Candidate(NamedTuple):
    id: int
    profile: Profile
    age: float
    score: float
    orders: Sequence[OpenOrder] = ()
    pin: PinnedWork | None = None
    excluded: bool = False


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


def worst_first(lines: Sequence[Candidate]) -> list[Commitment]:
    commitments = (c for index, line in enumerate(lines) for c in _commitments(index, line))
    return sorted(commitments, key=lambda c: (-c.need, -lines[c.line].score, c.due, c.line))


def _commitments(index: int, line: Candidate) -> Iterator[Commitment]:
    groups = dict(enumerate(line.profile.groups))
    for order in line.orders:
        ordered = tuple(i for i, group in groups.items() if order.id in group.orders)
        # A renewal ten years on is not urgent for a grade 5 that is mandated meanwhile.
        need = max((groups[i].need for i in ordered if order.soon), default=0)
        need = need if order.decision else max(need, Need.GRADE_5)
        due = min(order.year, line.profile.horizon - 1)
        yield Commitment(index, "order", order.id, ordered, need, due, round(order.price))
    soon = {order.id for order in line.orders if order.soon}
    uncovered = {i: group for i, group in groups.items() if soon.isdisjoint(group.orders)}
    for needs in ((Need.GRADE_5, Need.EXPOSED_5), (Need.EXPOSED_4,)):
        if mandated := tuple(i for i, group in uncovered.items() if group.need in needs):
            need = max(groups[i].need for i in mandated)
            work: Literal["grade_5", "exposed_4"] = "grade_5" if need >= Need.GRADE_5 else "exposed_4"
            yield Commitment(
                index, work, None, mandated, need, 0, round(sum(groups[i].price for i in mandated))
            )
