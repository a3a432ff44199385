"""A plan in words and tables, the same for the page, the documents, the API and the command."""

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from inspections.core.base.tags import number, percent
from inspections.decisions.planning import planners
from inspections.decisions.planning.answer import breach, usual_first_year
from inspections.decisions.planning.following import spend
from inspections.decisions.planning.models import Entry, Plan
from inspections.decisions.planning.tables import Table
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters

Notice = dict[str, str]  # a code and a message


def cautions(version: Parameters | None = None) -> list[Notice]:
    """Warnings about the parameters that the figures rest on."""
    version = version or parameters.current()
    return _notices(planners.under(version).cautions(version))


def warnings(plan: Plan) -> list[Notice]:
    if not (result := plan.result):
        return []
    counts = result["counts"]
    messages = {}
    if any(year["shortfall"] for year in result["years"]):
        messages["shortfall"] = planners.of_plan(plan).shortfall(result)
    if not counts["lines"]:
        messages["no_lines"] = _("There are no lines to plan. Import lines and poles first.")
    counted = {
        "refused_pins": _(
            "Pins that could not be followed: %d. Those lines are planned as if they had none."
        ),
        "excluded_with_mandated_work": _("Excluded lines whose mandated work stays in the plan: %d."),
        "not_screened": _("Lines that could not be screened, and are left out with any work they need: %d."),
        "unsurveyed": _("Lines with work that rests on their age alone: %d. Survey them before deciding."),
    }
    messages |= {code: text % counts[code] for code, text in counted.items() if counts[code]}
    if result["timed_out"]:
        messages["timed_out"] = _(
            "The solver ran out of time. The plan keeps every budget, but may miss %s of the best saving."
        ) % percent(result["gap"], 2)
    if lines := result.get("grade_4", {}).get("lines_due_before"):
        messages["due_before"] = (
            _(
                "Lines with work that is due before the plan begins: %d. It is in the first year's rows, but "
                "grade 5 and exposed grade 4 must not wait for that."
            )
            % lines
        )
    if result["years"][0]["year"] < usual_first_year(timezone.localdate(plan.created_at)):
        messages["late_in_the_year"] = (
            _(
                "Less than half of %d was left when the plan was made, yet it has a whole year's money "
                "and work. A plan can begin next year instead."
            )
            % result["years"][0]["year"]
        )
    first = {"breaks_standard": breach(result)[0]} if plan.breaks_standard else {}
    return _notices(first) + cautions(plan.parameters) + _notices(messages)


def answer(plan: Plan) -> list[tuple[str, str]]:
    return planners.of_plan(plan).answer(plan.result) if plan.result else []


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
    return planners.of_plan(plan).tables(plan.result or {})


def spend_so_far(plan: Plan) -> Table:
    """As it is today, with the years that have begun or have orders."""
    years = spend.by_year(plan)
    now = max(timezone.localdate().year, years[0].year)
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
        [[*year, year.left] for year in years if year.year <= now or year.ordered or year.done],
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


def _notices(messages: dict[str, str]) -> list[Notice]:
    return [{"code": code, "message": message} for code, message in messages.items()]
