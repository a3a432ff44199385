"""What a report's ageing and failure factors were learned from, and how they did when they were tested."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.pdf import phrases, style
from inspections.core.pdf.filing import Filing
from inspections.core.pdf.style import Story, number, text
from reliability.defaults import MODELLED_KINDS
from reliability.managed.upkeep import kinds_of
from reliability.result import Result

Source = Mapping[str, Any]


def provenance(result: Result, filing: Filing | None) -> Story:
    """Only the managed method learns from grades."""
    if result.pace is None:
        return []
    story = _sources(result, filing)
    if filing and filing.track_record:
        verdict, *findings = filing.track_record
        story += [
            text(_("How the forecasts have held"), style.SUBHEADING),
            text(verdict),
            *style.points(findings),
        ]
    return story


def _sources(result: Result, filing: Filing | None) -> Story:
    case, sources = result.case, filing.learned if filing else {}
    defaults = {name: kinds_of(name, phrases.assumed(case)) for name in ("ageing", "failure_factor")}
    story = [text(_("What the model was learned from"), style.SUBHEADING)]
    if not sources and all(len(kinds) == len(MODELLED_KINDS) for kinds in defaults.values()):
        words = _(
            "Nothing of the company's own. The ageing and the failure factors are Stolpe's defaults, "
            "which rest on experts' estimates, 180 grades and another network's fault log."
        )
        return [*story, text(words)]
    rows = [[_("Kind"), _("Learned from"), _("Its backtest")]]
    for kind in (kind for kind in MODELLED_KINDS if any(c.kind == kind for c in case.components)):
        source = sources.get(kind, {})
        origin = _origin(source, kind in defaults["ageing"], kind in defaults["failure_factor"])
        rows.append([style.capital(kind), "\n".join(origin), "\n".join(_tests(source))])
    story.append(style.table(rows, (1, 3.6, 3.2), 3))
    if numbers := sorted({source["study"] for source in sources.values()}):
        note = _(
            "From study %s of the company's grades and fault log. For a backtest, the fit did not see "
            "each line's latest survey or the log's last years. "
            "The error is the ranked probability score, where 0 is perfect."
        )
        story.append(text(note % ", ".join(map(str, numbers)), style.NOTE))
    return story


def _origin(source: Source, default_ageing: bool, default_factor: bool) -> list[str]:
    ageing = _("Ageing: Stolpe's default.") if default_ageing else _("Ageing: entered by hand.")
    factor = (
        _("Failure factor: Stolpe's default.") if default_factor else _("Failure factor: entered by hand.")
    )
    if source.get("grades"):
        facts = {name: number(source[name]) for name in ("grades", "lines")}
        facts["years"] = _years(source["first_year"], source["last_year"])
        ageing = _thin(_("Grades in %(years)s: %(grades)s. Lines: %(lines)s.") % facts, source["thin"])
    if "outages" in source:
        facts = {"count": number(source["outages"]), "years": _years(source["log_from"], source["log_to"])}
        factor = _thin(_("Outages from wear in %(years)s: %(count)s.") % facts, source["few_outages"])
    sentences = [ageing, factor]
    if abs(source.get("pace", 1) - 1) >= 0.005:
        sentences.append(_("This line's factors multiply the pace by %s.") % number(source["pace"], 2))
    return sentences + [_("The figures were then changed by hand.")] * source.get("edited", False)


def _thin(words: str, thin: bool) -> str:
    return f"{words} {_('Thin data.')}" if thin else words


def _tests(source: Source) -> list[str]:
    if source.get("edited"):
        return [_("Not tested.")]
    grades, outages = _("Grades: not tested."), _("Outages: not tested.")
    if test := source.get("backtest"):
        figures = {name: number(test[name]) for name in ("predicted", "observed")}
        figures |= {name: number(test[name], 3) for name in ("rps", "rps_unchanged")}
        words = _(
            "New grades 4 and 5: %(predicted)s predicted, %(observed)s given. "
            "Error %(rps)s, against %(rps_unchanged)s for “the grade stays”."
        )
        grades = words % figures
    if "outages_logged" in source:
        predicted, logged = source["outages_predicted"], source["outages_logged"]
        counts = {"predicted": number(predicted, int(predicted < 10)), "logged": number(logged)}
        outages = _("Outages: %(predicted)s predicted, %(logged)s logged.") % counts
    return [grades, outages]


def _years(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}–{last}"
