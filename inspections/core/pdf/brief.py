"""A choice in plain words, for someone with five minutes. Page one and the approver's screen both show it.

It names alternatives without their IDs, uses no term of the method, and rounds every amount.
"""

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django.utils.text import capfirst, get_text_list
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from inspections.core.pdf import phrases, poles, style
from inspections.core.pdf.filing import Danger, Situation
from reliability.case import Alternative, Step
from reliability.decision.explanation import label
from reliability.decision.standard import late_components, lets_grade_4_stand
from reliability.defaults import KINDS
from reliability.managed.additions import mixed_conductors
from reliability.result import AlternativeResult, Result
from reliability.sentences import rough

YEARS = 5  # the years whose costs are shown. A step further ahead is not ordered.
_NAMED_AT_MOST = 12
_ALARP_QUESTIONS = ("alarp_open", "alarp_avoids_nothing")
# These warnings are about the alternative that they name, so they matter here only if it is chosen.
_OF_ONE_ALTERNATIVE = (
    "inspects_less",
    "failure_is_cheaper",
    "cable_does_not_age",
    "bought_once",
    "mixes_conductors",
)


class Brief(NamedTuple):
    decision: str
    details: list[str]
    why: list[str]
    dangers: list[str]
    alarming: bool  # there is a danger, a climbing ban or a risk that is not known
    strip: list[tuple[str, int]]  # each pole's name and worst grade, along the line
    costs: list[tuple[str, list[str]]]  # the heading row first, and the totals last
    costs_note: str
    standard: str
    sureness: str
    warnings: list[str]


def brief(result: Result, chosen_id: str | None, situation: Situation) -> Brief:
    strip = [(name, max(grades.values())) for name, grades in poles.grades_by_pole(result.case).items()]
    dangers = list(_dangers(situation.dangers))
    alarming = bool(situation.dangers)
    standard = _standard(result, situation.standard_rule)
    if chosen_id is None:
        decision = _("No alternative is admissible, so none can be recommended.")
        return Brief(
            decision,
            [],
            [_condition(result)],
            dangers,
            alarming,
            strip,
            [],
            "",
            standard,
            "",
            _warnings(result, None),
        )
    chosen = result.alternative(chosen_id)
    alternative = result.case.alternatives[result.alternatives.index(chosen)]
    if not chosen.risk["safety"].known:
        alarming = True
        dangers.append(
            _(
                "Safety is not known: worn components are left standing where nobody has recorded whether "
                "people pass beneath."
            )
        )
    return Brief(
        decision=_decision(result, alternative, situation.due_dates),
        details=list(_details(result, chosen, alternative, situation.due_dates)),
        why=[_condition(result), comparison(result, chosen), _outages(result, chosen)],
        dangers=dangers,
        alarming=alarming,
        strip=strip,
        costs=_costs(result, chosen),
        costs_note=_costs_note(result, chosen, alternative),
        standard=standard,
        sureness=sureness(result, chosen),
        warnings=_warnings(result, alternative),
    )


def comparison(result: Result, chosen: AlternativeResult) -> str:
    """The choice's cost against that of the best other alternative that is admissible."""
    if (rival := _rival(result, chosen)) is None:
        if chosen.admissible:
            return _("No other alternative keeps within the company's limits.")
        return _("No alternative keeps within the company's limits.")
    saving = rival.expected.total - chosen.expected.total
    if abs(saving) < 0.002 * chosen.expected.total:
        text = _("Over %(years)d years it is expected to cost about the same as the next best, %(name)s.")
    elif saving > 0:
        text = _("Over %(years)d years it is expected to cost %(amount)s less than the next best, %(name)s.")
        if not chosen.admissible:
            text = _(
                "Over %(years)d years it is expected to cost %(amount)s less than %(name)s, "
                "the cheapest within the company's limits."
            )
    elif chosen is result.recommended:
        text = _(
            "Over %(years)d years it is expected to cost %(amount)s more than %(name)s, "
            "but it is safer by enough to be worth that."
        )
    else:
        text = _("Over %(years)d years it is expected to cost %(amount)s more than %(name)s.")
    years = result.case.economy.horizon_years
    return text % {"years": years, "amount": _money(abs(saving), result), "name": quoted(rival, result)}


