"""A result as pages, the report and the command show it."""

from collections.abc import Mapping, Sequence
from typing import Any

from reliability.sentences import rough

Result = Mapping[str, Any]
_SUMMED = ("count", "failures", "replacements", "cost", "share")


def amount(value: float, result: Result) -> float:
    """An expected amount, rounded where the method says that it cannot bear more."""
    return rough(value) if result.get("rough") else value


def costliest(components: Sequence[Result], most: int) -> list[dict[str, Any]]:
    """Rows of ``components``, with identical ones as one. ``members`` has their places in the list."""
    groups: dict[tuple[Any, ...], dict[str, Any]] = {}
    for index, row in enumerate(components):
        key = (
            *(row[k] for k in ("kind", "material", "grade", "remaining_life")),
            round(row["cost"] / row["count"]),
        )
        if group := groups.get(key):
            group.update({name: group[name] + row[name] for name in _SUMMED if name in row}, label="")
        groups.setdefault(key, {**row, "members": []})["members"].append(index)
    return [
        group for group in sorted(groups.values(), key=lambda group: -group["cost"])[:most] if group["cost"]
    ]
