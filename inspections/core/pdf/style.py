"""Fonts, colours, and the blocks that documents are made of. Every text passed in stays text."""

import datetime
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias
from xml.sax.saxutils import escape

from django.utils.formats import date_format
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from reportlab import platypus, rl_config
from reportlab.lib import colors
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from reliability import sentences

# Helvetica lacks Sami letters and θ, and drops them silently.
FONT, BOLD = "DejaVuSansCondensed", "DejaVuSansCondensed-Bold"
for _font in (FONT, BOLD):
    pdfmetrics.registerFont(TTFont(_font, Path(__file__).parent / "vendor" / f"{_font}.ttf"))

# Photos are stored as they are, not as text a quarter larger.
rl_config.useA85 = 0

MARGIN = 50
WIDTH: float = A4[0] - 2 * MARGIN
# On page one: left, bottom, right, top.
SIGNATURE_BOX = (MARGIN, MARGIN, int(MARGIN + WIDTH), MARGIN + 58)
INK, MUTED, RULE, ACCENT, WASH = map(colors.HexColor, ("#1b2730", "#566570", "#d8dfe4", "#1d5c7a", "#dcecf5"))
RISK = {
    "unknown": colors.HexColor("#e3e6ea"),
    "green": colors.HexColor("#d9f0dc"),
    "yellow": colors.HexColor("#fdf0c2"),
    "red": colors.HexColor("#f6b9b3"),
}
# By grade; 0 is ungraded.
GRADES = [colors.HexColor(c) for c in ("#aab4bc", "#1f7a4d", "#9ccb6b", "#f5d547", "#f08a2c", "#b3261e")]
SERIES = [colors.HexColor(c) for c in ("#6b7a86", "#d9822b", "#1d6f96", "#7d4e9e", "#2e8b6a", "#b5476b")]

BODY = ParagraphStyle("body", fontName=FONT, fontSize=9.5, leading=13, textColor=INK, spaceAfter=4)
TITLE = ParagraphStyle("title", BODY, fontName=BOLD, fontSize=22, leading=26, spaceAfter=8)
HEADING = ParagraphStyle(
    "heading",
    BODY,
    fontName=BOLD,
    fontSize=13,
    leading=17,
    textColor=ACCENT,
    spaceBefore=14,
    keepWithNext=True,
)
# Keeping a heading with a long table would move the whole table to the next page. See `section`.
LOOSE_HEADING = ParagraphStyle("loose heading", HEADING, keepWithNext=False)
SUBHEADING = ParagraphStyle("subheading", BODY, fontName=BOLD, spaceBefore=8, keepWithNext=True)
LEAD = ParagraphStyle("lead", BODY, fontName=BOLD, fontSize=14, leading=18)
ALARM = ParagraphStyle("alarm", BODY, fontName=BOLD, textColor=GRADES[5])
NOTE = ParagraphStyle("note", BODY, fontSize=8, leading=10.5, textColor=MUTED, spaceBefore=3)
POINT = ParagraphStyle("point", BODY, leftIndent=11, bulletFontName=FONT, spaceAfter=2.5)
CELL = ParagraphStyle("cell", BODY, fontSize=8.5, leading=11, spaceAfter=0)
FIGURE = ParagraphStyle("figure", CELL, alignment=TA_RIGHT)
LABEL = ParagraphStyle("label", CELL, textColor=MUTED)
FIGURE_LABEL = ParagraphStyle("figure label", LABEL, alignment=TA_RIGHT)
NARROW_LABEL = ParagraphStyle("narrow label", LABEL, fontSize=7, alignment=TA_CENTER)
MARK = ParagraphStyle("mark", CELL, alignment=TA_CENTER)
LIGHT_MARK = ParagraphStyle("light mark", MARK, fontName=BOLD, textColor=colors.white)

Flowable: TypeAlias = platypus.Flowable
Story = list[Flowable]

# Control characters, and those that reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def text(content: object, style: ParagraphStyle = BODY, bullet: str | None = None) -> platypus.Paragraph:
    return platypus.Paragraph(escape(_printable(content)).replace("\n", "<br/>"), style, bulletText=bullet)


def one_line(content: object, most: int = 200) -> str:
    """For where there is room for no more than ``most`` characters."""
    line = re.sub(r"[\n\t ]+", " ", _printable(content)).strip()
    return line if len(line) <= most else f"{line[: most - 1]}…"


def shortened(content: str, width: float, size: float = 8) -> str:
    content = one_line(content)
    while pdfmetrics.stringWidth(content, FONT, size) > width:
        content = content[:-2] + "…"
    return content


def share_of_page(content: object) -> float:
    """Of the page's width, for a table's cell that has it on one line."""
    return float(pdfmetrics.stringWidth(one_line(content), FONT, CELL.fontSize) + 12) / WIDTH


def room(height: float = 130) -> Story:
    """A new page, unless this much is left of the present one."""
    return [platypus.CondPageBreak(height)]


