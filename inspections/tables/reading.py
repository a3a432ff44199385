"""Reading a table of any format into typed rows.

    COLUMNS = [
        Column("unit", cells.identifier, ["enhet"], required=True),
        Column("failures", cells.between(cells.whole, 0), ["feil", "antall feil"], required=True),
    ]
    with Table(path, COLUMNS) as table:
        for row in table:
            if row["unit"] in seen:
                table.refuse(row.number, "unit", "This unit is listed twice.")

Rows with a bad cell are left out, and leaving the block raises a ``TableError`` with every problem.
So store nothing until the block has ended.
"""

import itertools
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from django.utils.translation import gettext as _

from inspections.tables import cells, decimals, formats, problems
from inspections.tables.problems import Problem, TableError, Unreadable, quoted
from inspections.tables.sources import Record, Shape, Sheet

_TOP = 50  # the headings are among this many rows
_SPACES = " \t\r\n\x1a\u00a0\u2007\u2009\u202f\u200b\u200e\u200f\u2060\u3000\ufeff"
_NOTHING = frozenset(["-", "–", "—", "NULL", "null", "Null", "<Null>", "N/A", "n/a", "NA", "None", "\\N"])


@dataclass(frozen=True)
class Column:
    name: str
    parse: Callable[[Any], Any] = cells.text
    aliases: Sequence[str] = ()  # other headings; case, accents, spaces and punctuation do not count
    required: bool = False  # the file must have the column, and every row a value
    fallbacks: Sequence[str] = ()  # vaguer headings, best first, taken only if the file has no other
    verbatim: Sequence[
        str
    ] = ()  # as fallbacks, but only as spelled: written otherwise they mean other things


class Row(dict[str, Any]):
    """Values by column name: None for a blank cell, and for a column that the file lacks."""

    __slots__ = ("number", "shape")
    number: int
    shape: Shape | None


def read(path: Path, columns: Sequence[Column], name: str = "") -> list[Row]:
    """All the rows of a small table."""
    with Table(path, columns, name) as table:
        return list(table)


