"""Charts for documents."""

import itertools
import math
from collections.abc import Callable, Sequence

from reportlab.graphics.shapes import Drawing, Line, Polygon, PolyLine, Rect, String
from reportlab.lib.colors import Color
from reportlab.lib.utils import simpleSplit
from reportlab.pdfbase.pdfmetrics import stringWidth

from inspections.core.pdf import style
from inspections.core.pdf.style import shortened

_ROW, _LEGEND_ROW, SIZE = 19, 13, 8


def stacked_bars(
    labels: Sequence[str],
    series: Sequence[tuple[str, Sequence[float]]],
    colours: Sequence[Color],
    ends: Sequence[str] = (),
) -> Drawing:
    """A horizontal bar for each label, made of each series' part, with ``ends`` or its total at the end."""
    totals = [sum(parts) for parts in zip(*(values for _, values in series), strict=True)]
    drawing, x = _rows(labels, 0, max(totals), [name for name, _ in series], colours)
    for row, total in enumerate(totals):
        left, y = 0.0, _row_y(labels, row)
        for (_, values), colour in zip(series, colours, strict=False):
            drawing.add(_bar(x(left), x(left + values[row]), y, colour))
            left += values[row]
        drawing.add(label(x(total) + 4, y - 3, ends[row] if ends else style.number(total)))
    return drawing


def ranges(labels: Sequence[str], spans: Sequence[tuple[float, float, float]]) -> Drawing:
    """A bar from low to high for each label, with a mark at the middle value and a line at zero."""
    drawing, x = _rows(labels, min(0, *map(min, spans)), max(0, *map(max, spans)))
    for row, (low, middle, high) in enumerate(spans):
        y = _row_y(labels, row)
        drawing.add(_bar(x(min(low, high)), x(max(low, high)), y, style.SERIES[2]))
        drawing.add(Line(x(middle), y - 8, x(middle), y + 8, strokeColor=style.INK, strokeWidth=1.5))
    drawing.add(Line(x(0), 16, x(0), drawing.height, strokeColor=style.MUTED, strokeWidth=0.8))
    return drawing


def lines(
    xs: Sequence[float],
    series: Sequence[tuple[str, Sequence[float]]],
    show: Callable[[float], str] = style.figure,
) -> Drawing:
    """A line for each series over whole-numbered ``xs``, from zero up."""
    colours = [style.SERIES[i % len(style.SERIES)] for i in range(len(series))]
    highest = max(max(values) for _, values in series)
    drawing, path = _axes(xs, highest, [name for name, _ in series], colours, show)
    for (_, values), colour in zip(series, colours, strict=True):
        points = path(values)
        points += [points[-2] + 1, points[-1]]  # so that a single year shows
        drawing.add(PolyLine(points, strokeColor=colour, strokeWidth=1.6))
    return drawing


def areas(series: Sequence[tuple[str, Sequence[float]]], colours: Sequence[Color]) -> Drawing:
    """The series piled up over the years from 0, the first at the bottom."""
    by_year = [list(itertools.accumulate(parts)) for parts in zip(*(v for _, v in series), strict=True)]
    highest, names = max(pile[-1] for pile in by_year), [name for name, _ in series]
    drawing, path = _axes(range(len(by_year)), highest, names, colours, style.figure)
    floor = path([0] * len(by_year))
    for tops, colour in reversed(list(zip(zip(*by_year, strict=True), colours, strict=True))):
        drawing.add(Polygon([*floor[:2], *path(tops), *floor[-2:]], fillColor=colour, strokeColor=None))
    return drawing


def _axes(
    xs: Sequence[float],
    highest: float,
    names: Sequence[str],
    colours: Sequence[Color],
    show: Callable[[float], str],
) -> tuple[Drawing, Callable[[Sequence[float]], list[float]]]:
    """An empty chart, and a function that gives the coordinates of a series in it."""
    left, bottom, height = 50, 16, 115
    drawing, levels = _with_legend(bottom + height + 8, names, colours), _ticks(0, highest)
    across = (style.WIDTH - left - 12) / max(xs[-1] - xs[0], 1)
    for level in levels:
        y = bottom + height * level / levels[-1]
        drawing.add(Line(left, y, style.WIDTH, y, strokeColor=style.RULE, strokeWidth=0.4))
        drawing.add(label(left - 5, y - 3, show(level), "end"))
    for x in xs[:: math.ceil(len(xs) / 21)]:
        drawing.add(label(left + (x - xs[0]) * across, 4, f"{x:.0f}", "middle"))

    def path(values: Sequence[float]) -> list[float]:
        points = zip(xs, values, strict=True)
        return [c for x, v in points for c in (left + (x - xs[0]) * across, bottom + height * v / levels[-1])]

    return drawing, path


def _rows(
    labels: Sequence[str], low: float, high: float, legend: Sequence[str] = (), colours: Sequence[Color] = ()
) -> tuple[Drawing, Callable[[float], float]]:
    left, top, ticks = 165, 18 + _ROW * len(labels), _ticks(low, high)
    drawing = _with_legend(top, legend, colours)

    def x(value: float) -> float:
        return left + (style.WIDTH - left - 55) * (value - ticks[0]) / (ticks[-1] - ticks[0])

    for tick in ticks:
        drawing.add(Line(x(tick), 16, x(tick), top, strokeColor=style.RULE, strokeWidth=0.4))
        drawing.add(label(x(tick), 5, style.figure(tick), "middle"))
    for row, name in enumerate(labels):
        first, *rest = simpleSplit(style.one_line(name), style.FONT, SIZE, left - 8) or [""]
        for index, line in enumerate([first, " ".join(rest)] if rest else [first]):
            y = _row_y(labels, row) - 3 + (4 - 8.5 * index) * bool(rest)
            drawing.add(label(0, y, shortened(line, left - 8)))
    return drawing, x


def _with_legend(height: float, names: Sequence[str], colours: Sequence[Color]) -> Drawing:
    places, x, row = [], 0.0, 0
    for name in (shortened(name, style.WIDTH - 26) for name in names):
        width = stringWidth(name, style.FONT, SIZE) + 26
        x, row = (0.0, row + 1) if x + width > style.WIDTH else (x, row)
        places.append((name, x, row))
        x += width
    drawing = Drawing(style.WIDTH, height + (row + 1) * _LEGEND_ROW * bool(names) + 4)
    for (name, x, row), colour in zip(places, colours, strict=False):
        y = drawing.height - (row + 1) * _LEGEND_ROW
        drawing.add(Rect(x, y, 8, 8, fillColor=colour, strokeColor=None))
        drawing.add(label(x + 12, y + 1, name))
    return drawing


def _ticks(low: float, high: float) -> list[float]:
    """Round values that span ``low`` to ``high``."""
    rough = (high - low if high - low > 1e-5 else 1) / 5
    step = next(s for m in (1, 2, 5, 10) if (s := m * 10.0 ** math.floor(math.log10(rough))) >= rough)
    first = math.floor(low / step)
    return [i * step for i in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)]


def _row_y(labels: Sequence[str], row: int) -> float:
    return 18 + _ROW * (len(labels) - row - 0.5)


def _bar(left: float, right: float, y: float, colour: Color) -> Rect:
    return Rect(left, y - 6, right - left, 12, fillColor=colour, strokeColor=None)


def label(x: float, y: float, content: str, anchor: str = "start", font: str = style.FONT) -> String:
    return String(x, y, content, fontName=font, fontSize=SIZE, fillColor=style.INK, textAnchor=anchor)
