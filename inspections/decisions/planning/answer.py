"""A plan's answer in plain words."""

import datetime
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from inspections.core.base.tags import about, number, percent
from inspections.decisions.planning.tables import SOME, Result
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters
from reliability.defaults import MODELLED_KINDS

HINT_YEARS = 10
_UNUSED = 0.02  # a smaller share of a budget is not worth a word


def paragraphs(result: Result) -> list[tuple[str, str]]:
    """A heading and a paragraph for each question."""
    if not result["counts"]["lines"]:
        return []
    parts = {
        _("This plan breaks the standard"): breach(result) if result.get("meets_standard") is False else [],
        _("What the network needs"): _need(result),
        _("What this budget buys"): _buys(result),
        _("What is left undone"): _undone(result),
        _("When renewal would pay"): _renewal(result),
    }
    return [(heading, " ".join(sentences)) for heading, sentences in parts.items() if sentences]


def roughly(amount: float, currency: str) -> str:
    if abs(amount) < 1e6:
        return f"{about(amount)} {currency}"
    return _millions(amount, int(abs(amount) < 2e7), currency)


def shortfall(result: Result) -> str:
    first = next(year for year in result["years"] if year["shortfall"])
    return _(
        "The budget does not cover the need. %(amount)s is missing in %(year)d and rolls forward. "
        "Approved and mandated work is paid first."
    ) % {"amount": roughly(first["shortfall"], result["currency"]), "year": first["year"]}


def usual_first_year(day: datetime.date) -> int:
    """From July on, a plan is more likely meant for next year."""
    return day.year + (day.month > 6)


def budget_hint(overview: Mapping[str, Any], first_year: int) -> str:
    """The need, in the words and figures of a plan for ``HINT_YEARS`` from that year."""
    if overview["need"] is None or (lead := first_year - overview["as_of"].year) not in (0, 1):
        return ""
    need = overview["need"][lead : lead + HINT_YEARS].copy()  # year × part
    need[0, 0] += overview["need"][:lead, 0].sum()
    result = {
        "currency": overview["currency"],
        "need": dict(zip(("committed", "replacements", "visits"), need.sum(axis=0).tolist(), strict=True)),
        "years": [{"year": year, "need": sum(parts)} for year, parts in enumerate(need, first_year)],
    }
    heading = _("What the network needs in %s:") % f"{first_year}–{first_year + HINT_YEARS - 1}"
    return " ".join([heading, *_need(result)])


def breach(result: Result) -> list[str]:
    """The sentences about a plan that breaks the standard."""
    late = [year for year in result["years"] if year["overdue"] >= SOME]
    worst = max(late, key=lambda year: year["overdue"])
    figures = {
        "years": _spans([y["year"] for y in late]),
        "count": about(round(worst["overdue"] + 1e-9)),
        "year": worst["year"],
    }
    sentences = [
        _(
            "The budget breaks the company's standard in %(years)s. Components past their deadline: about "
            "%(count)s at the most, in %(year)d."
        )
        % figures,
        _("The plan has no expected total, since what such neglect costs is not known."),
    ]
    for met in (scenario for scenario in result["scenarios"] if scenario["name"] == "need"):
        outages = {
            "ours": about(sum(y["outages"] for y in result["years"])),
            "met": about(sum(met["outages"])),
        }
        if outages["ours"] != outages["met"]:
            text = _("It expects about %(ours)s outages in its years, against %(met)s if the need were met.")
            sentences.append(text % outages)
    return sentences


def defaults(version: Parameters) -> dict[str, str]:
    """A notice of the figures that a plan leans on most, where nobody has entered them."""
    untouched = parameters.defaults_in(version)
    figures = {
        _("the cost of a visit"): ["upkeep.visit_cost"],
        _("the prices of components"): [f"unit_costs.replace.{kind}" for kind in MODELLED_KINDS],
        _("the price of renewal"): ["unit_costs.renew_per_km"],
        _("the ageing"): [f"upkeep.ageing.{kind}" for kind in MODELLED_KINDS],
    }
    if not (names := [name for name, paths in figures.items() if not untouched.isdisjoint(paths)]):
        return {}
    message = _("These rest wholly or partly on Stolpe's defaults, and not on the company's own figures: %s.")
    return {"defaults": message % ", ".join(names)}


