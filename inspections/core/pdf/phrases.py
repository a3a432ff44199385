"""A result's parts in words, in the active language."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.pdf import style
from inspections.core.pdf.filing import Filing
from reliability import sentences
from reliability.case import Alternative, Case, FittedSwitch, Rule, Step
from reliability.result import AlternativeResult, Result


def name(alternative: Alternative | AlternativeResult) -> str:
    return f"{alternative.id} {alternative.name}".strip()


def amount(value: float | None, result: Result) -> str:
    """An expected amount."""
    return style.number(None if value is None else result.amount(value))


def assumed(case: Case) -> tuple[str, ...]:
    """The names of the case's figures that are only defaults."""
    return (case.upkeep and case.upkeep.assumed) or ()


def from_defaults(step: Step, result: Result) -> bool:
    """Whether the step is priced by unit costs, and any of those is only assumed."""
    names = {"length": ("renewal_price",), "component": ("prices", "visit_cost")}.get(
        step.priced_by or "", ()
    )
    return bool(step.investment) and any(name.startswith(names) for name in assumed(result.case))


def marked(content: str, default: bool) -> str:
    return _("%s (Stolpe's default)") % content if default else content


def money(value: float, result: Result) -> str:
    return f"{style.number(value)}\N{NO-BREAK SPACE}{result.currency}"


def worded(statements: Sequence[Mapping[str, Any]], result: Result) -> list[str]:
    return [sentences.sentence(statement, result.currency, get_language()) for statement in statements]


def foremost(result: Result, chosen: str | None, most: int) -> list[AlternativeResult]:
    """For a chart: the baseline, the chosen and the recommended, then the cheapest admissible ones."""
    rows = result.alternatives
    essential = (rows[0].id, chosen, result.recommendation.alternative)
    ranked = sorted(rows, key=lambda a: (a.id not in essential, not a.admissible, a.expected.total))
    return sorted(ranked[:most], key=rows.index)


def left_out(result: Result, shown: int) -> style.Story:
    counts = {"shown": shown, "all": len(result.alternatives)}
    note = _("The chart has %(shown)d of the %(all)d alternatives. The tables have them all.") % counts
    return [style.text(note, style.NOTE)] if shown < counts["all"] else []


def gaps(result: Result, filing: Filing | None) -> list[str]:
    """What is lacking in the data."""
    components = result.case.components
    codes = [statement["code"] for statement in result.recommendation.statements.warnings]
    interval = result.case.operation.survey_interval
    counts = [
        (
            sum(c.count for c in components if not c.grade),
            _("Grades are missing for %(count)s of %(all)s components. They are judged by age alone."),
        ),
        (
            sum(c.count for c in components if c.grade and 0 < interval < c.graded_years_ago),
            _("The grade is older than the survey interval for %(count)s of %(all)s components."),
        ),
        (
            filing.assumed_years if filing else 0,
            _("The year installed is assumed for %(count)s of %(all)s components."),
        ),
        (
            filing.assumed_materials if filing else 0,
            _("The material is assumed for %(count)s of %(all)s components."),
        ),
        (
            filing.disputed_grades if filing else 0,
            _("The grade is disputed for %(count)s of %(all)s components. The worst one counts."),
        ),
        (
            filing.unknown_exposure if filing and "no_exposure" not in codes else 0,
            _(
                "Nobody has recorded whether people pass beneath %(count)s of %(all)s components, so the "
                "safety risk may be understated."
            ),
        ),
    ]
    total = style.number(sum(c.count for c in components))
    lacking = [words % {"count": style.number(count), "all": total} for count, words in counts if count]
    if filing and (filing.decided_on - filing.as_of).days > 365:
        lacking.append(_("Ages are as of %s, over a year before the decision.") % style.date(filing.as_of))
    uses_share = any(row.parameter == "outage_share" for row in result.sensitivity)
    if uses_share and not result.case.outage.share and not result.recommendation.provisional:
        lacking.append(_("The outage share is not calibrated: every wear-out is taken to interrupt supply."))
    return (filing.forecast_warnings if filing else []) + lacking


