"""What is wrong with a file, and where."""

from collections.abc import Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal

MAX_BYTES = 500 * 2**20  # unpacked
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1000
MAX_PROBLEMS = 1000  # that are listed; the rest are counted


class Problem(NamedTuple):
    file: str
    row: int | None  # as a spreadsheet or an editor numbers it; in a GIS file, the feature from 1
    column: str
    cause: str

    def __str__(self) -> str:
        row = _("row %d") % self.row if self.row else ""
        column = _("column %s") % self.column if self.column else ""
        return f"{', '.join(filter(None, [self.file, row, column]))}: {self.cause}"


class TableError(Refusal):
    """Everything that is wrong with a file."""

    def __init__(self, problems: Sequence[Problem], total: int = 0) -> None:
        self.problems = list(problems)
        self.total = total or len(problems)
        lines = [str(problem) for problem in problems]
        if self.total > len(lines):
            lines.append(_("… and %d more.") % (self.total - len(lines)))
        super().__init__("invalid_file", "\n".join(lines), field="file")


class Unreadable(Exception):
    """The file cannot be read any further."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.cause, self.row = cause, row


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(_("The file is larger than the limit of 500 MB, unpacked."))


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise Unreadable(_("The file has more than the limit of 5 million rows."))


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise Unreadable(_("The file has more than the limit of %d columns.") % MAX_COLUMNS)


def quoted(value: object) -> str:
    """A value from a file, short and harmless enough for a message."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[:61])
    return f"“{text[:60]}…”" if len(text) > 60 else f"“{text}”"
