"""The report's sections on risk: the matrices, and the failure modes."""

from collections import defaultdict

from django.utils.translation import gettext as _
from reportlab.graphics.shapes import Drawing, Group, Rect
from reportlab.lib import colors

from inspections.core.pdf import phrases, style
from inspections.core.pdf.charts import label
from inspections.core.pdf.style import Story, figure, number, shortened, text
from reliability.case import Cell
from reliability.decision.risk import colour
from reliability.result import Result

_DIMENSIONS = ("safety", "security_of_supply", "quality_of_supply", "reputation")
_WIDE, _HIGH, _LEVELS = 42, 21, range(1, 6)


def risk(result: Result, chosen: str | None) -> Story:
    head = [_("Alternative"), *map(style.capital, _DIMENSIONS), _("Admissible"), _("Score after")]
    rows, colours = [head], []
    for r, alternative in enumerate(result.alternatives, 1):
        cells = [alternative.risk.get(dimension) for dimension in _DIMENSIONS]
        shown = [
            f"{c.likelihood} + {c.consequence}, {style.word(c.shown_colour)}" if c else _("not entered")
            for c in cells
        ]
        admissible = _("yes") if alternative.admissible else _("no")
        rows.append([phrases.name(alternative), *shown, admissible, number(alternative.score, 2)])
        colours += [
            ("BACKGROUND", (i, r), (i, r), style.RISK[c.shown_colour]) for i, c in enumerate(cells, 1) if c
        ]
    note = _(
        "Each cell is likelihood + consequence, from 1 to 5. The safety likelihood is the worst grade "
        "among the exposed components left standing."
    )
    return [
        text(_("Risk"), style.HEADING),
        _matrices(result, chosen),
        text(note, style.NOTE),
        style.table(rows, (2, 1.3, 1.7, 1.6, 1.3, 1.2, 0.8), 6, colours),
    ]


def failure_modes(result: Result) -> Story:
    if not result.failure_modes:
        return []
    labels = {
        "function": _("Function"),
        "cause": _("Cause"),
        "detection": _("Detection"),
        "effects": _("Effects"),
        "preventive": _("Preventive"),
        "corrective": _("Corrective"),
    }
    rows = [[_("Failure mode"), _("Description"), _("Consequence class and tasks")]]
    for mode, selection in zip(result.case.failure_modes, result.failure_modes, strict=True):
        figures = _("%(frequency)s a year, at %(cost)s each") % {
            "frequency": figure(mode.frequency),
            "cost": phrases.money(mode.failure_cost, result),
        }
        rows.append(
            [
                f"{style.capital(mode.kind)}: {mode.failure_mode}\n{figures}",
                "\n".join(
                    f"{name}: {getattr(mode, key)}" for key, name in labels.items() if getattr(mode, key)
                ),
                " ".join(phrases.worded(selection.statements, result)),
            ]
        )
    return style.section(_("Failure modes"), style.table(rows, (1.3, 2.2, 2.3), 3))


def _matrices(result: Result, chosen: str | None) -> Drawing:
    """A matrix for each dimension that has a cell, two abreast."""
    entered = [d for d in _DIMENSIONS if any(d in a.risk for a in result.alternatives)]
    height = 5 * _HIGH + 44
    drawing = Drawing(style.WIDTH, height * ((len(entered) + 1) // 2))
    for i, dimension in enumerate(entered):
        matrix = _matrix(result, dimension, chosen)
        matrix.translate(26 + i % 2 * style.WIDTH / 2, drawing.height - height * (i // 2 + 1) + 26)
        drawing.add(matrix)
    return drawing


def _matrix(result: Result, dimension: str, chosen: str | None) -> Group:
    placed = defaultdict(list)
    for alternative in sorted(result.alternatives, key=lambda a: a.id != chosen):
        if (cell := alternative.risk.get(dimension)) and cell.shown_colour != "unknown":
            placed[cell.likelihood, cell.consequence].append(alternative.id)
    upright = Group(label(0, 0, _("Likelihood"), "middle"))
    upright.translate(-16, 2.5 * _HIGH)
    upright.rotate(90)
    group = Group(
        label(0, 5 * _HIGH + 5, style.capital(dimension), font=style.BOLD),
        label(2.5 * _WIDE, -21, _("Consequence"), "middle"),
        upright,
    )
    for likelihood in _LEVELS:
        group.add(label(-4, (likelihood - 0.5) * _HIGH - 3, str(likelihood), "end"))
        group.add(label((likelihood - 0.5) * _WIDE, -10, str(likelihood), "middle"))
        for consequence in _LEVELS:
            x, y, ids = (consequence - 1) * _WIDE, (likelihood - 1) * _HIGH, placed[likelihood, consequence]
            fill = style.RISK[colour(Cell(likelihood, consequence), result.case.risk)]
            group.add(Rect(x, y, _WIDE, _HIGH, fillColor=fill, strokeColor=colors.white))
            rest = " ".join(ids[1:])
            if shortened(rest, _WIDE - 4) != rest:  # the table below has them all
                rest = f"+ {len(ids) - 1}"
            if ids:
                font = style.BOLD if ids[0] == chosen else style.FONT
                first = shortened(ids[0], _WIDE - 8)
                group.add(label(x + _WIDE / 2, y + (12 if rest else 7.5), first, "middle", font))
                group.add(label(x + _WIDE / 2, y + 3, rest, "middle"))
    return group
