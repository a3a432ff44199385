"""Specs for the ``chart`` tag."""

from typing import Any

from django.utils.translation import gettext as _

from inspections.planning.models import Entry, Screening
from reliability.network import screening
from reliability.network.profile import LAST_YEAR, Profile

Spec = dict[str, Any]


def wave(found: dict[str, Any], currency: str) -> dict[str, Spec]:
    def banded(key: str, label: str) -> Spec:
        series = {"label": _("Expected"), "values": found[key]["expected"], "colour": 2}
        band = {side: found[key][side] for side in ("low", "high")}
        return {"x": found["years"], "xWhole": True, "yLabel": label, "series": [series | band]}

    return {"wear_outs": banded("wear_outs", _("Wear-outs a year")), "cost": banded("cost", currency)}


def timing(line: Profile, now: int) -> Spec:
    """What each action saves against leaving the line, by the year in which it is done."""
    totals = screening.totals_by_year(line)
    series = [
        {"label": str(Screening.Action(action).label), "values": (totals["leave"] - values).round().tolist()}
        for action, values in totals.items()
    ]
    return {
        "x": list(range(now, now + LAST_YEAR + 1)),
        "xWhole": True,
        "yLabel": _("Saving"),
        "series": series,
    }


def plan(result: dict[str, Any]) -> dict[str, Spec]:
    years, curve, currency = result["years"], result["curve"], result["currency"]
    colours = {"approved": 0, "mandated": "grade-5", "pinned": 3, "chosen": 2}
    spend = [
        {
            "label": str(label),
            "values": [year[basis] for year in years],
            "type": "bars",
            "colour": colours[basis],
        }
        for basis, label in Entry.Basis.choices
    ]
    budget = {
        "label": _("Budget"),
        "values": [year["budget"] for year in years],
        "type": "points",
        "colour": 1,
    }

    def against_budget(label: str, values: list[float]) -> Spec:
        series = [{"label": label, "values": values, "colour": 2}]
        return {
            "x": [point["budget"] for point in curve],
            "xLabel": _("Mean budget a year"),
            "series": series,
        }

    return {
        "spend": {
            "x": [year["year"] for year in years],
            "xWhole": True,
            "stacked": True,
            "yLabel": currency,
            "series": [*spend, budget],
        },
        "cost": against_budget(
            _("Expected total, against that with no budget"), [p["total"] - curve[0]["total"] for p in curve]
        ),
        "outages": against_budget(_("Outages in the plan's years"), [p["outages"] for p in curve]),
    }
