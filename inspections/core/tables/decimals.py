"""Whether a file's 1,350 or 1.350 is a decimal."""

import re
from collections.abc import Callable, Iterable
from typing import Any

_DECIMAL = re.compile(r"-?(?:[\d\s]+([.,])(?:\d{1,2}|\d{4,})|(?:0|\d[\d\s]{3,})([.,])\d{3})")
_THOUSANDS = re.compile(r"-?\d{1,3}([.,])\d{3}(?:\1\d{3}|(?!\1)[.,]\d)[\d.,]*")


def mark(cells: Iterable[tuple[Any, Callable[[Any], Any]]], delimiter: str) -> str:
    """What the file's other numbers show, or else what goes with its delimiter. Empty if it is in doubt.

    Each cell comes with its column's parser, since feeder 1.2 and the time 12.30 are not numbers.
    """
    decimal, thousands = set(), set()
    for cell, parse in cells:
        if isinstance(cell, str):
            if (match := _DECIMAL.fullmatch(cell)) and _is_number(cell, parse):
                decimal.add(match[1] or match[2])
            elif (match := _THOUSANDS.fullmatch(cell)) and _is_number(cell, parse):
                thousands.add(match[1])
    if len(decimal) == 1:
        decimal_mark: str = decimal.pop()
    else:
        decimal_mark = "." if delimiter == "," else "," if delimiter == ";" and not decimal else ""
    return "" if decimal_mark in thousands else decimal_mark


def _is_number(cell: str, parse: Callable[[Any], Any]) -> bool:
    try:
        return isinstance(parse(cell), int | float)
    except ValueError:
        return False
