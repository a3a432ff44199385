"""The warnings and tables of a plan under the conditional method."""

from django.utils.translation import gettext as _

from inspections.core.base.tags import number, word
from inspections.decisions.planning import tables
from inspections.decisions.planning.models import Entry
from inspections.decisions.planning.tables import Result, Table
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from reliability.defaults import MODELLED_KINDS


def missing_shares(version: Parameters) -> dict[str, str]:
    shares = parameters.company(version).outage.share or {}
    if not (missing := [word(kind) for kind in MODELLED_KINDS if kind not in shares]):
        return {}
    message = _(
        "No outage share is adopted for: %s. Every such wear-out is taken to interrupt supply, which is very "
        "pessimistic and makes renewal look better than it is. Adopt a share from the fault log before you "
        "rely on these figures."
    )
    return {"no_outage_share": message % ", ".join(missing)}


def ignored_standard(version: Parameters) -> dict[str, str]:
    message = _("Screening and plans keep to the company's standard only under the managed method.")
    return {"standard_ignored": message} if parameters.company(version).standard else {}


def shortfall(result: Result) -> str:
    first = next(year for year in result["years"] if year["shortfall"])
    message = _(
        "The budget does not cover the approved and mandated work. %(amount)s is missing in %(year)d and "
        "rolls forward, worst first."
    ) % {"amount": f"{number(first['shortfall'])} {result['currency']}", "year": first["year"]}
    if last := result["years"][-1]["shortfall"]:
        message += " " + _("%s is still missing when the plan ends.") % f"{number(last)} {result['currency']}"
    return message


def tables_of(result: Result) -> dict[str, Table]:
    keys = ("year", "budget", *Entry.Basis.values, "spend", "shortfall", "outages")
    return {
        "years": Table(
            _("Year by year"),
            _("In today's prices, with each investment in full in its year."),
            [_("Year"), _("Budget"), *map(str, Entry.Basis.labels), _("Spend"), _("Shortfall"), _("Outages")],
            [[year[key] for key in keys] for year in result["years"]],
        ),
        "rules": tables.rules(result, _("Only approved, mandated and pinned work")),
        "levels": tables.levels(
            result,
            _("The best plan with the budgets scaled. Mandated work is for safety, and may raise the total."),
        ),
    }