def section(heading: str, *content: Flowable) -> Story:
    """A heading over content that may run across pages."""
    return [*room(), text(heading, LOOSE_HEADING), *content]


def points(contents: Sequence[str]) -> Story:
    return [text(content, POINT, "•") for content in contents]


def table(
    rows: Sequence[Sequence[object]],
    widths: Sequence[float],
    text_columns: int = 1,
    extra: Sequence[tuple[Any, ...]] = (),
) -> platypus.Table:
    """The first row heads every page. ``widths`` are relative; columns after ``text_columns`` are figures."""
    styles = ((LABEL, FIGURE_LABEL), (CELL, FIGURE))
    cells = [
        [
            c if isinstance(c, platypus.Flowable) else text(c, styles[r > 0][i >= text_columns])
            for i, c in enumerate(row)
        ]
        for r, row in enumerate(rows)
    ]
    commands = [
        ("LINEBELOW", (0, 0), (-1, 0), 0.8, MUTED),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, RULE),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        *extra,
    ]
    return grid(cells, widths, commands, repeatRows=1, spaceAfter=6)


def facts(pairs: Sequence[tuple[str, object]]) -> platypus.Table:
    """Labels and values, two pairs to a row."""
    cells = [cell for label, value in pairs for cell in (text(label, LABEL), text(value or "–", CELL))]
    rows = [[*cells[i : i + 4], "", ""][:4] for i in range(0, len(cells), 4)]
    return grid(rows, (1, 1.35, 1, 1.35), [("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE)], spaceAfter=8)


def box(content: Story, colour: colors.Color) -> platypus.Table:
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), 9) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    return grid(
        [[content]], [1], [("BACKGROUND", (0, 0), (-1, -1), colour), *padding], spaceBefore=4, spaceAfter=6
    )


class _Table(platypus.Table):  # type: ignore[misc]
    """ReportLab keeps the widths of its first trial but measures heights at the last, so text would spill."""

    def wrap(self, width: float, height: float) -> Any:
        self._width_calculated_once = False
        return super().wrap(width, height)


def grid(
    cells: Sequence[Sequence[Any]],
    widths: Sequence[float],
    commands: Sequence[tuple[Any, ...]],
    **options: Any,
) -> platypus.Table:
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), 4) for side in ("LEFT", "RIGHT")]
    style: Any = [
        ("FONTNAME", (0, 0), (-1, -1), FONT),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *padding,
        *commands,
    ]
    return _Table(
        cells,
        # Shares, so that a page that is shrunk to fit still fills its width.
        [f"{100 * w / sum(widths)}%" for w in widths],
        style=style,
        **({"splitInRow": 1, "hAlign": "LEFT"} | options),
    )


def number(value: float | None, decimals: int = 0) -> str:
    return "–" if value is None else sentences.number(value, decimals, get_language())


def date(value: object) -> str:
    """A date as the active language writes it. Anything else is left as it is."""
    return date_format(value) if isinstance(value, datetime.date) else str(value)


def long_date(day: datetime.date) -> str:
    """With the month's name, on one line."""
    return date_format(day, _("j F Y")).replace(" ", "\N{NO-BREAK SPACE}")


def about(value: float | None) -> str:
    """A forecast, to the digits that it can bear."""
    return "–" if value is None else sentences.about(value, get_language())


def figure(value: float) -> str:
    """A figure with the decimals that it has, as for an input."""
    return number(value, len(f"{value:.6f}".rstrip("0").partition(".")[2]))


def percent(fraction: float | None, decimals: int = 0) -> str:
    return "–" if fraction is None else f"{number(100 * fraction, decimals)}\N{NO-BREAK SPACE}%"


def word(key: str) -> str:
    return sentences.word(key, get_language())


def capital(key: str) -> str:
    return word(key)[:1].upper() + word(key)[1:]


def document(story: Story, title: str) -> bytes:
    """A4 pages, with the title and the page number at the foot of each."""

    def foot(canvas: Canvas, template: Any) -> None:
        canvas.setFont(FONT, 7.5)
        canvas.setFillColor(MUTED)
        canvas.drawString(MARGIN, 28, shortened(title, WIDTH - 60, 7.5))
        canvas.drawRightString(A4[0] - MARGIN, 28, _("Page %d") % template.page)

    output = io.BytesIO()
    frame = platypus.Frame(MARGIN, MARGIN, WIDTH, A4[1] - 2 * MARGIN, 0, 0, 0, 0)
    template = platypus.BaseDocTemplate(
        output,
        pagesize=A4,
        title=one_line(title),
        author="",
        subject="",
        creator="Stolpe",
        lang=get_language(),
        initialFontName=FONT,
    )
    template.addPageTemplates(platypus.PageTemplate(frames=[frame], onPage=foot))
    template.build(story)
    return output.getvalue()


def _printable(content: object) -> str:
    # Composed, since some keyboards send č as c and a mark, which would be drawn beside it.
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", date(content).replace("\r\n", "\n")))
