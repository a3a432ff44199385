"""What a withdrawal has undone, and what it has left."""

from typing import Any

from django.utils.translation import gettext_lazy as _

NAMED = 50  # of each kind; the rest are counted
COUNTS = ("removed", "restored", "withdrawn")
MESSAGES = {
    "finding": _("Urgent findings that wait for an engineer"),
    "confirmed": _("Kept: a later import gave it too"),
    "perhaps_confirmed": _("Left: a later import, made with an older Stolpe, may have given it too"),
    "listed": _("Left: a later import gives values for it, but not its line"),
    "unplaced": _("Left: a later import gives values for it, but not its place in the grid"),
    "changed": _("Left: changed again since"),
    "observed": _("Left: has grades or other observations from since"),
    "has_finding": _("Left: has an open urgent finding"),
    "ordered": _("Left: is on a work order"),
    "assessed": _("Left: an assessment has been submitted or decided on it"),
    "assigned": _("Left: an open assignment was made for it"),
    "in_use": _("Left: the line has poles, branches, surveys or other work of its own"),
    "gone": _("Left: what it had before is no longer there"),
    "other_department": _("Left: belongs to a department that is not yours"),
    "corrected": _("Later corrections of its grades, which still count"),
    "resumed": _("Earlier withdrawals that had waited for this one, and have gone on"),
    "built_on": _("Made since on the same lines, and left as they are"),
}


class WithdrawalReport:
    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data

    def count(self, what: str, number: int) -> None:
        self.data[what] = self.data.get(what, 0) + number

    def name(self, code: str, name: object, url: str = "") -> None:
        entry = self.data.setdefault("left", {}).setdefault(code, {"count": 0, "examples": []})
        example = {"name": str(name), "url": url}
        entry["count"] += 1
        if len(entry["examples"]) < NAMED and example not in entry["examples"]:
            entry["examples"].append(example)

    def as_json(self) -> dict[str, Any]:
        left = self.data.get("left", {})
        named = [
            {"code": code, "message": str(MESSAGES[code]), **left[code]} for code in MESSAGES if code in left
        ]
        return {what: self.data.get(what, 0) for what in COUNTS} | {"left": named}
