"""A line drawn from its poles' positions, on the company's base map where it has one."""

import io
import math
from collections.abc import Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _
from reportlab.graphics.shapes import Circle, Drawing, Line, Polygon, PolyLine, Rect
from reportlab.lib import colors
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable

from inspections.core.pdf import style
from inspections.core.pdf.charts import SIZE, label
from inspections.core.pdf.style import shortened

_METRES_A_DEGREE = 111_195
_LEGEND, _EDGE = 18, 34
_PIXELS_A_POINT = 2
_PAPER = colors.Color(1, 1, 1, alpha=0.85)  # behind text, so that the base map does not drown it

Box = tuple[float, float, float, float]


class Mark(NamedTuple):
    label: str
    latitude: float
    longitude: float
    grade: int | None  # 0 is ungraded; None is a pole that is drawn only to show the line


class _Map(Flowable):  # type: ignore[misc]
    """A drawing cannot hold a JPEG as it is, so the ground is put on the page first."""

    def __init__(self, drawing: Drawing, ground: bytes | None) -> None:
        super().__init__()
        self.drawing, self.ground, self.width, self.height = drawing, ground, drawing.width, drawing.height

    def draw(self) -> None:
        if self.ground:
            image = ImageReader(io.BytesIO(self.ground))
            self.canv.drawImage(image, 0, _LEGEND, self.width, self.height - _LEGEND)
        self.drawing.drawOn(self.canv, 0, 0)


def frame(marks: Sequence[Mark], height: float) -> tuple[Box, tuple[int, int]]:
    """The map's edges in degrees (west, south, east, north), and the size in pixels of a ground for it."""
    points, scale = _projected(marks, height)
    (x, y), first, down = points[0], marks[0], 1 / scale / _METRES_A_DEGREE
    across = down / math.cos(math.radians(first.latitude))
    west, south = first.longitude - x * across, first.latitude - (y - _LEGEND) * down
    box = (west, south, west + style.WIDTH * across, south + (height - _LEGEND) * down)
    return box, (round(_PIXELS_A_POINT * style.WIDTH), round(_PIXELS_A_POINT * (height - _LEGEND)))


def line_map(marks: Sequence[Mark], height: float, ground: bytes | None = None) -> Flowable:
    """North is up. The worst poles lie on top, and are named first where there is no room for every name."""
    points, scale = _projected(marks, height)
    drawing = Drawing(style.WIDTH, height)
    drawing.add(Rect(0, _LEGEND, style.WIDTH, height - _LEGEND, fillColor=None, strokeColor=style.RULE))
    if len(points) > 1:
        drawing.add(PolyLine([c for point in points for c in point], strokeColor=style.INK, strokeWidth=0.8))
    radius = 4.5 if len(marks) <= 60 else 3 if len(marks) <= 200 else 2
    graded = sorted((m.grade, i) for i, m in enumerate(marks) if m.grade is not None)
    for grade, i in graded:
        size, outline = radius + (grade >= 4), style.INK if len(marks) <= 200 or grade >= 4 else None
        drawing.add(
            Circle(*points[i], size, fillColor=style.GRADES[grade], strokeColor=outline, strokeWidth=0.3)
        )
    taken: list[Box] = [(x - radius, y - radius, x + radius, y + radius) for x, y in points]
    taken += [(0, 0, 130, _LEGEND + 22), (style.WIDTH - 24, height - 36, style.WIDTH, height)]
    worst = [i for grade, i in reversed(graded) if grade >= 4 or len(graded) <= 30]
    for i in dict.fromkeys([0, len(marks) - 1, *worst[:150]]):
        _name(drawing, shortened(marks[i].label, 90), points[i], radius + 3, taken)
    _furniture(drawing, scale, marks)
    return _Map(drawing, ground)


def _projected(marks: Sequence[Mark], height: float) -> tuple[list[tuple[float, float]], float]:
    """The points on the page, and the points to a metre."""
    narrowing = math.cos(math.radians(marks[0].latitude))
    xs = [m.longitude * narrowing * _METRES_A_DEGREE for m in marks]
    ys = [m.latitude * _METRES_A_DEGREE for m in marks]
    scale = min(
        (style.WIDTH - 2 * _EDGE) / max(max(xs) - min(xs), 100),
        (height - _LEGEND - 2 * _EDGE) / max(max(ys) - min(ys), 100),
    )
    left = style.WIDTH / 2 - scale * (max(xs) + min(xs)) / 2
    bottom = (height + _LEGEND) / 2 - scale * (max(ys) + min(ys)) / 2
    return [(left + scale * x, bottom + scale * y) for x, y in zip(xs, ys, strict=True)], scale


def _name(drawing: Drawing, name: str, point: tuple[float, float], gap: float, taken: list[Box]) -> None:
    width, (x, y) = stringWidth(name, style.FONT, SIZE), point
    right, left = x + gap, x - gap - width
    corners = [(right, y - 3), (left, y - 3), (x - width / 2, y + gap), (x - width / 2, y - gap - 7)]
    corners += [(side, level) for side in (right, left) for level in (y + gap - 2, y - gap - 5)]
    for a, b in corners:
        box = (a - 1, b - 1, a + width + 1, b + 7)
        clear = all(box[2] < t[0] or t[2] < box[0] or box[3] < t[1] or t[3] < box[1] for t in taken)
        if clear and box[0] > 0 and box[2] < style.WIDTH:
            taken.append(box)
            drawing.add(Rect(a - 1, b - 2, width + 2, 9, fillColor=_PAPER, strokeColor=None))
            drawing.add(label(a, b, name))
            return


def _furniture(drawing: Drawing, scale: float, marks: Sequence[Mark]) -> None:
    """The scale bar, the north arrow and the legend."""
    power = 10 ** math.floor(math.log10(110 / scale))
    metres = max(m * power for m in (1, 2, 5) if m * power * scale <= 110.001)
    drawing.add(Rect(6, _LEGEND + 4, metres * scale + 8, 17, fillColor=_PAPER, strokeColor=None))
    drawing.add(Rect(style.WIDTH - 22, drawing.height - 35, 16, 30, fillColor=_PAPER, strokeColor=None))
    drawing.add(
        Line(10, _LEGEND + 8, 10 + metres * scale, _LEGEND + 8, strokeColor=style.INK, strokeWidth=1.5)
    )
    drawing.add(label(10, _LEGEND + 12, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"))
    x, y = style.WIDTH - 14, drawing.height - 8
    drawing.add(Polygon([x, y, x + 4, y - 13, x - 4, y - 13], fillColor=style.INK, strokeColor=None))
    drawing.add(label(x, y - 23, "N", "middle"))
    x = 5
    for grade in sorted({m.grade for m in marks if m.grade is not None}, key=lambda g: g or 6):
        name = _("Grade %d") % grade if grade else _("Not graded")
        drawing.add(Circle(x, 7, 4, fillColor=style.GRADES[grade], strokeColor=None))
        drawing.add(label(x + 7, 4, name))
        x += stringWidth(name, style.FONT, SIZE) + 22
