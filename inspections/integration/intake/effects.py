"""What an import does to what was there before, in the terms that a person would want to be asked in."""

from typing import Any

from django.utils.translation import gettext_lazy as _

EXAMPLES = 10
SAFETY_EXAMPLES = 500
MESSAGES = {
    "exposure_cleared": _("Poles where “People pass beneath” is cleared"),
    "department_changed": _("Lines that move to another department"),
    "fault_overwritten": _("Faults that are overwritten"),
    "grade_lost": _("Grades that stop counting"),
    "replaced": _("Components recorded as replaced"),
    "replacement_undone": _("Replacements that are undone"),
    "year_changed": _("Years that change"),
    "material_changed": _("Materials that change"),
    "line_changed": _("Poles that change line"),
    "moved": _("Poles that move"),
    "position_lost": _("Poles that lose their position"),
    "same_position": _("New poles where another pole stands"),
    "retired": _("Poles and lines that are retired"),
    "grid_retired": _("Parts of the grid that are taken out"),
    "grid_rewired": _("Changes to how the grid is connected"),
    "grade_corrected": _("Grades that the file corrects"),
    "grade_outranked": _("Grades that give way to a later survey's"),
    "inserted": _("Poles that are put between others"),
    "pole_changed": _("Other values of poles that change"),
    "line_value_changed": _("Values of lines that change"),
    "grid_value_changed": _("Other values of the grid that change"),
}
# These decide which poles are repaired first, who hears of a danger, and what is learned of failures.
SAFETY = ("exposure_cleared", "department_changed", "fault_overwritten")
_ONLY_LISTED = ("inserted", "pole_changed", "line_value_changed", "grid_value_changed")


def need_a_tick(changes: list[dict[str, Any]]) -> bool:
    return any(change["code"] not in _ONLY_LISTED for change in changes)


def of_safety(changes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [change for change in changes if change["code"] in SAFETY]


class Effects:
    """A count and some examples of each: the first ones, or of moves the longest."""

    def __init__(self, by_code: dict[str, Any] | None = None) -> None:
        self.by_code = by_code or {}

    def add(
        self, code: str, nis_id: str, before: Any = None, after: Any = None, part: str = "", metres: int = 0
    ) -> None:
        effect = self.by_code.setdefault(code, {"count": 0, "examples": []})
        effect["count"] += 1
        examples = effect["examples"]
        most = SAFETY_EXAMPLES if code in SAFETY else EXAMPLES
        if len(examples) < most or metres > (examples[-1]["metres"] or 0):
            pair = {"before": _text(before), "after": _text(after)}
            examples.append({"nis_id": nis_id, "part": part, **pair, "metres": metres or None})
            examples.sort(key=lambda example: -(example["metres"] or 0))
            del examples[most:]

    def as_json(self) -> list[dict[str, Any]]:
        codes = (code for code in MESSAGES if code in self.by_code)
        return [{"code": code, "message": str(MESSAGES[code]), **self.by_code[code]} for code in codes]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(_("Yes") if value else _("No"))
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)
