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
from reliability.decision import risk, standard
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
        "A6": _("Replace what is worn by its deadline"),
        "A7": _("Renew the line by the deadline"),
        "A8": _("Replace what is worn by its deadline, and renew later"),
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
        "deadline": _("Replace grade 4 in %d"),
        "mandated": _("Mandated work in %d"),
        "policy": _("Replace from grade %d at each survey"),
    }


def name_of(steps: Sequence[Mapping[str, Any]], now: int) -> str:
    """What a screening's steps do, as a few words."""
    texts, parts = numbered_names(), []
    for step in steps:
        if rules := step["replace"]:
            work = "renew" if rules == EVERYTHING else "repair" if rules == REPAIR else "mandated"
            if all("deadline_years" in rule for rule in rules):
                work = "deadline"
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
    """The alternatives that differ on this line, the baseline first.

    ``build`` makes its case with other alternatives.
    """
    rules = _mandated(case)
    mandated, repair, renewal = _now(rules), _now(REPAIR), _now(EVERYTHING)
    if case.standard:
        overdue = any(c.deadline_years == 0 and not c.exposed for c in case.components)
        due = _now(_mandated(case, exposed_from=4) + [{"deadline_years": 0}] * overdue)
        deferred = standard.steps_at_deadlines(case)
        steps = {"A1": repair, "A2": renewal}
        if deferred:
            at_deadline = {"year": deferred[0]["year"], "replace": EVERYTHING}
            steps = {"A6": due + deferred, **steps, "A7": [*due, at_deadline]}
        elif any(rule.get("from_grade", 1) < 4 for rule in rules):  # strict limits make a better grade red
            steps = {"A6": due, **steps}
        elif not due:
            steps = {"A0": [], "A2": renewal}
        nothing_more = (
            {"A4" if mandated else "A0": _with_no_standard(case, rules)} if deferred or overdue else {}
        )
    else:
        due, deferred, nothing_more = mandated, [], {}
        policy = {"operation": {"replace_from_grade": min(case.operation.replace_from_grade or 5, 4)}}
        steps = {"A0": [], "A1": repair, "A2": renewal, "A3": [repair[0] | policy], "A4": mandated}
    staged = "A8" if deferred else "A5"
    # Its year is found once it has its prices.
    steps[staged] = [*due, *deferred, renewal[0] | {"year": case.economy.horizon_years}]
    steps |= nothing_more
    named = names() | ({} if due else {"A5": _other_names()["renewal"]})
    priced = build([{"id": key, "steps": work} for key, work in steps.items()])
    different: dict[object, dict[str, Any]] = {}
    for alternative in priced.alternatives:
        key, work = alternative.id, steps[alternative.id]
        if key == staged:
            if (year := _best_year(priced, alternative, deferred[0]["year"] if deferred else 0)) is None:
                continue
            work = [*due, *(step for step in deferred if step["year"] < year), renewal[0] | {"year": year}]
        # A renewal has a price of its own, even where a repair replaces just as much.
        outcome = (
            key if any(step["replace"] == EVERYTHING for step in work) else _outcome(priced, alternative)
        )
        different.setdefault(outcome, {"id": key, "name": named[key], "steps": work})
    return list(different.values())


def _with_no_standard(case: Case, mandated: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The steps that leave grade 4 standing for good, against which the standard's cost is counted."""
    if case.operation.replace_from_grade != 4:
        return _now(mandated)
    step = {"year": 0, "replace": mandated, "operation": {"replace_from_grade": 5}}
    return [step if mandated else step | {"investment": 0}]


def _now(rules: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [{"year": 0, "replace": rules}] if rules else []


def unpriced() -> Alternatives:
    """The three alternatives of the methods that run to failure."""
    return [
        {"id": "A0", "name": _("Do nothing"), "steps": []},
        {"id": "A1", "name": _("Replace grades 4 and 5"), "steps": [{"year": 0, "replace": REPAIR}]},
        {"id": "A2", "name": _("Renew the line"), "steps": [{"year": 0, "replace": EVERYTHING}]},
    ]


def templates(case: Case, as_cable: Mapping[str, Any], remote_minutes: float) -> dict[str, dict[str, Any]]:
    """Starting points for further alternatives. A step whose ``investment`` is None needs one entered."""
    named = _other_names()
    later = max(min(10, case.economy.horizon_years // 2), 1)
    repair = {"year": 0, "replace": REPAIR}
    switch = {"year": 0, "replace": [], "investment": None, "economic_life": 20, "repeats": True}
    cable: dict[str, Any] = {"year": 0, "replace": EVERYTHING, "investment": None, "economic_life": 40}
    cable["operation"] = {"random_faults_per_km_year": 0, "patrol_interval": 0}
    return {
        "staged": {
            "name": named["staged"],
            "steps": [repair | {"economic_life": later}, {"year": later, "replace": EVERYTHING}],
        },
        "switch": {
            "name": named["switch"],
            "steps": [repair, switch | {"operation": {"switching_minutes": remote_minutes}}],
        },
        "cable": {"name": named["cable"], "steps": [merged(cable, as_cable)]},
    }


def _mandated(case: Case, exposed_from: int = 5) -> list[dict[str, Any]]:
    """The rules for what cannot wait: grade 5, and whatever is red where people pass beneath.

    There, grade ``exposed_from`` cannot wait either, whatever the risk limits.
    """
    needed = risk.remaining_risk(case, Alternative("", ())).must_replace or []
    needed += [c for c in case.components if c.exposed and (c.grade or 0) >= exposed_from]
    if not needed:
        return []
    red_from = min(case.risk.red_from - case.risk.safety_consequence, exposed_from)
    # An ungraded component can be red by its age only under stricter limits than the default.
    exposed = {"exposed": True} | ({"from_grade": red_from} if all(c.grade for c in needed) else {})
    return [{"from_grade": 5}, exposed] if red_from < 5 else [{"from_grade": 5}]


def _outcome(case: Case, alternative: Alternative) -> object:
    replaced = tuple(alternative.replacement_years(*component.traits) for component in case.components)
    return replaced, costs.operation_now(case, alternative)


def _best_year(case: Case, staged: Alternative, after: int) -> int | None:
    """The cheapest year after ``after`` for the last step, a renewal. It takes the place of later steps."""
    *earlier, renewal = staged.steps
    years = range(after + 1, min(LAST_YEAR, case.economy.horizon_years - 1) + 1)
    tried = tuple(
        Alternative(
            str(year), (*(s for s in earlier if s.year < year), dataclasses.replace(renewal, year=year))
        )
        for year in years
    )
    totals = reliability.expected(dataclasses.replace(case, alternatives=tried)) if tried else {}
    return min(years, key=lambda year: totals[str(year)].total, default=None)