def sureness(result: Result, chosen: AlternativeResult | None) -> str:
    if result.confidence is None:
        return _("The calculation takes its figures as they are, and has not tested how sure the answer is.")
    (verdict,) = phrases.worded([result.confidence.statement], result)
    if chosen is result.recommended or result.recommended is None:
        return verdict
    return _("Of the recommendation, %(name)s: %(verdict)s") % {
        "name": quoted(result.recommended, result),
        "verdict": verdict,
    }


def alarp_questions(result: Result, chosen_id: str | None) -> list[str]:
    """What the approver is asked to judge: each alternative that is safer than the chosen one, and dearer."""
    reasons = result.recommendation.statements.reasons
    asked = {reason["name"] for reason in reasons if reason["code"] in _ALARP_QUESTIONS}
    if chosen_id is None:
        return []
    chosen = result.alternative(chosen_id)
    text = _("%(name)s is safer where people pass beneath, and is expected to cost %(amount)s more.")
    return [
        text
        % {"name": quoted(row, result), "amount": _money(row.expected.total - chosen.expected.total, result)}
        for row, alternative in zip(result.alternatives, result.case.alternatives, strict=True)
        if label(alternative) in asked
        and row.risk["safety"].likelihood < chosen.risk["safety"].likelihood
        and row.expected.total > chosen.expected.total
    ]


def _warnings(result: Result, alternative: Alternative | None) -> list[str]:
    """The first of each kind of the engine's warnings, after one about prices that nobody has entered."""
    mixing = mixed_conductors(result.case, alternative) if alternative else []
    chosen_label = alternative and label(alternative)
    firsts: dict[str, dict[str, Any]] = {}
    for statement in (*mixing, *result.recommendation.statements.warnings):
        code = statement["code"].removesuffix("_together")
        if code != "safety_unknown" and (
            code not in _OF_ONE_ALTERNATIVE or statement["name"] == chosen_label
        ):
            firsts.setdefault(code, _without_ids(statement, result))
    warnings = phrases.worded(list(firsts.values()), result)
    if alternative and any(phrases.from_defaults(step, result) for step in alternative.steps):
        return [
            _("The price of the work is an estimate: the company has not entered all the prices in it."),
            *warnings,
        ]
    return warnings


def _without_ids(statement: Mapping[str, Any], result: Result) -> dict[str, Any]:
    """One of the engine's statements, with its alternatives named as the brief names them."""
    pairs = zip(result.case.alternatives, result.alternatives, strict=True)
    names = {label(alternative): quoted(row, result) for alternative, row in pairs}
    return {
        key: names.get(value, value) if key.endswith("name") else value for key, value in statement.items()
    }


def quoted(row: AlternativeResult, result: Result) -> str:
    name = row.name or _("Alternative number %d") % (result.alternatives.index(row) + 1)
    return _("“%s”") % name


def _rival(result: Result, chosen: AlternativeResult) -> AlternativeResult | None:
    others = (row for row in result.alternatives if row.admissible and row is not chosen)
    return min(others, key=lambda row: row.expected.total, default=None)


def _money(value: float, result: Result) -> str:
    return phrases.money(rough(value), result)


def _decision(result: Result, alternative: Alternative, due_dates: Sequence[datetime.date]) -> str:
    """The work that signing orders, in one sentence."""
    ordered = [(i, step) for i, step in enumerate(alternative.steps) if step.year <= YEARS]
    # Many deadlines would make the sentence too long, so they share the last one's date.
    at_deadlines = [i for i, step in ordered if step.only_standing]
    merged = at_deadlines if len(at_deadlines) > 2 else []
    clauses = [
        _("%(work)s %(when)s") % {"work": work, "when": _when(step, due_dates[i : i + 1])}
        for i, step in ordered
        if i not in merged[:-1] and (work := _work(result, alternative, merged if i in merged else [i]))
    ]
    if not clauses:
        return _("No work is ordered now.")
    price = sum(step.investment for _index, step in ordered)
    work = capfirst(_(", and ").join(clauses))
    return _("%(work)s, for %(price)s.") % {"work": work, "price": _money(price, result)}


