"""The report's section on what the managed method expects of the line."""

import itertools
from collections.abc import Mapping

from django.utils.translation import gettext as _

from inspections.core.pdf import charts, phrases, style
from inspections.core.pdf.style import Story, about, number, text
from reliability.defaults import ModelledKind
from reliability.managed.upkeep import kinds_of
from reliability.result import Result


def forecast(result: Result, chosen: str | None) -> Story:
    if result.pace is None:
        return []
    years = result.case.economy.horizon_years
    story = style.section(
        _("What to expect over %d years") % years,
        style.table(_counts(result), (2.6, 1.2, 1.2, 0.9, 1, 0.9, 1.4)),
    )
    story.append(
        text(
            _(
                "Years at grade 5 are summed over the components: "
                "they are the time in which something dangerous stands."
            ),
            style.NOTE,
        )
    )
    for shown in (a for a in result.alternatives if a.id in (result.alternatives[0].id, chosen)):
        by_grade = list(enumerate(zip(*shown.grades_by_year, strict=True), 1))[::-1]
        story += [
            text(_("Components by grade, year by year, with %s") % phrases.name(shown), style.SUBHEADING),
            charts.areas(
                [(_("Grade %d") % grade, counts) for grade, counts in by_grade], style.GRADES[:0:-1]
            ),
        ]
    charted = phrases.foremost(result, chosen, len(style.SERIES))
    so_far = [(phrases.name(a), [0, *itertools.accumulate(a.replacements_by_year)]) for a in charted]
    note = _("A pace below 1 is slower than the model. Replacements age as the model does.")
    return [
        *story,
        text(_("Replacements after surveys and patrols, added up from today"), style.SUBHEADING),
        charts.lines(range(years + 1), so_far),
        *phrases.left_out(result, len(charted)),
        text(_("θ, in years, for leaving each grade: before and after the line's grades"), style.SUBHEADING),
        style.table(_ageing(result, result.pace), (2.9, 1, 0.8, 1, 1, 1, 1)),
        text(note, style.NOTE),
    ]


def _counts(result: Result) -> list[list[str]]:
    rows = [
        [
            _("Alternative"),
            _("Replacements"),
            _("Their cost with visits"),
            _("Outages"),
            _("Of which wear-outs"),
            _("Years at grade 5"),
            _("Cost for each avoided, against %s") % result.alternatives[0].id,
        ]
    ]
    for a in result.alternatives:
        expected, each = a.expected, a.cost_per_danger_year_avoided
        rows.append(
            [
                phrases.name(a),
                about(expected.replacements),
                phrases.amount(expected.replacement_cost, result),
                *map(about, (expected.failures, a.wear_outs, expected.danger_years)),
                "–" if each is None else phrases.amount(each, result) if each > 0 else _("nothing"),
            ]
        )
    return rows


def _ageing(result: Result, pace: Mapping[ModelledKind, float]) -> list[list[str]]:
    defaults = kinds_of("ageing", phrases.assumed(result.case))
    return [[_("Component"), _("Grades"), _("Pace"), "θ1", "θ2", "θ3", "θ4"]] + [
        [
            phrases.marked(f"{style.capital(row.kind)}, {style.word(row.material)}", row.kind in defaults),
            str(row.graded),
            number(pace[row.kind], 2),
            *(f"{number(a)} → {number(b)}" for a, b in zip(row.scales, row.scales_after, strict=True)),
        ]
        for row in result.ageing
    ]