def _adding_up(parts: Mapping[str, float], currency: str) -> dict[str, str]:
    """The parts and ``all``, rounded alike. Those that were cut most are rounded up, to make the sum."""
    digits = max(math.floor(math.log10(max(sum(parts.values()), 1))) - 2, 0)
    units = {name: amount / 10**digits for name, amount in parts.items()}
    whole, total = {name: math.floor(count) for name, count in units.items()}, round(sum(units.values()))
    for name in sorted(units, key=lambda name: whole[name] - units[name])[: total - sum(whole.values())]:
        whole[name] += 1
    amounts = {name: count * 10**digits for name, count in (whole | {"all": total}).items()}
    return {
        name: f"{number(amount)} {currency}"
        if amount < 1e6
        else _millions(amount, max(6 - digits, 0), currency)
        for name, amount in amounts.items()
    }


def _millions(amount: float, decimals: int, currency: str) -> str:
    return _("%(amount)s million %(currency)s") % {
        "amount": number(amount / 1e6, decimals),
        "currency": currency,
    }


def _need(result: Result) -> list[str]:
    years, currency = result["years"], result["currency"]
    each = _adding_up(
        {name: amount / len(years) for name, amount in sorted(result["need"].items())}, currency
    )
    low, high = (pick(years, key=lambda year: year["need"]) for pick in (min, max))
    sentences = [
        _(
            "About %(all)s a year: %(replacements)s for the components that surveys and patrols will call "
            "for or that fail, %(visits)s for the crews' visits, and %(committed)s for work that is "
            "approved, or mandated by today's grades."
        )
        % each
    ]
    if high["need"] > 1.05 * low["need"]:
        sentences.append(
            _("The need is highest in %(year)d, at %(amount)s.")
            % {"year": high["year"], "amount": roughly(high["need"], currency)}
        )
    return sentences


def _buys(result: Result) -> list[str]:
    years, currency, bought = result["years"], result["currency"], result["bought"]
    budget, spend = (sum(year[key] for year in years) for key in ("budget", "spend"))
    short, named = (
        [y["year"] for y in years if y["shortfall"]],
        {"budget": roughly(budget / len(years), currency)},
    )
    if missing := years[-1]["shortfall"]:
        share = percent(min(max(1 - missing / sum(result["need"].values()), 0), 0.99))
        sentences = [_("%(budget)s a year pays for %(share)s of the need.") % (named | {"share": share})]
    elif short:
        text = _("%(budget)s a year covers the need in the end, but some work is late until %(year)d.")
        sentences = [text % (named | {"year": short[-1] + 1})]
    else:
        sentences = [_("%(budget)s a year covers the need in every year.") % named]
    if result.get("meets_standard"):
        sentences.append(_("It keeps to the company's standard."))
    if count := result.get("grade_4", {}).get("components"):
        text = ngettext(
            "It replaces %(count)s known grade 4 piece by piece, for %(spend)s.",
            "It replaces %(count)s known grade 4s piece by piece, for %(spend)s.",
            count,
        )
        sentences.append(
            text % {"count": number(count), "spend": roughly(result["grade_4"]["spend"], currency)}
        )
    counts = {name: work["lines"] for name, work in bought.items()}
    texts = {
        "renew": ngettext(
            "It renews %(lines)s line, for %(spend)s.",
            "It renews %(lines)s lines, for %(spend)s.",
            counts["renew"],
        ),
        "repair": ngettext(
            "It replaces today's grades 4 and 5 on %(lines)s line, for %(spend)s.",
            "It replaces today's grades 4 and 5 on %(lines)s lines, for %(spend)s.",
            counts["repair"],
        ),
        "policy": ngettext(
            "On %(lines)s line, each survey replaces from grade 4, which saves visits.",
            "On %(lines)s lines, each survey replaces from grade 4, which saves visits.",
            counts["policy"],
        ),
    }
    sentences += [
        text % {"lines": number(counts[name]), "spend": roughly(bought[name]["spend"], currency)}
        for name, text in texts.items()
        if counts[name]
    ]
    if km := sum(year.get("renewed_km", 0) for year in years):
        sentences.append(_("In all, %s km are renewed.") % number(km, int(km < 100)))
    if result["saving"] >= 1 and not missing:
        sentences.append(
            _("The chosen work saves about %s over 100 years, as a present value.")
            % roughly(result["saving"], currency)
        )
    return sentences + (_unused(result, budget - spend) if budget - spend > _UNUSED * budget else [])


