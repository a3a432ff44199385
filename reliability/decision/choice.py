"""The choice between alternatives: the cheapest admissible one, or a safer one under ALARP."""

from collections.abc import Sequence
from typing import NamedTuple

from reliability import costs
from reliability.case import Case
from reliability.decision.risk import RemainingRisk
from reliability.lifetime import Floats


class Safer(NamedTuple):
    """An admissible alternative with a lower safety likelihood than the cheapest."""

    alternative: int
    extra_cost: float
    avoided: float  # discounted failures at exposed components
    limit: float | None  # the most that ALARP would pay for that


class Choice(NamedTuple):
    """Alternatives are given by their place in the case."""

    chosen: int | None
    ranking: list[int]  # the admissible ones, cheapest first
    safer: list[Safer]
    costs: Sequence[costs.Costs]

    @property
    def runner_up(self) -> int | None:
        return next((index for index in self.ranking if index != self.chosen), None)


def standard_cost(case: Case, risks: Sequence[RemainingRisk], choice: Choice) -> float | None:
    """The recommended total less the lowest of those that would be admissible with no standard."""
    if case.standard is None or choice.chosen is None:
        return None
    pairs = zip(choice.costs, risks, strict=True)
    lowest = min(cost.total for cost, risk in pairs if risk.admissible_without_standard)
    return choice.costs[choice.chosen].total - lowest


def choose(
    case: Case, risks: Sequence[RemainingRisk], priced: Sequence[costs.Costs], exposed_failures: Floats
) -> Choice:
    """``exposed_failures`` are by alternative and year."""
    # Rounded, so that equal alternatives keep the case's order whatever the rounding errors.
    ranking = sorted(
        (i for i, s in enumerate(risks) if s.admissible), key=lambda i: round(priced[i].total, 4)
    )
    if not ranking:
        return Choice(None, ranking, [], priced)
    cheapest = ranking[0]
    safer = []
    if risks[cheapest].safety == "yellow":
        exposed = exposed_failures @ costs.discount_factors(case.economy)
        value = case.risk.exposed_failure_value
        for index in ranking[1:]:
            if risks[index].cells["safety"].likelihood < risks[cheapest].cells["safety"].likelihood:
                avoided = float(exposed[cheapest] - exposed[index])
                limit = None if value is None else case.risk.disproportion_factor * value * avoided
                safer.append(Safer(index, priced[index].total - priced[cheapest].total, avoided, limit))
    worth_it = (s.alternative for s in safer if s.limit is not None and s.extra_cost <= s.limit)
    return Choice(next(worth_it, cheapest), ranking, safer, priced)
