"""The alternatives that a line starts with, and templates for more. No queries.

They have no prices, so that these follow the grades. A starting alternative always has the same ID.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

import reliability
from inspections.grid.register.parameters import merged
from reliability import costs
from reliability.case import Alternative, Case
from reliability.decision import risk
from reliability.network.horizon import LAST_YEAR

Alternatives = list[dict[str, Any]]
Build = Callable[[Alternatives], Case]
REPAIR = [{"from_grade": 4}]
EVERYTHING: list[dict[str, Any]] = [{}]


def names() -> dict[str, str]:
    return {
        "A0": _("No work now"),
        "A1": _("Replace grades 4 and 5 now"),
        "A2": _("Renew the line now"),
        "A3": _("Replace grades 4 and 5 now and at each survey"),
        "A4": _("Only what is mandated"),
        "A5": _("Mandated work now, and renewal in the best year"),
    }


def every_name() -> list[str]:
    """The names that Stolpe gives, and so can translate."""
    whole = [*names().values(), *(a["name"] for a in unpriced()), *_other_names().values()]
    return [*whole, *numbered_names().values()]


def numbered_names() -> dict[str, str]:
    """Each takes one number, which is the last in it. A name may be several of them, as sentences."""
    return {
        "plan": _("As in network plan P-%d"),
        "renew": _("Renew in %d"),
        "repair": _("Replace grades 4 and 5 in %d"),
        "mandated": _("Mandated work in %d"),
        "policy": _("Replace from grade %d at each survey"),
    }


def name_of(steps: Sequence[Mapping[str, Any]], now: int) -> str:
    """What a screening's steps do, as a few words."""
    texts, parts = numbered_names(), []
    for step in steps:
        if rules := step["replace"]:
            work = "renew" if rules == EVERYTHING else "repair" if rules == REPAIR else "mandated"
            parts.append(texts[work] % (now + step["year"]))
    parts += [
        texts["policy"] % step["operation"]["replace_from_grade"] for step in steps if "operation" in step
    ]
    return ". ".join(parts) or names()["A0"]


def _other_names() -> dict[str, str]:
    return {
        "renewal": _("Renewal in the best year"),
        "staged": _("Repair now, renew later"),
        "switch": _("Repair, and fit a remote switch"),
        "cable": _("Replace with cable"),
    }


def starting(case: Case, build: Build) -> Alternatives:
    """The alternatives that differ on this line. ``build`` makes its case with other alternatives."""
    mandated = [{"year": 0, "replace": rules}] if (rules := _mandated(case)) else []
    repair, renewal = {"year": 0, "replace": REPAIR}, {"year": 0, "replace": EVERYTHING}
    policy = {"operation": {"replace_from_grade": min(case.operation.replace_from_grade or 5, 4)}}
    steps = [[], [repair], [renewal], [repair | policy], mandated, [*mandated, renewal]]
    named = names() | ({} if mandated else {"A5": _other_names()["renewal"]})
    listed: Alternatives = [
        {"id": key, "name": name, "steps": work}
        for (key, name), work in zip(named.items(), steps, strict=True)
    ]
    priced = build(listed)
    *now, later = priced.alternatives
    different: dict[object, dict[str, Any]] = {}
    for content, alternative in zip(listed, now, strict=False):
        # A renewal has a price of its own, even where a repair replaces just as much.
        different.setdefault((_outcome(priced, alternative), content["id"] == "A2"), content)
    if (year := _best_year(priced, later)) is None:
        return list(different.values())
    return [*different.values(), listed[-1] | {"steps": [*mandated, renewal | {"year": year}]}]


def unpriced() -> Alternatives:
    """The three alternatives of the methods that run to failure."""
    return [
        {"id": "A0", "name": _("Do nothing"), "steps": []},
        {"id": "A1", "name": _("Replace grades 4 and 5"), "steps": [{"year": 0, "replace": REPAIR}]},
        {"id": "A2", "name": _("Renew the line"), "steps": [{"year": 0, "replace": EVERYTHING}]},
    ]


def templates(case: Case, as_cable: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Starting points for further alternatives. A step whose ``investment`` is None needs one entered."""
    named = _other_names()
    later = max(min(10, case.economy.horizon_years // 2), 1)
    repair = {"year": 0, "replace": REPAIR}
    switch = {"year": 0, "replace": [], "investment": None, "economic_life": 20}
    cable: dict[str, Any] = {"year": 0, "replace": EVERYTHING, "investment": None, "economic_life": 40}
    cable["operation"] = {"random_faults_per_km_year": 0, "patrol_interval": 0}
    return {
        "staged": {
            "name": named["staged"],
            "steps": [repair | {"economic_life": later}, {"year": later, "replace": EVERYTHING}],
        },
        "switch": {
            "name": named["switch"],
            "steps": [repair, switch | {"operation": {"switching_minutes": 5}}],
        },
        "cable": {"name": named["cable"], "steps": [merged(cable, as_cable)]},
    }


def _mandated(case: Case) -> list[dict[str, Any]]:
    """The rules that make a line admissible: grade 5, and whatever is red where people pass beneath."""
    needed = risk.remaining_risk(case, Alternative("", ())).must_replace or []
    if not needed:
        return []
    red_from = case.risk.red_from - case.risk.safety_consequence
    # An ungraded component can be red by its age only under stricter limits than the default.
    exposed = {"exposed": True} | ({"from_grade": red_from} if all(c.grade for c in needed) else {})
    return [{"from_grade": 5}, exposed] if red_from < 5 else [{"from_grade": 5}]


def _outcome(case: Case, alternative: Alternative) -> object:
    return tuple(map(alternative.replaces_now, case.components)), costs.operation_now(case, alternative)


def _best_year(case: Case, staged: Alternative) -> int | None:
    """The cheapest year, after this one, for the last of its steps."""
    *first, renewal = staged.steps
    years = range(1, min(LAST_YEAR, case.economy.horizon_years - 1) + 1)
    tried = tuple(Alternative(str(year), (*first, dataclasses.replace(renewal, year=year))) for year in years)
    totals = reliability.expected(dataclasses.replace(case, alternatives=tried)) if tried else {}
    return min(years, key=lambda year: totals[str(year)].total, default=None)