def _unused(result: Result, amount: float) -> list[str]:
    """How much money is left, in which years, and why nothing takes it."""
    years = result["years"]
    spare = [y["year"] for y in years if y["budget"] - y["spend"] > _UNUSED * y["budget"]]
    text = _("%(amount)s of the budgets is not used, in %(years)s.")
    sentences = [text % {"amount": roughly(amount, result["currency"]), "years": _spans(spare)}]
    if not result["counts"]["postponed"]:
        sentences.append(_("No further work would pay."))
    elif full := [years[n]["year"] for n in result.get("too_full", ())]:
        text = _(
            "What would still pay needs more than is left in %s, and money does not move between years. "
            "Give those years more, and it will be used."
        )
        sentences.append(text % _spans(full))
    return sentences


def _spans(years: Sequence[int]) -> str:
    """Such as 2027–2029, 2031."""
    runs = [
        [year for _n, year in run] for _key, run in itertools.groupby(enumerate(years), lambda p: p[1] - p[0])
    ]
    return ", ".join(f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _undone(result: Result) -> list[str]:
    last, currency, scenarios = result["years"][-1], result["currency"], result["scenarios"]
    sentences = []
    if last["shortfall"]:
        text = _(
            "Needed work for %(amount)s is still waiting at the end of %(year)d. "
            "That is a debt, and no saving."
        )
        sentences.append(text % {"amount": roughly(last["shortfall"], currency), "year": last["year"]})
        if (waiting := scenarios[0]["waiting"]) >= 1.5:
            sentences.append(
                _("About %s components that should have been replaced are left standing.")
                % about(round(waiting))
            )
    if lines := result["counts"]["postponed"]:
        text = ngettext(
            "Further work would pay on %s line, and gets no money.",
            "Further work would pay on %s lines, and gets no money.",
            lines,
        )
        sentences.append(text % number(lines))
        for spend in (s["spend_by_year"] for s in scenarios if s["name"] == "all_that_pays"):
            text = _(
                "With all of it, the network would take %(mean)s a year on average, and %(most)s in "
                "%(year)d. Such work costs most at first, and money does not carry over between years."
            )
            amounts = {"mean": sum(spend) / len(spend), "most": max(spend)}
            year = result["years"][spend.index(max(spend))]["year"]
            sentences.append(text % ({k: roughly(v, currency) for k, v in amounts.items()} | {"year": year}))
    return sentences or [_("Nothing that is needed, and no line on which work would pay.")]


def _renewal(result: Result) -> list[str]:
    renewal, currency = result["renewal"], result["currency"]
    if renewal["lines_that_pay"]:
        return []
    sentences = [
        _("No renewal pays within the plan at %s a kilometre.") % roughly(renewal["price_per_km"], currency)
    ]
    for key, text in (
        ("first_pays_at", _("The first would pay at about %s a kilometre.")),
        ("ten_pay_at", _("Ten would pay at about %s.")),
    ):
        sentences += [text % f"{about(renewal[key])} {currency}"] if renewal[key] else []
    return sentences
