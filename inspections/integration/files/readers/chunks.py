"""What the readers share: their context, and the chunks that they cut a file into."""

import sqlite3
import weakref
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.tables.reading import Table
from inspections.core.tables.recipe import per_line_hint
from inspections.integration.files.outcome import Outcome

SIZE = 1000


class Chunk(NamedTuple):
    """One transaction's worth. It is kept as JSON between the check and the import."""

    step: str
    rows: list[int]
    items: list[Any]


@dataclass
class Context:
    by: User | None = None
    crs: str = ""
    department: str = ""  # for new lines that name none
    outcome: Outcome = field(default_factory=Outcome)  # what reading alone has found
    allow_doubtful: bool = False


def chunked(step: str, entries: Iterable[tuple[int, Any]], size: int = SIZE) -> Iterator[Chunk]:
    chunk = Chunk(step, [], [])
    for row, item in entries:
        chunk.rows.append(row)
        chunk.items.append(item)
        if len(chunk.rows) == size:
            yield chunk
            chunk = Chunk(step, [], [])
    if chunk.rows:
        yield chunk


class Repeats:
    """An ID may be listed twice only with the same content.

    What has been seen is kept in a temporary database, so that memory does not grow with the file.
    """

    def __init__(self, table: Table, outcome: Outcome, column: str) -> None:
        self.table, self.outcome, self.column = table, outcome, column
        database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, database.close)
        self._run = database.cursor().execute
        self._run("CREATE TABLE seen (id TEXT PRIMARY KEY, row, digest, line) WITHOUT ROWID")

    def first_row(self, nis_id: str) -> int | None:
        return next((row for (row,) in self._run("SELECT row FROM seen WHERE id = ?", [nis_id])), None)

    def is_first(self, row: int, nis_id: str, content: object, line: str | None = None) -> bool:
        digest = hash(repr(content))
        if self._run("INSERT OR IGNORE INTO seen VALUES (?, ?, ?, ?)", (nis_id, row, digest, line)).rowcount:
            return True
        first, known, was_on = self._run(
            "SELECT row, digest, line FROM seen WHERE id = ?", [nis_id]
        ).fetchone()
        if known == digest:
            self.outcome.skip(row, _("Skipped: the row repeats an earlier one."))
        else:
            message = _("%(id)s is in row %(row)d too, with other values.") % {"id": nis_id, "row": first}
            restarts = line != was_on and not self.table.recipe.per_line
            self.table.refuse(row, self.column, f"{message} {per_line_hint()}" if restarts else message)
        return False
