"""Page one of the report, which stands alone."""

import datetime
from collections.abc import Sequence

from django.utils.translation import gettext as _
from reportlab import platypus
from reportlab.lib.pagesizes import A4

from inspections.core.pdf import charts, phrases, style
from inspections.core.pdf.filing import Filing
from inspections.core.pdf.style import SIGNATURE_BOX, Story, text
from reliability.result import AlternativeResult, Result

_MOST_POINTS = 6
_MOST_BARS = 6
_EXCLUSIONS = ("leaves_grade_5", "red_cell", "neglects")
_TURNS = ("turns_above", "turns_above_twice", "turns_below", "never_turns")


def front_page(result: Result, filing: Filing | None) -> Story:
    chosen = filing.alternative if filing else result.recommendation.alternative
    followed = chosen == result.recommendation.alternative
    kicker = f"{_('Renewal report')} {filing.number}" if filing else _("Renewal report, unsigned")
    story = [
        text(kicker, style.LABEL),
        text(style.one_line(result.name, 100), style.TITLE),
        style.facts([(name, style.one_line(value, 120)) for name, value in _facts(result, filing)]),
    ]
    story.append(style.box(_verdict(result, filing), style.WASH))
    reasons = result.recommendation.statements.reasons
    turns = phrases.worded([reason for reason in reasons if reason["code"] in _TURNS], result)
    story += [
        text(_("Main reasons") if followed else _("Main reasons for the recommendation"), style.SUBHEADING),
        *_first(_main_reasons(result, followed), len(reasons) - len(turns)),
    ]
    if turns:
        story += [
            text(_("Where the answer turns"), style.SUBHEADING),
            text(style.one_line(" ".join(turns), 900)),
        ]
    if warnings := phrases.warnings(result, filing):
        foremost = phrases.warnings(result, filing, one_of_a_kind=True)
        story.append(
            style.box(
                [text(_("Warnings"), style.SUBHEADING), *_first(foremost, len(warnings))],
                style.RISK["yellow"],
            )
        )
    shown = phrases.foremost(result, chosen, _MOST_BARS)
    story += [*cost_chart(result, shown), *phrases.left_out(result, len(shown))]
    # However much it holds, it stays on one page and clear of the signature.
    height = A4[1] - style.MARGIN - (SIGNATURE_BOX[3] + 10 if filing else style.MARGIN + 1)
    return [platypus.KeepInFrame(style.WIDTH, height, story, mode="shrink"), platypus.PageBreak()]


def cost_chart(result: Result, alternatives: Sequence[AlternativeResult]) -> Story:
    heading = _("Expected cost over %(years)d years, discounted, in %(currency)s") % {
        "years": result.case.economy.horizon_years,
        "currency": result.currency,
    }
    series = [
        (label, [getattr(a.expected, key) for a in alternatives])
        for key, label in phrases.categories().items()
    ]
    colours = [style.SERIES[i] for i in (2, 1, 0, 4)]
    ends = [phrases.amount(a.expected.total, result) for a in alternatives]
    return [
        text(heading, style.SUBHEADING),
        charts.stacked_bars(list(map(phrases.name, alternatives)), series, colours, ends),
    ]


def _facts(result: Result, filing: Filing | None) -> list[tuple[str, object]]:
    case = result.case
    poles = sum(c.count for c in case.components if c.kind == "pole")
    score = (
        _("%s (1 is as new, 5 is damaged)") % style.number(result.score, 2)
        if result.score
        else _("Not graded")
    )
    line = [
        (_("Length and poles"), f"{style.figure(case.length_km)} km, {poles}"),
        (_("Condition score"), score),
    ]
    if filing is None:
        return list(line)
    return [
        (_("Station and feeder"), ", ".join(filter(None, [filing.station, filing.feeder]))),
        (_("Department"), filing.department),
        *line,
        (_("Built"), _span(filing.build_years)),
        (_("Assessed as of"), filing.as_of),
        (_("Surveyed"), _span(filing.survey_dates)),
        (_("Inspectors"), ", ".join(filing.inspectors)),
        (_("Assessed by"), ", ".join(filing.engineers)),
        (_("Decided by"), f"{filing.approver}, {style.date(filing.decided_on)}"),
        (_("NIS ID"), filing.nis_id),
        *([(_("Supersedes"), filing.supersedes)] if filing.supersedes else []),
    ]


