"""A block diagram as an SVG picture. It has no styles or scripts, so a page can hold it as it is."""

import textwrap
from collections import Counter
from html import escape
from typing import NamedTuple

from reliability.toolbox.diagram import Diagram, Group, blocks_in, parts

_WIDTH, _HEIGHT, _GAP, _LEAD, _CAPTION = 132, 52, 14, 18, 18
_INK = "#1b2730"


class _Drawn(NamedTuple):
    """Its wire enters at (0, 0) and leaves at (width, 0)."""

    svg: str
    width: float
    above: float
    below: float


def draw_diagram(diagram: Diagram, standby_label: str = "cold standby") -> str:
    """Supply flows from left to right. A block that appears more than once is yellow."""
    places = Counter(name for part in parts(diagram.structure) for name in blocks_in(part))

    def draw(node: Group | str) -> _Drawn:
        if isinstance(node, str):
            return _block(node, repeated=places[node] > 1)
        members = [draw(member) for member in node.members]
        if node.arrangement == "series":
            return _in_a_row(members)
        captions = {"parallel": "", "k_of_n": f"{node.k} / {len(members)}", "standby": standby_label}
        return _stacked(members, captions[node.arrangement], dashed=node.arrangement == "standby")

    whole = _in_a_row([draw(diagram.structure)])
    width, height = whole.width + 2 * _LEAD + 16, whole.above + whole.below + 16
    ends = "".join(
        _wire(f"M{x} 0H{to}") + f'<circle cx="{x}" r="4" fill="{_INK}"/>'
        for x, to in ((-_LEAD, 0), (whole.width + _LEAD, whole.width))
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" font-family="sans-serif" font-size="12" text-anchor="middle">'
        f'<title>{escape(diagram.name)}</title><rect width="100%" height="100%" fill="#fff"/>'
        f"{_moved(whole.svg + ends, _LEAD + 8, whole.above + 8)}</svg>"
    )


def _block(name: str, repeated: bool) -> _Drawn:
    lines = textwrap.wrap(name, 18, max_lines=3, placeholder="…")
    text = "".join(
        f'<text x="{_WIDTH / 2:g}" y="{14 * i - 7 * len(lines) + 11}" fill="{_INK}">{escape(line)}</text>'
        for i, line in enumerate(lines)
    )
    box = (
        f'<rect y="{-_HEIGHT / 2:g}" width="{_WIDTH}" height="{_HEIGHT}" rx="5" stroke="{_INK}" '
        f'fill="{"#fdf0c2" if repeated else "#dcecf5"}"/>'
    )
    return _Drawn(f"<g><title>{escape(name)}</title>{box}{text}</g>", _WIDTH, _HEIGHT / 2, _HEIGHT / 2)


def _in_a_row(members: list[_Drawn]) -> _Drawn:
    svg, x = "", 0.0
    for member in members:
        svg += (_wire(f"M{x - _LEAD:g} 0h{_LEAD}") if x else "") + _moved(member.svg, x, 0)
        x += member.width + _LEAD
    return _Drawn(svg, x - _LEAD, max(m.above for m in members), max(m.below for m in members))


def _stacked(members: list[_Drawn], caption: str, dashed: bool) -> _Drawn:
    width = max(m.width for m in members) + 2 * _LEAD
    half = (sum(m.above + m.below + _GAP for m in members) - _GAP) / 2
    svg, y = "", -half
    for index, member in enumerate(members):
        y, x = y + member.above, (width - member.width) / 2
        path = f"M0 0V{y:g}H{x:g}M{width:g} 0V{y:g}H{width - x:g}"
        svg += _wire(path, dashed and index > 0) + _moved(member.svg, x, y)
        y += member.below + _GAP
    if caption:
        svg += f'<text x="{width / 2:g}" y="{-half - 6:g}" font-weight="bold">{escape(caption)}</text>'
    return _Drawn(svg, width, half + (_CAPTION if caption else 0), half)


def _wire(path: str, dashed: bool = False) -> str:
    dashes = ' stroke-dasharray="4 3"' if dashed else ""
    return f'<path d="{path}" fill="none" stroke="{_INK}" stroke-width="1.5"{dashes}/>'


def _moved(svg: str, x: float, y: float) -> str:
    return f'<g transform="translate({x:g} {y:g})">{svg}</g>'
