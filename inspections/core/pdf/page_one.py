"""Page one of the report, which stands alone and is written for the approver."""

import datetime
from collections.abc import Sequence

from django.utils.translation import gettext as _
from reportlab import platypus
from reportlab.graphics.shapes import Drawing, Rect
from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.pdfbase.pdfmetrics import stringWidth

from inspections.core.pdf import brief, charts, phrases, style
from inspections.core.pdf.filing import Filing, Situation
from inspections.core.pdf.style import SIGNATURE_BOX, Story, text
from reliability.result import Result

_MOST_CANCELLATIONS = 8


def front_page(result: Result, filing: Filing | None) -> Story:
    chosen = filing.alternative if filing else result.recommendation.alternative
    words = brief.brief(result, chosen, filing.situation if filing else Situation())
    kicker = f"{_('Renewal report')} {filing.number}" if filing else _("Renewal report, unsigned")
    decision = [
        text(_("Decision") if filing else _("Recommendation"), style.LABEL),
        text(words.decision, style.LEAD),
        *map(text, words.details),
        *(_approvers_part(result, filing) if filing else []),
    ]
    story = [
        text(kicker, style.LABEL),
        text(style.one_line(result.name), style.TITLE),
        text(style.one_line(_about_the_line(result, filing), 400), style.LABEL),
        style.box(decision, style.WASH),
        text(_("Why"), style.SUBHEADING),
        *style.points(words.why),
        text(_("Dangers and condition"), style.SUBHEADING),
        *(text(sentence, style.ALARM if words.alarming else style.BODY) for sentence in words.dangers),
        _strip(words.strip),
    ]
    if words.costs:
        rows = [[name, *amounts] for name, amounts in words.costs]
        story += [
            text(_("What the line will cost"), style.SUBHEADING),
            style.table(
                rows,
                (2.3, *[1] * (len(rows[0]) - 1)),
                extra=[("LINEABOVE", (0, -1), (-1, -1), 0.8, style.MUTED)],
            ),
            text(words.costs_note, style.NOTE),
        ]
    story += [text(_("The standard"), style.SUBHEADING), text(words.standard)]
    story += [text(_("How sure this is"), style.SUBHEADING), text(words.sureness)]
    story += style.points(
        [style.one_line(warning, 400) for warning in phrases.gaps(result, filing) + words.warnings]
    )
    # However much it holds, it stays on one page and clear of the signature.
    height = A4[1] - style.MARGIN - (SIGNATURE_BOX[3] + 10 if filing else style.MARGIN + 1)
    return [platypus.KeepInFrame(style.WIDTH, height, story, mode="shrink"), platypus.PageBreak()]


def particulars(result: Result, filing: Filing | None) -> Story:
    """The line and the people, which begin the part for the engineer and the auditor."""
    score = (
        _("%s (1 is as new, 5 is damaged)") % style.number(result.score, 2)
        if result.score
        else _("Not graded")
    )
    chosen = filing.alternative if filing else result.recommendation.alternative
    facts: list[tuple[str, object]] = [
        (_("Length and poles"), f"{style.figure(result.case.length_km)} km, {_poles(result)}"),
        (_("Condition score"), score),
        (_("Recommendation"), result.recommended and phrases.name(result.recommended)),
    ]
    if filing and chosen:
        facts += [
            (_("Decision"), phrases.name(result.alternative(chosen))),
            (_("Station and feeder"), ", ".join(filter(None, [filing.station, filing.feeder]))),
            *([(_("Customers affected"), _customers(*filing.customers))] if filing.customers else []),
            (_("Department"), filing.department),
            (_("Built"), _span(filing.build_years)),
            (_("Assessed as of"), filing.as_of),
            (_("Surveyed"), _span(filing.survey_dates)),
            (_("Inspectors"), ", ".join(filing.inspectors)),
            (_("Assessed by"), ", ".join(filing.engineers)),
            (_("Decided by"), f"{filing.approver}, {style.date(filing.decided_on)}"),
            (_("NIS ID"), filing.nis_id),
            *([(_("Supersedes"), filing.supersedes)] if filing.supersedes else []),
        ]
    return [text(_("For the engineer and the auditor"), style.HEADING), style.facts(facts)]


