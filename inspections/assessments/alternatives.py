"""The alternatives that a line starts with, and their prices from the company's unit costs. No queries."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from inspections.fieldwork.standing import Standing
from inspections.register.parameters import UnitCosts
from reliability.case import Rule
from reliability.defaults import KINDS
from reliability.schema import read

Alternatives = list[dict[str, Any]]
REPAIR = [{"from_grade": 4}]
EVERYTHING: list[dict[str, Any]] = [{}]


def prefilled(components: Sequence[Standing], length_km: float, costs: UnitCosts) -> Alternatives:
    """A0 do nothing, A1 repair and A2 renew, as a case's ``alternatives``, at today's grades and prices."""
    return list(priced(unpriced(), components, length_km, costs))


def unpriced() -> Alternatives:
    """The same three as an assessment stores them: with no prices, so that these follow the grades."""
    return [
        {"id": "A0", "name": _("Do nothing"), "steps": []},
        {"id": "A1", "name": _("Replace grades 4 and 5"), "steps": [{"year": 0, "replace": REPAIR}]},
        {"id": "A2", "name": _("Renew the line"), "steps": [{"year": 0, "replace": EVERYTHING}]},
    ]


def templates(horizon_years: int) -> dict[str, dict[str, Any]]:
    """Starting points for further alternatives. A step whose ``investment`` is None needs one entered."""
    later = max(min(10, horizon_years // 2), 1)
    repair = {"year": 0, "replace": REPAIR}
    switch = {"year": 0, "replace": [], "investment": None, "economic_life": 20}
    cable = {"year": 0, "replace": EVERYTHING, "investment": None, "economic_life": 40}
    return {
        "staged": {
            "name": _("Repair now, renew later"),
            "steps": [repair | {"economic_life": later}, {"year": later, "replace": EVERYTHING}],
        },
        "switch": {
            "name": _("Repair, and fit a remote switch"),
            "steps": [repair, switch | {"operation": {"switching_minutes": 5}}],
        },
        "cable": {
            "name": _("Replace with cable"),
            "steps": [cable | {"operation": {"random_faults_per_km_year": 0, "patrol_interval": 0}}],
        },
    }


def estimate(
    rules: Sequence[Rule], components: Sequence[Standing], length_km: float, costs: UnitCosts
) -> dict[str, float]:
    """A step's ``investment`` and ``economic_life``.

    A whole new line is priced by the kilometre, and anything less by the component. So is a line of
    unknown length, whose renewal would otherwise be free.
    """
    whole = all(any(rule.matches(kind, None) for rule in rules) for kind in KINDS)
    if whole and length_km:
        price = costs.renew_per_km * length_km
    else:
        price = sum(
            costs.replace[c.kind] for c in components if any(r.matches(c.kind, c.grade) for r in rules)
        )
    return {"investment": round(price), "economic_life": costs.renewal_life if whole else costs.repair_life}


def priced(alternatives: Any, components: Sequence[Standing], length_km: float, costs: UnitCosts) -> Any:
    """``alternatives`` with the prices and lives that their steps leave out.

    They are not checked yet, so whatever has the wrong shape is passed on for the engine to name.
    """

    def step(content: Any, place: str) -> Any:
        if not _has_list(content, "replace") or content.keys() >= {"investment", "economic_life"}:
            return content
        rules = {read(Rule, rule, f"{place}.replace[{i}]") for i, rule in enumerate(content["replace"])}
        return estimate(list(rules), components, length_km, costs) | content

    def alternative(content: Any, place: str) -> Any:
        if not _has_list(content, "steps"):
            return content
        return content | {"steps": [step(s, f"{place}.steps[{i}]") for i, s in enumerate(content["steps"])]}

    if not isinstance(alternatives, list):
        return alternatives
    return [alternative(content, f"alternatives[{i}]") for i, content in enumerate(alternatives)]


def _has_list(content: Any, key: str) -> bool:
    return isinstance(content, dict) and isinstance(content.get(key), list)
