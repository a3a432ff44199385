"""Specs for the ``chart`` tag."""

from collections.abc import Callable
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from inspections.decisions.planning.answer import scenario_name
from inspections.decisions.planning.models import Entry, Screening
from reliability.network import profile as managed_profile
from reliability.network.horizon import LAST_YEAR
from reliability.network.run_to_failure import screening
from reliability.network.run_to_failure.profile import Profile
from reliability.network.screening import savings_by_year

Spec = dict[str, Any]


def wave(found: dict[str, Any], currency: str, looked_after: bool) -> dict[str, Spec]:
    def banded(key: str, label: str) -> Spec:
        series = {"label": _("Expected"), "values": found[key]["expected"], "colour": 2}
        band = {side: found[key][side] for side in ("low", "high")}
        return {"x": found["years"], "xWhole": True, "yLabel": label, "series": [series | band]}

    label = _("Replacements a year") if looked_after else _("Wear-outs a year")
    return {"wear_outs": banded("wear_outs", label), "cost": banded("cost", currency)}


def timing(line: Profile | managed_profile.Profile, now: int) -> Spec:
    """What each action saves, by the year in which it is done."""
    if isinstance(line, Profile):
        totals, title = screening.totals_by_year(line), _("Saving by the year of the work")
        savings = {
            str(Screening.Action(action).label): totals["leave"] - own for action, own in totals.items()
        }
    else:
        title = _("What a renewal saves, by its year")
        savings = {
            _("Replace from grade %d at each survey") % p: own for p, own in savings_by_year(line).items()
        }
    series = [{"label": label, "values": values.round().tolist()} for label, values in savings.items()]
    return {
        "title": title,
        "x": list(range(now, now + LAST_YEAR + 1)),
        "xWhole": True,
        "yLabel": _("Saving"),
        "series": series,
    }


def outcomes(result: dict[str, Any]) -> list[tuple[str, Spec]]:
    """Over the years, with a line for each budget."""
    figures: dict[str, Callable[[Spec], list[float]]] = {
        _("Components at grade 4 or 5"): lambda own: [grades[3] + grades[4] for grades in own["grades"]],
        _("Years at grade 5, summed"): lambda own: own["danger_years"],
        _("Outages a year"): lambda own: own["outages"],
        _("CENS a year (%s)") % result["currency"]: lambda own: own["cens"],
    }
    years, scenarios = [year["year"] for year in result["years"]], result.get("scenarios", ())

    def chart(figure: Callable[[Spec], list[float]]) -> Spec:
        series = [
            {
                "label": scenario_name(own),
                "values": figure(own),
                "dashed": own["name"] != "plan",
                "type": "line" if years[1:] else "bars",
            }
            for own in scenarios
        ]
        return {"x": years, "xWhole": True, "series": series}

    return [(title, chart(figure)) for title, figure in figures.items() if scenarios]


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
