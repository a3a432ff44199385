"""What an audit record changed, as rows that a person can read."""

from collections.abc import Iterator
from typing import Any

_MOST_ROWS = 40


def differences(
    before: Any, after: Any, *, most_rows: int | None = _MOST_ROWS
) -> tuple[list[tuple[str, Any, Any]], int]:
    """(place, before, after) for each value that differs, and how many more there are."""
    old, new = dict(_leaves(before or {}, "")), dict(_leaves(after or {}, ""))
    rows = [
        (place, old.get(place), new.get(place)) for place in new | old if old.get(place) != new.get(place)
    ]
    return rows[:most_rows], len(rows) - len(rows[:most_rows])


def _leaves(value: Any, place: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, f"{place}.{key}" if place else key)
    elif isinstance(value, list) and any(isinstance(inner, dict | list) for inner in value):
        for index, inner in enumerate(value):
            yield from _leaves(inner, f"{place}[{index}]")
    elif value not in (None, "", []):
        yield place, ", ".join(map(_text, value)) if isinstance(value, list) else _text(value)


def _text(value: Any) -> str:
    """20 and 20.0 read the same, so that saving a form unchanged shows as no change."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
