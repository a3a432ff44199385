"""Specs for the ``chart`` tag."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from inspections.decisions.planning.models import Entry
from inspections.decisions.planning.tables import scenario_name
from reliability.lifetime import Floats
from reliability.network.horizon import LAST_YEAR

Spec = dict[str, Any]


def wave(bands: dict[str, Any], currency: str, count_label: str) -> dict[str, Spec]:
    def banded(key: str, label: str) -> Spec:
        series = {"label": _("Expected"), "values": bands[key]["expected"], "colour": 2}
        band = {side: bands[key][side] for side in ("low", "high")}
        return {"x": bands["years"], "xWhole": True, "yLabel": label, "series": [series | band]}

    return {"wear_outs": banded("wear_outs", count_label), "cost": banded("cost", currency)}


def timing(savings: dict[str, Floats], now: int) -> Spec:
    """What each action saves, by the year in which it is done."""
    series = [{"label": label, "values": values.round().tolist()} for label, values in savings.items()]
    return {
        "x": list(range(now, now + LAST_YEAR + 1)),
        "xWhole": True,
        "yLabel": _("Saving"),
        "series": series,
    }


def outcomes(result: dict[str, Any]) -> list[tuple[str, Spec]]:
    """Over the years, with a line for each budget."""
    figures: dict[str, Callable[[Spec], Any]] = {
        _("Components at grade 4 or 5"): lambda scenario: [
            grades[3] + grades[4] for grades in scenario["grades"]
        ],
        _("Components past their deadline"): lambda scenario: scenario.get("overdue"),
        _("Years at grade 5, summed"): lambda scenario: scenario["danger_years"],
        _("Outages a year"): lambda scenario: scenario["outages"],
        _("CENS a year (%s)") % result["currency"]: lambda scenario: scenario["cens"],
    }
    years, scenarios = [year["year"] for year in result["years"]], result.get("scenarios", ())

    def chart(figure: Callable[[Spec], Any]) -> Spec:
        series = [
            {
                "label": scenario_name(scenario),
                "values": figure(scenario),
                "dashed": scenario["name"] != "plan",
                "type": "line" if years[1:] else "bars",
            }
            for scenario in scenarios
        ]
        return {"x": years, "xWhole": True, "series": series}

    return [
        (title, chart(figure))
        for title, figure in figures.items()
        if any(any(figure(s) or ()) for s in scenarios)
    ]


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
    if "upkeep" in years[0]:
        spend.insert(
            0,
            {
                "label": pgettext("budget", "Upkeep"),
                "values": [y["upkeep"] for y in years],
                "type": "bars",
                "colour": 4,
            },
        )
        spend.append(
            {"label": _("Need"), "values": [y["need"] for y in years], "dashed": True, "colour": "ink"}
        )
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
