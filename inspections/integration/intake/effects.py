"""What an import does to what was there before, in the terms that a person would want to be asked in."""

from typing import Any

from django.utils.translation import gettext_lazy as _

EXAMPLES = 10
MESSAGES = {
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
    "grade_corrected": _("Grades that the file corrects"),
    "grade_outranked": _("Grades that give way to a later survey's"),
}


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
        if len(examples) < EXAMPLES or metres > (examples[-1]["metres"] or 0):
            pair = {"before": _text(before), "after": _text(after)}
            examples.append({"nis_id": nis_id, "part": part, **pair, "metres": metres or None})
            examples.sort(key=lambda example: -(example["metres"] or 0))
            del examples[EXAMPLES:]

    def as_json(self) -> list[dict[str, Any]]:
        codes = (code for code in MESSAGES if code in self.by_code)
        return [{"code": code, "message": str(MESSAGES[code]), **self.by_code[code]} for code in codes]


def _text(value: Any) -> str:
    return "" if value is None else str(value)
