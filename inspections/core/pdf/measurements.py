"""The report's section on what was measured at the poles."""

from django.utils.translation import gettext as _

from inspections.core.pdf import style
from inspections.core.pdf.filing import Filing
from inspections.core.pdf.style import Story, text


def measurements(filing: Filing) -> Story:
    story = [*_wood(filing), *_answers(filing)]
    return style.section(_("Measurements"), *story) if story else []


def _wood(filing: Filing) -> Story:
    if not filing.legs:
        return []
    headings = [_("Circumference, cm"), _("Sound shell, mm"), _("Strength left")]
    rows: list[list[object]] = [[_("Pole ID"), _("Leg"), *headings, _("Suggested grade"), _("Grade given")]]
    commands = []
    for r, leg in enumerate(filing.legs, 1):
        figures = [*map(style.figure, (leg.circumference_cm, leg.shell_mm)), style.percent(leg.percent / 100)]
        suggested = f"{'† ' if leg.by_default else ''}{leg.suggested}"
        rows.append([leg.pole, leg.number, *figures, suggested, leg.grade or "–"])
        if leg.suggested > leg.grade > 0:
            commands.append(("BACKGROUND", (5, r), (6, r), style.RISK["yellow"]))
    notes = [
        _("The bending strength left is 1 − (inner/outer diameter)⁴, rounded down."),
        _("The calculation uses the grade given; one that is better than suggested is shaded."),
    ]
    if any(leg.by_default for leg in filing.legs):
        notes.append(_("† By Stolpe's default limits, since the company had not set its own."))
    return [
        text(" ".join(notes), style.NOTE),
        style.table(rows, (2, 0.6, 1.5, 1.2, 1.1, 1.2, 1), 1, commands),
    ]


def _answers(filing: Filing) -> Story:
    if not filing.answers:
        return []
    rows = [[_("Pole ID"), _("The company's own questions"), _("Answer")], *filing.answers]
    return [style.table(rows, (2, 4, 2.6), 3)]
