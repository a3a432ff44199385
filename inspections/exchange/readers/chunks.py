"""What the readers share: their context, and the chunks that they cut a file into."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from inspections.accounts.models import User
from inspections.exchange.outcome import Outcome
from inspections.tables.reading import Table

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
    """An ID may be listed twice only with the same content."""

    def __init__(self, table: Table, outcome: Outcome, column: str) -> None:
        self.table, self.outcome, self.column = table, outcome, column
        self.seen: dict[str, tuple[int, int]] = {}

    def is_first(self, row: int, nis_id: str, content: object) -> bool:
        digest = hash(repr(content))
        first, known = self.seen.setdefault(nis_id, (row, digest))
        if known != digest:
            message = _("%(id)s is in row %(row)d too, with other values.") % {"id": nis_id, "row": first}
            self.table.refuse(row, self.column, message)
        elif first != row:
            self.outcome.skip(row, _("Skipped: the row repeats an earlier one."))
        return first == row