def _when(step: Step, due: Sequence[datetime.date]) -> str:
    if due:
        return _("by %s") % style.long_date(due[0])
    return ngettext("within %d year", "within %d years", step.year) % step.year if step.year else _("now")


def _work(result: Result, alternative: Alternative, indices: Sequence[int]) -> str:
    """What these steps do, as a clause in the imperative. Empty where they order nothing."""
    step, components = alternative.steps[indices[0]], result.case.components
    counts: Counter[str] = Counter()
    for component in components:
        if set(indices) & set(alternative.steps_replacing(*component.traits)):
            counts[component.kind] += component.count
    if step.underground:
        return _("put the line underground")
    if counts.total() == sum(c.count for c in components):
        return _("renew the whole line")
    if counts:
        listed = [_counted(kind, counts[kind]) for kind in KINDS if counts[kind]]
        return _("replace %s") % get_text_list(listed, _("and"))
    if step.switch_work:
        count = len(step.switch_work.switches)
        return ngettext("fit %d switch on the feeder", "fit %d switches on the feeder", count) % count
    return _("fit the new equipment") if step.investment else ""


def _counted(kind: str, n: int) -> str:
    texts = {
        "conductor": ngettext("%s span of conductor", "%s spans of conductor", n),
        "insulator": ngettext("%s set of insulators", "%s sets of insulators", n),
        "pole": ngettext("%s pole", "%s poles", n),
        "crossarm": ngettext("%s crossarm", "%s crossarms", n),
        "foundation": ngettext("%s foundation", "%s foundations", n),
    }
    return texts[kind] % style.number(n)


def _details(
    result: Result, chosen: AlternativeResult, alternative: Alternative, due_dates: Sequence[datetime.date]
) -> Iterator[str]:
    sentences = []
    if any(step.investment for step in alternative.steps if step.year <= YEARS):
        sentences.append(_("All of that is investment."))
    if by_year := _cost_rows(chosen):
        text = _(
            "With upkeep, losses and outages, the next %(years)d years are expected to cost "
            "%(amount)s in all."
        )
        sentences.append(text % {"years": len(by_year[-1]), "amount": _money(sum(by_year[-1]), result)})
    if sentences:
        yield " ".join(sentences)
    for index, step in enumerate(alternative.steps):
        if step.year > YEARS and (work := _work(result, alternative, [index])):
            text = _("Planned, but not ordered: %(work)s %(when)s, for %(price)s at today's prices.")
            when = _("in %d") % due_dates[index].year if due_dates else _when(step, [])
            yield text % {"work": work, "when": when, "price": _money(step.investment, result)}
            break
    if late := sum(c.count for c in late_components(result.case, alternative)):
        yield (
            ngettext(
                "It leaves %d component in critical condition standing past its deadline.",
                "It leaves %d components in critical condition standing past their deadline.",
                late,
            )
            % late
        )
    if result.pace is not None and lets_grade_4_stand(result.case, alternative):
        yield _("Its costs assume that a component is not replaced until it is damaged.")
    if result.case.standard and any(
        c.grade == 4 and not alternative.replaces_now(c) for c in result.case.components
    ):
        yield _("Meanwhile the components in critical condition are on the patrol's list.")
    if chosen.next_survey_years == 0:
        yield _("Grades are missing or old, so the line is to be surveyed within 90 days.")
    elif years := chosen.next_survey_years:
        yield (
            ngettext("The next survey is due in %d year.", "The next survey is due in %d years.", years)
            % years
        )


def _condition(result: Result) -> str:
    components = result.case.components
    damaged, critical = (sum(c.count for c in components if c.grade == grade) for grade in (5, 4))
    total = style.number(sum(c.count for c in components))
    if not (damaged or critical):
        return _("None of the line's %s components has been found damaged or in critical condition.") % total
    states = [
        ngettext("%s is damaged (grade 5)", "%s are damaged (grade 5)", damaged)
        % style.number(damaged)
        * bool(damaged),
        ngettext("%s is in critical condition (grade 4)", "%s are in critical condition (grade 4)", critical)
        % style.number(critical)
        * bool(critical),
    ]
    listed = get_text_list([state for state in states if state], _("and"))
    return _("Of the line's %(total)s components, %(states)s.") % {"total": total, "states": listed}


