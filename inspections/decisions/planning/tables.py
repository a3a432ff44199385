"""A plan's figures as tables, the same for the page, the documents and the command."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from inspections.core.base.tags import number
from inspections.decisions.planning.models import Entry

SOME = 0.5  # the least expected number of components past their deadline that breaks the standard
Result = Mapping[str, Any]  # of a stored plan


class Table(NamedTuple):
    """The first column names the row. The others are figures."""

    title: str
    note: str
    headings: list[str]
    rows: list[list[Any]]

    @property
    def shown(self) -> list[list[str]]:
        return [[str(row[0]), *(number(v, int(0 < abs(v or 0) < 100)) for v in row[1:])] for row in self.rows]


def of(result: Result) -> dict[str, Table]:
    keys = ("year", "need", "budget", *Entry.Basis.values, "upkeep", "spend", "shortfall")
    return {
        "scenarios": Table(
            _("Budgets side by side"),
            _(
                "The grades are expected ones, with what no survey has seen yet, so there are more at "
                "grade 5 than are on record. "
                "Every line's surveys are counted from today, so the grades improve in steps. "
                "Outages and CENS include random faults, which no budget changes. What waits for money is "
                "left standing, and goes on ageing. The method knows only a network that is looked "
                "after, so a long shortfall is likely to do more harm than is shown."
            ),
            [_("Figure"), *map(scenario_name, result["scenarios"])],
            _side_by_side(result),
        ),
        "years": Table(
            _("Year by year"),
            _(
                "In today's prices. Upkeep is the components and visits that surveys, patrols and failures "
                "call for, with each survey cycle spread over its years. The need is that upkeep with no "
                "chosen work, and the approved and mandated work. The shortfall adds up from year to year. "
                "Surveys, patrols, losses and the cost of outages are outside the budget."
            ),
            [
                _("Year"),
                _("Need"),
                _("Budget"),
                *map(str, Entry.Basis.labels),
                pgettext("budget", "Upkeep"),
                _("Spend"),
                _("Shortfall"),
            ],
            [[y[key] for key in keys] for y in result["years"]],
        ),
        **_forecast(result),
        "levels": levels(
            result,
            _(
                "The best plan with the budgets scaled. The expected total has all needed work as if it were "
                "done when due, and the outages that waiting brings, so a shortfall never lowers it. A plan "
                "that breaks the standard has no total."
            ),
        ),
        "rules": rules(result, _("Only the need, and pinned work")),
    }


def rules(result: Result, committed_only: str) -> Table:
    """``committed_only`` names the row that has no chosen work."""
    names = {
        "plan": _("This plan"),
        "oldest_first": _("Oldest first"),
        "worst_score_first": _("Worst score first"),
        "committed_only": committed_only,
    }
    return Table(
        _("Against simple rules"),
        _(
            "The rules have the same budgets and committed work, and also take only work that pays. They "
            "differ in which lines go first. Totals and savings are present values over 100 years. "
            "The gap is the part of the greatest possible saving that the plan may be missing."
        ),
        [_("Rule"), _("Spend"), _("Expected total"), _("Outages in the plan's years"), _("Saving")],
        [
            [names[r["rule"]], r["spend"], _total(result, r), r["outages"], r["saving"]]
            for r in result["comparison"]
        ],
    )


def levels(result: Result, note: str) -> Table:
    outcome = [_("Spend"), _("Expected total"), _("Outages in the plan's years")]
    return Table(
        _("At other budgets"),
        note,
        [_("Mean budget a year"), *outcome, _("Shortfall at the end")],
        [
            [number(p["budget"]), p["spend"], _total(result, p), p["outages"], p["shortfall"]]
            for p in result["curve"]
        ],
    )


def _total(result: Result, outcome: Result) -> float | None:
    return None if "meets_standard" in result and outcome["overdue"] >= SOME else outcome["total"]


def _forecast(result: Result) -> dict[str, Table]:
    """A plan from a release has none."""
    if "overdue" not in result["years"][0]:
        return {}
    table = Table(
        _("What follows from this budget"),
        _(
            "Expected figures at each year's end. Grade 5 is due in the year in which it is found, and "
            "grade 4 within the company's standard. Outages include random faults, which no budget changes."
        ),
        [
            _("Year"),
            _("Kilometres renewed"),
            _("Components waiting for money"),
            _("Components past their deadline"),
            _("Outages"),
        ],
        [
            [year[key] for key in ("year", "renewed_km", "waiting", "overdue", "outages")]
            for year in result["years"]
        ],
    )
    return {"forecast": table}


def scenario_name(scenario: Result) -> str:
    return {
        "plan": _("This budget"),
        "need": _("Just the need"),
        "all_that_pays": _("All work that pays"),
        "three_quarters": _("Three quarters of the need"),
    }[scenario["name"]]


def _side_by_side(result: Result) -> list[list[Any]]:
    """A row for each figure, with a column for each budget."""
    last, scenarios = result["years"][-1]["year"], result["scenarios"]
    rows = [
        [_("Mean budget a year"), *(s["budget"] for s in scenarios)],
        [_("Spend in the plan's years"), *(s["spend"] for s in scenarios)],
        [_("Shortfall at the end"), *(s["shortfall"] for s in scenarios)],
    ]
    if "overdue" in scenarios[0]:
        rows.append([_("Most components past their deadline"), *(max(s["overdue"]) for s in scenarios)])
    for grade in range(5):
        label = _("Components at grade %(grade)d in %(year)d") % {"grade": grade + 1, "year": last}
        rows.append([label, *(s["grades"][-1][grade] for s in scenarios)])
    return [
        *rows,
        [_("Years at grade 5, all components"), *(s["danger_years"][-1] for s in scenarios)],
        [_("Outages in the plan's years"), *(sum(s["outages"]) for s in scenarios)],
        [_("CENS in the plan's years"), *(sum(s["cens"]) for s in scenarios)],
    ]
