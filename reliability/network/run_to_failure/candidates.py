"""A line as the plan sees it, and the work that it is committed to."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from reliability.network.commitments import Commitment, Need, OpenOrder, PinnedWork
from reliability.network.run_to_failure.profile import Profile


class Candidate(NamedTuple):
    id: int
    profile: Profile
    age: float
    score: float
    orders: Sequence[OpenOrder] = ()
    pin: PinnedWork | None = None
    excluded: bool = False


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