def grade_names() -> dict[int, str]:
    names = (_("as new"), _("some decay"), _("widespread decay"), _("critical"), _("damaged"))
    return {grade: f"{grade} {name}" for grade, name in enumerate(names, 1)} | {0: _("Not graded")}


def categories() -> dict[str, str]:
    return {
        "investment": _("Investment"),
        "cens": _("CENS"),
        "maintenance": _("Maintenance"),
        "losses": _("Losses"),
    }


def operation_labels() -> dict[str, str]:
    return {
        "loss_kwh": _("Losses, kWh a year"),
        "cens_own_per_hour": _("CENS an hour, own customers"),
        "cens_other_per_hour": _("CENS an hour, others"),
        "switching_minutes": _("Switching time, minutes"),
        "patrol_interval": _("Patrol interval, years"),
        "survey_interval": _("Survey interval, years"),
        "random_faults_per_km_year": _("Random faults per km and year"),
        "replace_from_grade": _("Replace from grade, at a survey"),
    }


def step(content: Step) -> str:
    """What a step replaces and changes."""
    changes = [
        f"{label}: {style.figure(value)}."
        for key, label in operation_labels().items()
        if (value := getattr(content.operation, key)) is not None
    ]
    return " ".join([work(content), *terms(content), *changes])


def terms(content: Step) -> list[str]:
    """What else bears on a step's price."""
    sentences = {
        _("Only what still stands by then is replaced and paid for."): content.only_standing,
        _("It is bought again at the end of each economic life."): content.repeats,
        _("Conductors are replaced like with like."): content.like_for_like,
    }
    if content.switch_work:
        text = _(
            "It saves %s a year in CENS on the feeder, at today's fault rates. "
            "The alternatives without it bear that cost."
        )
        sentences[text % style.number(content.switch_work.saving_per_year)] = True
    return [sentence for sentence, holds in sentences.items() if holds]


def switches(content: Step) -> list[str]:
    """A sentence for each switch that a step puts up or changes."""
    return [switch(fitted) for fitted in content.switch_work.switches] if content.switch_work else []


def switch(fitted: FittedSwitch) -> str:
    if fitted.stands:
        text = _("Fits remote control to switch %(id)s, on section %(section)s.")
    elif fitted.type == "breaker":
        text = _("Puts up a recloser on section %(section)s, at %(at)s.")
    elif fitted.remote:
        text = _("Puts up a remote disconnector on section %(section)s, at %(at)s.")
    else:
        text = _("Puts up a disconnector on section %(section)s, at %(at)s.")
    return text % (
        vars(fitted) | {"at": f"{fitted.at} ({fitted.position})" if fitted.position else fitted.at}
    )


def work(content: Step) -> str:
    """What a step replaces."""
    sentences = switches(content)
    if content.underground:
        sentences.insert(0, _("Puts the line underground."))
    elif content.replace:
        sentences.insert(0, _("Replaces %s.") % ", ".join(map(_rule, content.replace)))
    return " ".join(sentences) or _("Replaces nothing.")


def _rule(rule: Rule) -> str:
    what = style.word(rule.kind) if rule.kind else _("every component")
    if rule.deadline_years == 0:
        what = _("%s of grade 4 that is due now") % what
    elif rule.deadline_years:
        what = _("%(what)s of grade 4 whose deadline is in year %(year)d") % {
            "what": what,
            "year": rule.deadline_years,
        }
    elif rule.to_grade:
        grades = "–".join(dict.fromkeys(map(str, (rule.from_grade or 1, rule.to_grade))))
        what = _("%(what)s of grade %(grades)s") % {"what": what, "grades": grades}
    elif rule.from_grade:
        what = _("%(what)s from grade %(grade)d") % {"what": what, "grade": rule.from_grade}
    where = {None: "%s", True: _("%s where people pass beneath"), False: _("%s where nobody passes beneath")}
    return where[rule.exposed] % what
