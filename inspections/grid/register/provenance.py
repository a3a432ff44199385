"""Which of the company's figures are still Stolpe's defaults. A figure is named by its path, such as
``economy.discount_rate``."""

from collections.abc import Iterator, Mapping
from typing import Any

from reliability.defaults import MODELLED_KINDS


def figures(data: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if not isinstance(data, dict | list):
        yield path, data
        return
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield from figures(value, f"{path}.{key}" if path else str(key))


def untouched(data: Mapping[str, Any], start: Mapping[str, Any]) -> set[str]:
    """The paths of the figures that have their starting values. A kind's ageing counts as one figure."""
    starting = dict(figures(start))
    unchanged = {path for path, value in figures(data) if path in starting and starting[path] == value}
    if "replace_from_grade" not in data["operation"]:
        unchanged.add("operation.replace_from_grade")
    return unchanged | {f"upkeep.ageing.{k}" for k in MODELLED_KINDS if not data["upkeep"]["ageing"].get(k)}
