"""Which voltages belong to the grid that Stolpe calculates."""

from typing import Literal

Level = Literal["low", "distribution", "regional"]


def level_of(kilovolts: float | None) -> Level:
    """An unknown voltage is taken to be of the distribution grid."""
    if not kilovolts or 1 < kilovolts <= 36:
        return "distribution"
    return "low" if kilovolts <= 1 else "regional"