def _poles(result: Result) -> int:
    return sum(c.count for c in result.case.components if c.kind == "pole")


def _customers(interrupted: int, waiting: int) -> str:
    counts = {"interrupted": style.number(interrupted), "waiting": style.number(waiting)}
    return _("A fault interrupts %(interrupted)s, of whom %(waiting)s wait for the repair") % counts


def _about_the_line(result: Result, filing: Filing | None) -> str:
    size = {"km": style.number(result.case.length_km, 1), "poles": style.number(_poles(result))}
    parts = [_("Overhead line of %(km)s km. Poles: %(poles)s") % size]
    if filing:
        parts += [
            ", ".join(filter(None, [filing.station, filing.feeder])),
            _("Customers affected: %s") % style.number(filing.customers[0]) if filing.customers else "",
            _("Built %s") % _span(filing.build_years),
            _("Surveyed %s") % style.long_date(filing.survey_dates[-1]) if filing.survey_dates else "",
            _("Supersedes %s") % filing.supersedes if filing.supersedes else "",
        ]
    return " · ".join(filter(None, parts))


def _approvers_part(result: Result, filing: Filing) -> Story:
    chosen, recommended = result.alternative(filing.alternative), result.recommended
    story = []
    if chosen is recommended:
        story.append(text(_("This follows the recommendation.")))
    elif recommended:
        against = _("This goes against the recommendation, which is %s.") % brief.quoted(recommended, result)
        story.append(text(against, style.SUBHEADING))
    if filing.exception_until:
        exception = _("The approver grants the line an exception from the standard until %s.")
        story.append(text(exception % style.long_date(filing.exception_until), style.SUBHEADING))
    elif not chosen.admissible:
        story.append(text(_("This alternative is inadmissible under the company's limits."), style.ALARM))
    if filing.reason:
        story.append(text(_("The approver's reason: %s") % style.one_line(filing.reason, 400)))
    if questions := brief.alarp_questions(result, chosen.id):
        judgement = style.one_line(filing.alarp_judgement, 400)
        answer = (
            _("The approver judges that it is not worth the cost: %s") % judgement
            if judgement
            else _("The approver has recorded no judgement of whether that is worth the cost.")
        )
        story.append(text(" ".join([*questions[:2], answer])))
    if cancellations := filing.situation.cancellations:
        named = [style.one_line(sentence) for sentence in cancellations[:_MOST_CANCELLATIONS]]
        if more := len(cancellations) - len(named):
            named.append(_("%d more under Reasoning.") % more)
        story += [text(_("Signing cancels:"), style.SUBHEADING), *style.points(named)]
    decided = f"{_('Decided by')} {filing.approver}, {style.long_date(filing.decided_on)}"
    return [*story, text(decided, style.LABEL)]


def _strip(poles: Sequence[tuple[str, int]]) -> Drawing:
    """A bar with a part for each pole, in the colour of its worst grade, over a legend in words."""
    drawing = Drawing(style.WIDTH, 52)
    width = style.WIDTH / len(poles)
    # The worst come last and are never too thin to see.
    for index, (_name, grade) in sorted(enumerate(poles), key=lambda pair: pair[1][1]):
        edge = colors.white if width > 4 else None
        shown = max(width, 1.5) if grade >= 4 else width
        drawing.add(Rect(index * width, 24, shown, 15, fillColor=style.GRADES[grade], strokeColor=edge))
        if width > 9:
            mark = charts.label((index + 0.5) * width, 28.5, str(grade or "–"), "middle")
            mark.fillColor = colors.white if grade in (1, 5) else style.INK
            drawing.add(mark)
    drawing.add(charts.label(0, 43, _("Each pole along the line, by the worst grade of its components")))
    x = 0.0
    for grade, name in phrases.grade_names().items():
        drawing.add(Rect(x, 9, 8, 8, fillColor=style.GRADES[grade], strokeColor=None))
        drawing.add(charts.label(x + 11, 10, name))
        x += stringWidth(name, style.FONT, charts.SIZE) + 22
    return drawing


def _span(values: Sequence[int] | Sequence[datetime.date]) -> str:
    return " – ".join(dict.fromkeys(map(style.date, [*values[:1], *values[-1:]])))
