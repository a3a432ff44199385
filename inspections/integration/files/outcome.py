"""What an import did, or would do."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from inspections.integration.intake.results import Result

COUNTS = ("created", "updated", "unchanged", "skipped", "refused")
_NOTES, _ROWS = 50, 5


@dataclass
class Outcome:
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    skipped: int = 0
    refused: int = 0  # only where the register changed between the check and the import
    notes: list[dict[str, Any]] = field(default_factory=list)  # message, count and the first rows
    changes: list[dict[str, Any]] = field(default_factory=list)  # to what was there; see ``intake.effects``

    def note(self, message: str, row: int | None = None, *, of_danger: bool = False) -> None:
        """A note of danger stands first, and is kept however many others there are."""
        entry = next((note for note in self.notes if note["message"] == message), None)
        if entry is None:
            entry = {"message": message, "count": 0, "rows": []}
            if of_danger:
                self.notes.insert(0, entry)
            elif len(self.notes) < _NOTES:
                self.notes.append(entry)
        entry["count"] += 1
        if row and len(entry["rows"]) < _ROWS and entry["rows"][-1:] != [row]:
            entry["rows"].append(row)

    def skip(self, row: int, why: str) -> None:
        self.skipped += 1
        self.note(why, row)

    def count(self, results: Iterable[tuple[int, "Result"]]) -> None:
        for row, result in results:
            setattr(self, result.status, getattr(self, result.status) + 1)
            if result.message:
                self.note(result.message, row)

    def plus(self, other: "Outcome") -> "Outcome":
        counts = {name: getattr(self, name) + getattr(other, name) for name in COUNTS}
        return Outcome(
            **counts, notes=copy.deepcopy(self.notes + other.notes), changes=self.changes + other.changes
        )
