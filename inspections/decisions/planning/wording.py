"""A plan in words and tables, the same for the page, the documents, the API and the command."""

from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from inspections.core.base.tags import number, percent, word
from inspections.decisions.planning import answer as managed
from inspections.decisions.planning.following import spend
from inspections.decisions.planning.models import Entry, Plan
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from reliability.defaults import MODELLED_KINDS

Notice = dict[str, str]  # a code and a message


class Table(NamedTuple):
    """The first column names the row. The others are figures."""

    title: str
    note: str
    headings: list[str]
    rows: list[list[Any]]

    @property
    def shown(self) -> list[list[str]]:
        return [[str(row[0]), *(number(v, int(0 < abs(v) < 100)) for v in row[1:])] for row in self.rows]


def cautions(version: Parameters | None = None) -> list[Notice]:
    """About the parameters that the figures rest on."""
    version = version or parameters.current()
    if parameters.company(version).looked_after:
        return managed.defaults(version)
    share = parameters.company(version).outage.share or {}
    if not (missing := [word(kind) for kind in MODELLED_KINDS if kind not in share]):
        return []
    message = _(
        "No outage share is adopted for: %s. Every such wear-out is taken to interrupt supply, which is very "
        "pessimistic and makes renewal look better than it is. Adopt a share from the fault log before you "
        "rely on these figures."
    )
    return [{"code": "no_outage_share", "message": message % ", ".join(missing)}]


def warnings(plan: Plan) -> list[Notice]:
    if not (result := plan.result):
        return []
    counts, short = result["counts"], [year for year in result["years"] if year["shortfall"]]
    found = {}
    if short and plan.looked_after:
        found["shortfall"] = _(
            "The budget does not cover the need. %(amount)s is missing in %(year)d and rolls forward. "
            "Approved and mandated work is paid first."
        ) % {"amount": managed.roughly(short[0]["shortfall"], result["currency"]), "year": short[0]["year"]}
    elif short:
        found["shortfall"] = _(
            "The budget does not cover the approved and mandated work. %(amount)s is missing in %(year)d and "
            "rolls forward, worst first."
        ) % {"amount": money(plan, short[0]["shortfall"]), "year": short[0]["year"]}
        if last := result["years"][-1]["shortfall"]:
            found["shortfall"] += " " + _("%s is still missing when the plan ends.") % money(plan, last)
    if not counts["lines"]:
        found["no_lines"] = _("There are no lines to plan. Import lines and poles first.")
    counted = {
        "refused_pins": _(
            "Pins that could not be followed: %d. Those lines are planned as if they had none."
        ),
        "excluded_with_mandated_work": _("Excluded lines whose mandated work stays in the plan: %d."),
        "not_screened": _("Lines that could not be screened, and are left out with any work they need: %d."),
        "unsurveyed": _("Lines with work that rests on their age alone: %d. Survey them before deciding."),
    }
    found |= {code: text % counts[code] for code, text in counted.items() if counts[code]}
    if result["timed_out"]:
        found["timed_out"] = _(
            "The solver ran out of time. The plan keeps every budget, but may miss %s of the best saving."
        ) % percent(result["gap"], 2)
    return cautions(plan.parameters) + [{"code": c, "message": text} for c, text in found.items()]


def answer(plan: Plan) -> list[tuple[str, str]]:
    return managed.answer(plan.result) if plan.result and plan.looked_after else []


def money(plan: Plan, amount: float) -> str:
    return f"{number(amount)} {(plan.result or {})['currency']}"


def figures(plan: Plan) -> list[tuple[str, str]]:
    result = plan.result or {}
    return [
        (_("Spend"), money(plan, sum(year["spend"] for year in result["years"]))),
        (_("Saving of the chosen work"), money(plan, result["saving"])),
        (
            _("Lines with work"),
            f"{number(result['counts']['with_work'])} / {number(result['counts']['lines'])}",
        ),
        (_("Lines postponed"), number(result["counts"]["postponed"])),
        (_("Optimality gap"), percent(result["gap"], 2)),
    ]


