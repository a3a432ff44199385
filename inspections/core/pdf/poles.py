"""The report's sections on the single poles: the map, the grades and the photos."""

import io
from collections import defaultdict

from django.utils.translation import gettext as _
from reportlab import platypus

from inspections.core.pdf import maps, style
from inspections.core.pdf.filing import Filing, Picture
from inspections.core.pdf.style import Story, text
from reliability.case import Case
from reliability.defaults import KINDS

_COLUMNS = 3


def line_map(case: Case, filing: Filing) -> Story:
    poles = grades_by_pole(case)
    marks = [
        maps.Mark(label, *filing.positions[label], max(grades.values()))
        for label, grades in poles.items()
        if label in filing.positions
    ]
    if not marks:
        return [
            text(_("Map"), style.HEADING),
            text(_("The register has no positions for this line's poles.")),
        ]
    note = _("Each pole has the colour of its worst grade. The first on the map stands at %s (WGS 84).") % (
        f"{marks[0].latitude:.5f}, {marks[0].longitude:.5f}"
    )
    if unplaced := len(poles) - len(marks):
        note += " " + _("Poles with no position: %d.") % unplaced
    height, backdrop = 280 if len(marks) <= 60 else 380, filing.backdrop
    ground = backdrop.draw(*maps.frame(marks, height)) if backdrop else None
    if ground and backdrop and backdrop.credit:
        note += " " + _("Base map: %s") % backdrop.credit
    drawing = maps.line_map(marks, height, ground)
    return [text(_("Map"), style.HEADING), drawing, text(note, style.NOTE)]


def grades(case: Case, filing: Filing) -> Story:
    exposed = {c.label for c in case.components if c.exposed}
    rows: list[list[object]] = [[_("Pole ID"), *map(style.capital, KINDS), _("Remarks")]]
    commands: list[tuple[object, ...]] = [
        *((f"{side}PADDING", (0, 1), (-1, -1), 1.5) for side in ("TOP", "BOTTOM")),
        *((f"{side}PADDING", (1, 0), (5, -1), 0) for side in ("LEFT", "RIGHT")),
    ]
    rows[0][1:6] = [text(name, style.NARROW_LABEL) for name in rows[0][1:6]]
    for r, (label, by_kind) in enumerate(grades_by_pole(case).items(), 1):
        remarks = (f"{style.capital(r.checkpoint)}: {r.text}" for r in filing.remarks.get(label, ()))
        shown = [by_kind.get(kind, 0) for kind in KINDS]
        cells = [text(g or "–", style.LIGHT_MARK if g in (1, 5) else style.MARK) for g in shown]
        rows.append([f"{label} *" if label in exposed else label, *cells, "\n".join(remarks)])
        commands += [("BACKGROUND", (i, r), (i, r), style.GRADES[g]) for i, g in enumerate(shown, 1) if g]
    note = _(
        "The grades that were calculated with. A dash is a missing grade; people pass beneath a pole with *."
    )
    # An ID that is broken across two lines reads as another pole's.
    first = min(max(1.7, *(10 * style.share_of_page(row[0]) for row in rows)), 4)
    return [
        *style.room(),
        text(_("Grades by pole"), style.LOOSE_HEADING),
        text(note, style.NOTE),
        style.table(rows, (first, 0.9, 0.8, 0.7, 0.85, 1.15, 5.6 - first), 7, commands),
    ]


def photos(filing: Filing) -> Story:
    story = [*style.room(200), text(_("Photos of grades 4 and 5"), style.LOOSE_HEADING)]
    if not filing.pictures:
        return [*story, text(_("No component has grade 4 or 5."))]
    cells = [_figure(picture) for picture in filing.pictures if picture.jpeg]
    for i in range(0, len(cells), _COLUMNS):
        row = [*cells[i : i + _COLUMNS], "", ""][:_COLUMNS]
        story.append(style.grid([row], [1] * _COLUMNS, [], splitInRow=0))
    absent = defaultdict(list)
    for picture in filing.pictures:
        if not picture.jpeg:
            absent[picture.absence].append(_caption(picture))
    for absence, captions in absent.items():
        story += [text(absence, style.SUBHEADING), text("; ".join(captions[:100]), style.CELL)]
        story += [text("; ".join(captions[i : i + 100]), style.CELL) for i in range(100, len(captions), 100)]
    return story


def grades_by_pole(case: Case) -> dict[str, dict[str, int]]:
    """By pole, in the line's order, and by kind. 0 is ungraded."""
    poles: dict[str, dict[str, int]] = defaultdict(dict)
    for component in case.components:
        poles[component.label][component.kind] = component.grade or 0
    return poles


def _figure(picture: Picture) -> Story:
    width = style.WIDTH / _COLUMNS - 8
    image = platypus.Image(io.BytesIO(picture.jpeg or b""), width, width, kind="proportional", hAlign="LEFT")
    return [image, text(_caption(picture), style.NOTE)]


def _caption(picture: Picture) -> str:
    digest = f" [{picture.sha256[:8]}]" if picture.sha256 else ""
    return f"{picture.pole} {style.word(picture.kind)} ({picture.grade}){digest}"
