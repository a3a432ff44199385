"""The starting list of failure modes for an overhead line."""

from typing import Any

from reliability.sentences import table

# Key, part, evident, danger, affects supply, random, failures a year of one item, P-F interval in years.
# The frequencies are rough starting points for the engineer to replace.
_ROWS = (
    ("conductor_wear", "conductor", True, True, True, False, 2e-4, 6),
    ("conductor_overload", "conductor", True, True, True, True, 3e-4, None),
    ("flashover_to_earth", "conductor", True, False, True, True, 2e-3, 3),
    ("flashover_between_phases", "conductor", True, False, True, True, 5e-4, None),
    ("overheating", "conductor", False, True, False, False, 1e-4, 2),
    ("wrong_sag", "conductor", False, True, False, True, 2e-4, 6),
    ("pole_rot", "pole", False, True, True, False, 2e-3, 10),
    ("woodpecker", "pole", False, True, False, True, 5e-4, 3),
    ("lightning", "pole", True, False, True, True, 2e-5, None),
    ("collision", "pole", True, True, True, True, 1e-5, None),
    ("storm", "pole", True, True, True, True, 2e-5, None),
    ("crossarm_rot", "crossarm", True, False, True, False, 1e-4, 8),
    ("crossarm_corrosion", "crossarm", True, False, True, False, 5e-5, 10),
    ("bad_mounting", "crossarm", True, False, True, True, 2e-5, 2),
    ("cracks", "insulator", True, False, True, False, 2e-4, 3),
    ("salt_and_dirt", "insulator", True, False, True, False, 1e-4, 2),
    ("insulator_flashover", "insulator", True, False, True, True, 3e-4, None),
    ("cut_stay", "foundation", False, True, False, True, 2e-4, None),
    ("loose_anchor", "foundation", False, True, False, False, 3e-4, 6),
    ("foundation_corrosion", "foundation", False, True, False, False, 5e-4, 10),
    ("earth_wire_broken", "earth_wire", False, True, False, True, 1e-3, None),
    ("switch_stuck", "switch", False, False, True, False, 2e-2, None),
)
_FIGURES = ("kind", "evident", "danger", "affects_supply", "random", "frequency", "pf_interval_years")
_TEXTS = ("failure_mode", "cause", "detection", "effects", "preventive", "corrective")


def starting_list(language: str = "en") -> dict[str, dict[str, Any]]:
    """Rows for a case's ``failure_modes``, by a stable key, with no tasks yet."""
    wording = table(language)
    return {
        key: dict(zip(_FIGURES, figures, strict=True))
        | dict(zip(_TEXTS, wording["failure_modes"][key], strict=True))
        | {"function": wording["functions"][figures[0]]}
        for key, *figures in _ROWS
    }