def tables(plan: Plan) -> dict[str, Table]:
    """In the order in which they are read."""
    result, bases = plan.result or {}, Entry.Basis.values
    rules = {
        "plan": _("This plan"),
        "oldest_first": _("Oldest first"),
        "worst_score_first": _("Worst score first"),
        "committed_only": _("Only the need, and pinned work")
        if plan.looked_after
        else _("Only approved, mandated and pinned work"),
    }
    outcome = [_("Spend"), _("Expected total"), _("Outages in the plan's years")]
    found = {
        "years": Table(
            _("Year by year"),
            _("In today's prices, with each investment in full in its year."),
            [_("Year"), _("Budget"), *map(str, Entry.Basis.labels), _("Spend"), _("Shortfall"), _("Outages")],
            [
                [y[key] for key in ("year", "budget", *bases, "spend", "shortfall", "outages")]
                for y in result["years"]
            ],
        ),
        "rules": Table(
            _("Against simple rules"),
            _(
                "The rules have the same budgets and committed work, and also take only work that pays. They "
                "differ in which lines go first. Totals and savings are present values over 100 years. "
                "The gap is the part of the greatest possible saving that the plan may be missing."
            ),
            [_("Rule"), *outcome, _("Saving")],
            [
                [rules[r["rule"]], r["spend"], r["total"], r["outages"], r["saving"]]
                for r in result["comparison"]
            ],
        ),
        "levels": Table(
            _("At other budgets"),
            _("The best plan with the budgets scaled. Mandated work is for safety, and may raise the total."),
            [_("Mean budget a year"), *outcome, _("Shortfall at the end")],
            [
                [number(p["budget"]), p["spend"], p["total"], p["outages"], p["shortfall"]]
                for p in result["curve"]
            ],
        ),
    }
    if not plan.looked_after:
        return found
    keys = ("year", "need", "budget", *bases, "upkeep", "spend", "shortfall")
    return {
        "scenarios": Table(
            _("Budgets side by side"),
            _(
                "The grades are expected ones, with what no survey has seen yet, so there are more at "
                "grade 5 than are on record. "
                "Every line's surveys are counted from today, so the grades improve in steps. "
                "Outages and CENS include random faults, which no budget changes. Work that waits for money "
                "is counted as components left at grade 5. The method knows only a network that is looked "
                "after, so a long shortfall is likely to do more harm than is shown."
            ),
            [_("Figure"), *map(managed.scenario_name, result["scenarios"])],
            managed.side_by_side(result),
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
        "levels": found["levels"]._replace(
            note=_(
                "The best plan with the budgets scaled. The expected total has all needed work as if it were "
                "done when due, so a shortfall never lowers it."
            )
        ),
        "rules": found["rules"],
    }


def spend_so_far(plan: Plan) -> Table:
    """As it is today, with the years that have begun or have orders."""
    now = timezone.localdate().year
    return Table(
        _("Spend against the plan"),
        _(
            "All work orders in the plan's departments since it was made, at the orders' prices and not "
            "invoices."
        ),
        [
            _("Year"),
            _("Budget"),
            _("Planned"),
            _("Ordered, not yet done"),
            pgettext("work", "Done"),
            _("Left of the budget"),
        ],
        [[*year, year.left] for year in spend.by_year(plan) if year.year <= now or year.ordered],
    )


def work(entry: Entry) -> str:
    return (
        f"{entry.get_work_display()} W-{entry.order_id}" if entry.order_id else str(entry.get_work_display())
    )


def urgency(year: float | None, now: int) -> int:
    """The grade whose colour a year has on a map; 0 for no year."""
    return 0 if year is None else 5 - sum(year - now > limit for limit in (0.5, 2.5, 5.5, 15.5))


def legend(now: int) -> list[tuple[int, str]]:
    spans = [f"{now + first}–{now + last}" for first, last in ((1, 2), (3, 5), (6, 15))]
    return list(zip((5, 4, 3, 2, 1), [str(now), *spans, f"{now + 16}–"], strict=True))