def _outages(result: Result, chosen: AlternativeResult) -> str:
    figures = {"outages": style.about(chosen.expected.failures), "years": result.case.economy.horizon_years}
    if (rival := _rival(result, chosen)) is None:
        return _("Expected outages in %(years)d years: %(outages)s.") % figures
    text = _("Expected outages in %(years)d years: %(outages)s, against %(other)s with that alternative.")
    if style.about(rival.expected.failures) == figures["outages"]:
        text = _("Expected outages in %(years)d years: %(outages)s, the same as with that alternative.")
    return text % (figures | {"other": style.about(rival.expected.failures)})


def _dangers(dangers: Sequence[Danger] | None) -> Iterator[str]:
    if dangers is None:
        return
    if not dangers:
        yield _("No danger is reported on the line, and no pole has a climbing ban.")
        return
    yield _("Reported dangers: %s.") % _listed([f"{danger.pole} ({danger.what})" for danger in dangers])
    banned = list(dict.fromkeys(danger.pole for danger in dangers if danger.bans_climbing))
    yield _("Climbing is banned at: %s.") % _listed(banned) if banned else _("No pole has a climbing ban.")


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMED_AT_MOST
    return ", ".join(names[:_NAMED_AT_MOST]) + (" " + _("and %d more") % more if more > 0 else "")


def _cost_rows(chosen: AlternativeResult) -> list[list[float]]:
    """Planned work, upkeep, the rest and their total, by year. Empty for a result of an earlier release."""
    upkeep, running = chosen.maintenance_by_year[:YEARS], chosen.running_cost_by_year[:YEARS]
    if not running:
        return []
    now, first, *later = chosen.investment_by_year[: len(running) + 1]
    work = [now + first, *later]
    rest = [a - b for a, b in zip(running, upkeep, strict=True)]
    return [work, upkeep, rest, [a + b for a, b in zip(work, running, strict=True)]]


def _costs(result: Result, chosen: AlternativeResult) -> list[tuple[str, list[str]]]:
    if not (rows := _cost_rows(chosen)):
        return []
    labels = (
        _("Planned work (investment)"),
        _("Inspections and repairs"),
        _("Losses and outages"),
        _("Total"),
    )
    return [(result.currency, [_("Year %d") % (year + 1) for year in range(len(rows[0]))])] + [
        (name, [style.number(rough(round(amount, -2))) if amount >= 50 else "–" for amount in amounts])
        for name, amounts in zip(labels, rows, strict=True)
    ]


def _costs_note(result: Result, chosen: AlternativeResult, alternative: Alternative) -> str:
    note = _(
        "Expected amounts at today's prices, rounded. The years are counted from the decision. "
        "Costs over the whole period are discounted to their value today."
    )
    pairs = zip(alternative.steps, chosen.step_costs, strict=False)
    if any(step.year <= YEARS and rough(paid) < rough(step.investment) for step, paid in pairs):
        note += " " + _("Some of the planned work is expected to be needed earlier, and counts as repairs.")
    return note


def _standard(result: Result, rule: str) -> str:
    if result.case.standard is None:
        return _("The company has set no deadline for replacing components in critical condition.")
    years = result.case.standard.grade_4_years
    if years == 0:
        limit = _("The company's standard is to replace components in critical condition at once.")
    else:
        limit = ngettext(
            "The company's standard is to replace components in critical condition within %s year.",
            "The company's standard is to replace components in critical condition within %s years.",
            1 if years == 1 else 2,
        ) % style.figure(years)
    sentences = [limit, *([_("It rests on: %s.") % rule.rstrip(".")] if rule else [])]
    if (cost := result.recommendation.standard_cost) is None:
        return " ".join(sentences)
    figures = {"amount": _money(cost, result), "years": result.case.economy.horizon_years}
    text = _(
        "Meeting it is expected to cost %(amount)s more over %(years)d years than waiting until "
        "they are damaged."
    )
    return " ".join([*sentences, text % figures if cost >= 50 else _("Meeting it costs nothing extra here.")])