class Table:
    """``name`` is the file's name in messages. ``mapping`` gives a column its heading, or none with "".

    ``more`` may make a further column of a heading, or of a name in the mapping.
    """

    def __init__(
        self,
        path: Path,
        columns: Sequence[Column],
        name: str = "",
        mapping: Mapping[str, str] | None = None,
        more: Callable[[str], Column | None] = lambda heading: None,
    ) -> None:
        self.path, self.columns, self.name, self._more = path, columns, name or path.name, more
        self.mapping = dict(mapping or {})
        self.headings: list[str] = []
        self.places: dict[str, int] = {}  # where each column that the file has is among the headings
        self.problems: list[Problem] = []
        self.problem_count = 0
        self.fraction = 0.0  # of the rows read
        self._scratch = tempfile.TemporaryDirectory(prefix="stolpe-")

    def __enter__(self) -> Self:
        try:
            self._open()
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._scratch.cleanup()
        if isinstance(error, Unreadable):
            self.refuse(error.row, "", error.cause)
        if self.problems and (error is None or isinstance(error, Unreadable)):
            raise TableError(sorted(self.problems, key=lambda p: p.row or 0), self.problem_count) from None

    def heading(self, column: str) -> str:
        """What the file calls a column."""
        return self.headings[self.places[column]] if column in self.places else column

    def cell(self, record: Record, column: str) -> str:
        """A record's cell as plain text, before it is parsed."""
        place = self.places.get(column, len(record.cells))
        return (
            str(record.cells[place]) if place < len(record.cells) and record.cells[place] is not None else ""
        )

    def refuse(self, row: int | None, column: str, cause: object) -> None:
        self.problem_count += 1
        if len(self.problems) < problems.MAX_PROBLEMS:
            printable = "".join(filter(str.isprintable, str(cause)))  # a library's words may quote the file
            self.problems.append(Problem(self.name, row, self.heading(column), printable))

    def lacks(self, column: str) -> None:
        found = ", ".join(quoted(heading) for heading in self.headings[:30] if heading)
        self.refuse(self._header, column, _("The file has no such column. Its headings are: %s.") % found)

    def records(self) -> Iterator[Record]:
        """The trimmed cells of each row that holds something, before any parsing."""
        for count, record in enumerate(self._sheet.records(), 1):
            problems.check_rows(count - _TOP)
            self.fraction = min(count / (self._sheet.size or 1), 1)
            if record.number > (self._header or 0):
                trimmed = [c.strip(_SPACES) or None if isinstance(c, str) else c for c in record.cells]
                if (record.shape or trimmed.count(None) < len(trimmed)) and trimmed != self._header_cells:
                    yield Record(record.number, trimmed, record.shape)

    def __iter__(self) -> Iterator[Row]:
        return self.rows()

    def rows(self, skip: Callable[[Record], bool] | None = None) -> Iterator[Row]:
        """Records for which ``skip`` is true are not parsed, so nothing in them can be at fault."""
        missing = [c.name for c in self.columns if c.required and c.name not in self.places]
        for name in missing:
            self.lacks(name)
        if missing or self.problems:
            return
        self._plan = [(c, self.places[c.name]) for c in self.columns if c.name in self.places]
        count = 0
        for record in self.records():
            count += 1
            if not (skip and skip(record)) and (row := self._parse(record)) is not None:
                yield row
        if not count:
            self.refuse(None, "", _("The file has no rows."))

    def _parse(self, record: Record) -> Row | None:
        row, width, before = Row(self._blank), len(self.headings), self.problem_count
        row.number, found, row.shape = record
        if any(cell is not None for cell in found[width:]) and self._sheet.delimiter:
            cause = _("The row has more cells than there are headings. A value with %s in it needs quotes.")
            self.refuse(row.number, "", cause % quoted(self._sheet.delimiter))
            return None
        if len(found) < self._least_width:
            counts = {"cells": len(found), "headings": width}
            self.refuse(row.number, "", _("The row has only %(cells)d of %(headings)d cells.") % counts)
            return None
        for column, place in self._plan:
            cell = found[place] if place < len(found) else None
            if cell is None or (isinstance(cell, str) and cell in _NOTHING and not _is_text(column)):
                if column.required:
                    self.refuse(row.number, column.name, _("A value is needed."))
                continue
            try:
                if isinstance(cell, list | dict | bytes):
                    raise ValueError(_("%s is not a single value.") % quoted(cell))
                try:
                    row[column.name] = column.parse(cell)
                except cells.TwoWays as two_ways:
                    if two_ways.mark != self._decimal_mark:
                        raise
                    row[column.name] = column.parse(two_ways.as_decimal)
            except ValueError as error:
                self.refuse(row.number, column.name, error)
        return row if self.problem_count == before else None

    def _open(self) -> None:
        scratch, path = Path(self._scratch.name), self.path
        if not path.is_file():  # a pipe can be read only once
            with path.open("rb") as pipe, (path := scratch / "piped").open("wb") as copy:
                while copy.tell() <= problems.MAX_BYTES and (block := pipe.read(2**20)):
                    copy.write(block)
        self._find_headings(formats.sheets(path, scratch))
        problems.check_columns(len(self.headings))
        self._add_columns()
        self._match()
        self._blank = dict.fromkeys(column.name for column in self.columns)
        top = list(itertools.islice(self.records(), 1000))
        read = [(c.parse, self.places[c.name]) for c in self.columns if c.name in self.places]
        found = ((r.cells[place], parse) for r in top for parse, place in read if place < len(r.cells))
        self._decimal_mark = decimals.mark(found, self._sheet.delimiter)
        # Some programs leave out a row's last empty cells. Where no other row does, one is cut short.
        short = sum(len(record.cells) < len(self.headings) for record in top)
        self._least_width = len(self.headings) if self._sheet.delimiter and short <= 1 < len(top) else 0

    def _find_headings(self, sheets: list[Sheet]) -> None:
        """The row that names the most columns, and the delimiter or the sheet that shows it."""
        self._header: int | None = None
        self._header_cells: list[Any] | None = None
        if sheets and sheets[0].headings is not None:
            self._sheet, self.headings = sheets[0], [_heading(name) for name in sheets[0].headings]
            return
        known = {cells.key(n) for c in self.columns for n in (c.name, *c.aliases, *c.fallbacks)}
        known |= {cells.key(heading) for heading in self.mapping.values() if heading}
        best, failure = [], Unreadable(_("The file has no rows."))
        for sheet in sheets:
            rows = []
            try:
                filled = (r for r in sheet.records() if any(cell != "" for cell in r.cells))
                for record in itertools.islice(filled, _TOP):
                    names = [_heading(cell) for cell in record.cells[: problems.MAX_COLUMNS + 1]]
                    matches = len(known & set(map(cells.key, names)))
                    width = len(names) - names.count("")
                    # A title may hold a heading's word, but it stands alone in its row.
                    rows.append(((width > 1, matches, 0 if matches else width), sheet, record.number, names))
            except Unreadable as error:
                failure = error
            if rows:
                best.append(max(rows, key=lambda row: row[0]))
        if not best:
            raise failure
        score, self._sheet, self._header, self.headings = max(best, key=lambda row: (row[0], len(row[3])))
        rivals = [row[1].name for row in best if row[0] == score and row[1].name and row[1].size > 1]
        if len(rivals) > 1:
            raise Unreadable(
                _("Several sheets could be the table: %s. Keep one of them.") % ", ".join(rivals)
            )
        while self.headings and not self.headings[-1]:
            self.headings.pop()
        self._header_cells = [heading or None for heading in self.headings]

    def _add_columns(self) -> None:
        made = {name: column for name in (*self.headings, *self.mapping) if (column := self._more(name))}
        self.columns = [*self.columns, *{column.name: column for column in made.values()}.values()]
        self.mapping = {made[name].name if name in made else name: own for name, own in self.mapping.items()}

    def _match(self) -> None:
        keys = [cells.key(heading) for heading in self.headings]

        def find(*names: str) -> list[int]:
            wanted = set(map(cells.key, names))
            return [i for i, k in enumerate(keys) if k in wanted and i not in self.places.values()]

        names = [column.name for column in self.columns]
        for name, heading in self.mapping.items():
            exact = [i for i, own in enumerate(self.headings) if own == heading]
            if name not in names:
                self.refuse(
                    None, name, _("There is no such field to map. The fields are: %s.") % ", ".join(names)
                )
            elif heading and (found := exact or find(heading)):
                self.places[name] = found[0]
            elif heading:
                self.lacks(heading)
        unmapped = [column for column in self.columns if column.name not in self.mapping]
        for column in unmapped:
            if found := find(column.name, *column.aliases):
                if len(found) > 1:
                    both = ", ".join(quoted(self.headings[i]) for i in found)
                    self.refuse(self._header, column.name, _("Several columns could be this one: %s.") % both)
                self.places[column.name] = found[0]
        for column in unmapped:
            for fallback in column.fallbacks:
                if column.name not in self.places and (found := find(fallback)):
                    exact = [i for i in found if self.headings[i].lower() == fallback]
                    if exact or not (fallback.startswith("@") or self.headings[found[0]].startswith("@")):
                        self.places[column.name] = (exact or found)[0]
            for heading in column.verbatim:
                if heading in self.headings and self.headings.index(heading) in find(heading):
                    self.places.setdefault(column.name, self.headings.index(heading))


def _is_text(column: Column) -> bool:
    return column.parse is cells.text or (column.required and column.parse in (cells.name, cells.identifier))


def _heading(cell: Any) -> str:
    return " ".join("".join(c for c in str(cell)[:200] if c.isprintable() or c.isspace()).split())
