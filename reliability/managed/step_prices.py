"""What a step pays: the parts of its investment, and the share of them for components that still stand."""

from typing import Any, NamedTuple

import numpy as np

from reliability.case import Alternative, Case
from reliability.defaults import MODELLED_KINDS
from reliability.lifetime import Floats
from reliability.managed.upkeep import upkeep_of


class StepPrice(NamedTuple):
    """A step's investment in parts. The arguments of ``paid`` may have a last axis of histories."""

    per_component: Floats  # by kind
    visit: float
    visit_is_certain: bool  # it replaces a foundation, which nothing else removes
    rest: float  # the foundations

    def visit_paid(self, any_stands: Any) -> Any:
        return self.visit * (1 if self.visit_is_certain else any_stands)

    def paid(self, standing_by_kind: Floats, any_stands: Any) -> Any:
        return self.rest + self.per_component @ standing_by_kind + self.visit_paid(any_stands)


def step_price(case: Case, alternative: Alternative, index: int) -> StepPrice:
    """Splits the investment, which is the price if all that the step matches still stands.

    A step that is priced by component has one visit in it, and the rest goes by the piecemeal prices. Any
    other is shared equally among its components.
    """
    step = alternative.steps[index]
    upkeep = upkeep_of(case)
    matched = [c for c in case.components if step.replaces(*c.traits)]
    if not matched:
        return StepPrice(np.zeros(len(MODELLED_KINDS)), 0.0, False, step.investment)
    counts = np.array([sum(c.count for c in matched if c.kind == kind) for kind in MODELLED_KINDS])
    foundations = [c for c in matched if c.kind == "foundation"]
    foundation_count = sum(c.count for c in foundations)

    visit = min(upkeep.visit_cost, step.investment) if step.priced_by == "component" else 0.0
    work = step.investment - visit
    prices = np.array([upkeep.prices[kind] for kind in MODELLED_KINDS], float)
    if step.priced_by == "component" and (listed := prices @ counts):
        # The case has no price for a foundation: it is what the other prices leave over.
        per_component = prices * (min(work / listed, 1) if foundations else work / listed)
    else:
        per_component = np.full(len(prices), work / (counts.sum() + foundation_count))
    if not foundations:
        return StepPrice(per_component, visit, False, 0.0)
    standing = sum(c.count for c in foundations if index in alternative.steps_replacing(*c.traits))
    rest = float(work - per_component @ counts) * standing / foundation_count
    return StepPrice(per_component, visit, standing > 0, rest)
