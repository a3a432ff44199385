"""Deciding, column by column, what goes back. A journal has each changed column as [before, after]."""

from collections.abc import Iterable
from typing import Any

from inspections.grid.register.factors import PREFIX
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.withdrawal.later_imports import UNRECORDED

Data = dict[str, Any]
# The field of an item that sets a column, where the names differ.
_FIELDS = {
    "line_id": "line",
    "nis_line_id": "line",
    "longitude": "latitude",
    "retired_on": "retired",
    "department_id": "department",
    "parent_id": "parent",
    "drawn": "geometry",
}
# A later import has put the value back. The entry is kept, unnamed, in case that import is withdrawn.
CORRECTED = "corrected_back"


def is_stated(column: str, stated: Fields | None) -> bool:
    if stated is None:
        return False
    return _FIELDS.get(column, column) in stated or (column.startswith(PREFIX) and "factors" in stated)


def confirmed(stated: Fields | None) -> str:
    """The reason to leave what a later import has stated."""
    return "perhaps_confirmed" if stated is UNRECORDED else "confirmed"


def reason_to_leave(pairs: Data, now: Data, stated: Fields | None) -> str:
    """Why these columns, which go back together, must stay as they are. Empty if they can go back."""
    if any(now.get(name) not in pair for name, pair in pairs.items()):
        return "changed"
    if not any(is_stated(name, stated) for name in pairs):
        return ""
    return confirmed(stated) if earlier_values(pairs, now) else CORRECTED


def earlier_values(pairs: Data, now: Data) -> Data:
    return {name: before for name, (before, _after) in pairs.items() if now.get(name) != before}


def weightiest(reasons: Iterable[str]) -> str:
    """Of the reasons to leave parts of one thing, the one to name."""
    return min(reasons, key=lambda reason: (reason == CORRECTED, reason == "confirmed"))


def flat(values: Data) -> Data:
    """A pole's or a line's columns, with each factor as a column of its own."""
    factors = {PREFIX + name: value for name, value in values["factors"].items()}
    return {name: value for name, value in values.items() if name != "factors"} | factors


def flat_pairs(pairs: Data) -> Data:
    """As ``flat``, for a journal's changed columns."""
    before, after = pairs.get("factors", ({}, {}))
    factors = {PREFIX + name: [before.get(name), after.get(name)] for name in before | after}
    others = {name: pair for name, pair in pairs.items() if name != "factors"}
    return others | {name: pair for name, pair in factors.items() if pair[0] != pair[1]}


def unconfirmed(now: Data, blank: Data, stated: Fields | None) -> Data:
    """Of something that a batch created, the values that only it has given, as changes from ``blank``."""
    pairs = {name: [blank.get(name), now[name]] for name in now if name in blank or name.startswith(PREFIX)}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1] and not is_stated(name, stated)}


def set_values(row: Any, values: Data) -> None:
    """Give a pole or a line values that are ``flat``."""
    for name, value in values.items():
        if name.startswith(PREFIX):
            factors = row.factors | {name.removeprefix(PREFIX): value}
            row.factors = {factor: factors[factor] for factor in sorted(factors) if factors[factor]}
        else:
            setattr(row, name, value)
