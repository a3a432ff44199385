"""The prices of steps, from the company's unit costs. No queries."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from inspections.field.fieldwork.components.standing import StandingComponent
from inspections.grid.register.parameters import UnitCosts
from reliability.case import Rule
from reliability.defaults import KINDS
from reliability.schema import read


class Pricing(NamedTuple):
    components: Sequence[StandingComponent]
    length_km: float
    costs: UnitCosts
    visit_cost: float | None = None  # None under a method that has no visits
    after_renewal: Mapping[str, float] = {}  # the figures of operation that a whole new line changes
    years_left: Mapping[int, int] = {}  # by component, until each grade 4's deadline

    def estimate(self, rules: Sequence[Rule]) -> dict[str, Any]:
        """A step's ``investment`` and ``economic_life``.

        A whole new line is priced by the kilometre, and anything less by the component, with its visit. So
        is a line of unknown length, whose renewal would otherwise be free.
        """
        whole, costs = renews(rules), self.costs
        if by_length := whole and self.length_km:
            price = costs.renew_per_km * self.length_km
        else:
            kinds = [
                c.kind
                for c in self.components
                if any(r.matches(c.kind, c.grade, c.exposed, self.years_left.get(c.id)) for r in rules)
            ]
            price = sum(costs.replace[kind] for kind in kinds) + ((self.visit_cost or 0) if kinds else 0)
        estimate = {
            "investment": round(price),
            "economic_life": costs.renewal_life if whole else costs.repair_life,
        }
        return (
            estimate
            if self.visit_cost is None
            else estimate | {"priced_by": "length" if by_length else "component"}
        )

    def priced(self, alternatives: Any) -> Any:
        """``alternatives`` with what their steps leave out.

        They are not checked yet, so whatever has the wrong shape is passed on for the engine to name.
        """

        def alternative(content: Any, place: str) -> Any:
            if not _has_list(content, "steps"):
                return content
            steps = [self._step(step, f"{place}.steps[{i}]") for i, step in enumerate(content["steps"])]
            return content | {"steps": steps}

        if not isinstance(alternatives, list):
            return alternatives
        return [alternative(content, f"alternatives[{i}]") for i, content in enumerate(alternatives)]

    def _step(self, content: Any, place: str) -> Any:
        if not _has_list(content, "replace"):
            return content
        rules = list({read(Rule, rule, f"{place}.replace[{i}]") for i, rule in enumerate(content["replace"])})
        if self.after_renewal and renews(rules) and isinstance(changes := content.get("operation", {}), dict):
            content = content | {"operation": {**self.after_renewal, **changes}}
        if "investment" in content:
            life = self.costs.renewal_life if renews(rules) else self.costs.repair_life
            return {"economic_life": life} | content
        return self.estimate(rules) | content


def renews(rules: Sequence[Rule]) -> bool:
    """Whether they replace the whole line, whatever its grades and exposure."""
    return all(any(r.matches(kind, None, at) for r in rules) for kind in KINDS for at in (False, True))


def _has_list(content: Any, key: str) -> bool:
    return isinstance(content, dict) and isinstance(content.get(key), list)