def _verdict(result: Result, filing: Filing | None) -> Story:
    advice = result.recommendation
    ids = [a.id for a in result.alternatives]
    chosen_id = filing.alternative if filing else advice.alternative
    if chosen_id is None:
        return [text(_("No alternative is admissible"), style.LEAD)]
    index = ids.index(chosen_id)
    chosen, steps = result.alternatives[index], result.case.alternatives[index].steps
    figures = {
        "now": phrases.money(sum(step.investment for step in steps if step.year == 0), result),
        "total": phrases.money(result.amount(chosen.expected.total), result),
        "years": result.case.economy.horizon_years,
    }
    story: Story = [
        text((_("Decision: %s") if filing else _("Recommendation: %s")) % phrases.name(chosen), style.LEAD),
        text(_("Investment now: %(now)s. Expected cost over %(years)d years: %(total)s.") % figures),
    ]
    if chosen.expected.danger_years is not None:
        counts = {
            key: style.about(getattr(chosen.expected, key))
            for key in ("replacements", "failures", "danger_years")
        }
        ahead = _(
            "In that time, expect about %(replacements)s replacements and %(failures)s outages, and "
            "components to stand at grade 5 for %(danger_years)s years in all."
        )
        story.append(text(ahead % counts))
    if steps:
        story.append(
            text(_("The cost is discounted, and credits the value that is left at the end."), style.NOTE)
        )
    if later := [step for step in steps if step.year]:
        planned = {
            "sum": phrases.money(sum(s.investment for s in later), result),
            "year": later[0].year,
        }
        story.append(text(_("Later investment: %(sum)s, from year %(year)d.") % planned))
    if filing and chosen_id == advice.alternative:
        story.append(
            text(
                _("This follows the recommendation, which is provisional.")
                if advice.provisional
                else _("This follows the recommendation.")
            )
        )
    elif filing:
        recommended = advice.alternative or _("none")
        story.append(text(_("This goes against the recommendation (%s).") % recommended, style.SUBHEADING))
    if filing and chosen_id != advice.alternative and chosen.next_survey_years:
        story.append(text(_("Years to the next survey: %d.") % chosen.next_survey_years))
    if chosen.next_survey_years == 0:
        story.append(text(_("Grades are missing or old, so the line is to be surveyed within 90 days.")))
    if not chosen.admissible:
        story.append(
            text(_("This alternative is inadmissible under the company's risk limits."), style.SUBHEADING)
        )
    if filing and filing.cancellations:
        story += [
            text(_("Signing cancels:"), style.SUBHEADING),
            *style.points([style.one_line(s) for s in filing.cancellations]),
        ]
    if filing and filing.reason:
        story.append(text(_("The approver's reason: %s") % style.one_line(filing.reason, 400)))
    return story


def _main_reasons(result: Result, followed: bool) -> list[str]:
    """Among many alternatives, why each is ruled out must not crowd out why one is recommended."""
    reasons = [r for r in result.recommendation.statements.reasons if r["code"] not in _TURNS]
    if not followed:  # the recommendation's next survey would contradict the decision's
        reasons = [reason for reason in reasons if not reason["code"].startswith("survey_")]
    exclusions = [i for i, reason in enumerate(reasons) if reason["code"] in _EXCLUSIONS]
    others = [i for i, reason in enumerate(reasons) if reason["code"] not in _EXCLUSIONS]
    # The first say which is cheapest, and the last which is preferred, what it saves and when to survey.
    ranked = dict.fromkeys([*exclusions[:1], *others[:2], *others[-3:], *exclusions, *others])
    return phrases.worded([reasons[i] for i in sorted(list(ranked)[:_MOST_POINTS])], result)


def _first(sentences: list[str], count: int) -> Story:
    more = count - len(sentences)
    rest = [text(_("%d more under Reasoning.") % more, style.NOTE)] if more > 0 else []
    return style.points([style.one_line(sentence, 400) for sentence in sentences]) + rest


def _span(values: Sequence[int] | Sequence[datetime.date]) -> str:
    return " – ".join(dict.fromkeys(map(style.date, [*values[:1], *values[-1:]])))
