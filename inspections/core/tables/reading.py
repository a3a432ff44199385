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

import dataclasses
import itertools
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from django.utils.translation import gettext as _

from inspections.core.tables import asides, cells, decimals, formats, headings, problems
from inspections.core.tables.headings import Column
from inspections.core.tables.input_files import LAYER, Choice, Record, Shape, listed
from inspections.core.tables.notation import Notation
from inspections.core.tables.notes import Listener, Notes
from inspections.core.tables.problems import Problem, TableError, Unreadable, quoted
from inspections.core.tables.recipe import Recipe, pole_id

__all__ = ["Column", "Row", "Table", "read"]

_SPACES = " \t\r\n\x1a\u00a0\u2007\u2009\u202f\u200b\u200e\u200f\u2060\u3000\ufeff"
_NOTHING = frozenset(["-", "–", "—", "NULL", "null", "Null", "<Null>", "N/A", "n/a", "NA", "None", "\\N"])
_REMEMBERED = 4096  # parsed cells for each column: lines, years and materials come again and again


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
    A caller that gives a ``recipe``, even an empty one, lets its user choose, and messages then say how.
    """

    def __init__(
        self,
        path: Path,
        columns: Sequence[Column],
        name: str = "",
        mapping: Mapping[str, str] | None = None,
        more: Callable[[str], Column | None] = lambda heading: None,
        recipe: Recipe | None = None,
    ) -> None:
        self.path = path
        self.columns = columns
        self.name = name or path.name
        self._more = more
        self._advises = recipe is not None
        self.recipe = recipe or Recipe()
        self.mapping = {**self.recipe.mapping, **(mapping or {})}
        self.headings: list[str] = []
        self.places: dict[str, int] = {}  # where each column that the file has is among the headings
        self.layers: Mapping[str, Sequence[str]] = {}  # the headings of each layer that is read
        self.problems: list[Problem] = []
        self.problem_count = 0
        self.fraction = 0.0  # of the rows read
        self.notes = Notes()
        self._listener: Listener = self.notes
        self._choice = Choice(self.recipe.sheet, self.recipe.layers)
        self.choices = self._choice.offered
        self._filters: dict[str, int] = {}  # the place of each heading that rows are chosen by
        self._folded: Sequence[int] = ()  # see ``unfold``
        self._rows_of: Callable[[Record], Iterable[Record]] = lambda record: (record,)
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

    def has(self, column: str) -> bool:
        return column in self.places or column in self.recipe.fixed

    def heading(self, column: str) -> str:
        """What the file calls a column."""
        return self.headings[self.places[column]] if column in self.places else column

    @property
    def unread(self) -> list[str]:
        used = {*self.places.values(), *self._filters.values(), *self._folded}
        return [name for i, name in enumerate(self.headings) if name and name[0] != "@" and i not in used]

    def cell(self, record: Record, column: str) -> str:
        """A record's cell as plain text, by the recipe, before it is parsed."""
        if column not in self.places:
            return self.recipe.fixed.get(column, "")
        cell = _at(record, self.places[column])
        if column in self.recipe.codes and (meaning := self.recipe.meaning(column, cell)) is not None:
            return meaning
        return "" if cell is None else str(cell)

    def layer(self, record: Record) -> str:
        return str(record.cells[self.headings.index(LAYER)] or "") if self.layers else ""

    def report_to(self, listener: Listener) -> None:
        """Hand over the notes so far, and from now on each note and each row that is skipped."""
        for message in self.notes.messages:
            listener.note(message)
        self._listener = listener

    def _note(self, message: str) -> None:
        self._listener.note(message)

    def refuse(self, row: int | None, column: str, cause: object) -> None:
        self.problem_count += 1
        if len(self.problems) < problems.MAX_PROBLEMS:
            printable = "".join(filter(str.isprintable, str(cause)))  # a library's words may quote the file
            self.problems.append(Problem(self.name, row, self.heading(column), printable))

    def lacks(self, column: str, way_out: str = "") -> None:
        present = listed([heading for heading in self.headings if heading])
        cause = _("The file has no such column. Its headings are: %s.") % present
        if self._advises and any(column == declared.name for declared in self.columns):
            advice = _("Choose its column or a fixed value on the page, or give --map %(field)s=HEADING.")
            cause += " " + advice % {"field": column}
        self.refuse(self._header, column, f"{cause} {way_out}".strip())

    def records(self) -> Iterator[Record]:
        """The trimmed cells of each row that holds something, before any parsing or choice of rows."""
        first = self._header or 0
        size = self._sheet.size or 1
        repeated = self._header_cells
        for count, (number, raw_cells, shape) in enumerate(self._sheet.records(), 1):
            if count > problems.MAX_ROWS:
                problems.check_rows(count - headings.TOP)
            self.fraction = count / size if count < size else 1
            if number > first:
                trimmed = [c.strip(_SPACES) or None if isinstance(c, str) else c for c in raw_cells]
                if (shape or trimmed.count(None) < len(trimmed)) and trimmed != repeated:
                    yield Record(number, trimmed, shape)

    def __iter__(self) -> Iterator[Row]:
        return self.rows()

    def rows(self, skip: Callable[[Record], bool] | None = None) -> Iterator[Row]:
        """Records for which ``skip`` is true are not parsed, so nothing in them can be at fault."""
        for column in self.columns:
            needed = column.required or (column.name == "line" and self._joins_ids())
            if needed and not self.has(column.name):
                self.lacks(column.name)
        if self.problems:
            return
        self._plan: list[tuple[str, int, dict[str, Any], Column]] = [
            (c.name, self.places[c.name], {}, c) for c in self.columns if c.name in self.places
        ]
        count = chosen_count = 0
        for record in self.records():
            count += 1
            aside = self._advises and self._header and asides.why_skipped(record.cells, count == 1)
            if why := aside or (self._filters and self._why_not_chosen(record)):
                self._listener.skip(record.number, why)
                continue
            chosen_count += 1
            for part in self._rows_of(record):
                if not (skip and skip(part)) and (row := self._parse(part)) is not None:
                    yield row
        if not chosen_count:
            self.refuse(None, "", _("No row is among those chosen.") if count else _("The file has no rows."))

    def unfold(
        self, places: Sequence[int], names: Sequence[str], rows_of: Callable[[Record], Iterable[Record]]
    ) -> None:
        """``rows_of`` makes several records of one, appending the columns ``names`` from ``places``."""
        self._folded, self._rows_of = places, rows_of
        self.places |= {name: place for place, name in enumerate(names, len(self.headings))}
        self.headings = [*self.headings, *(f"@{name}" for name in names)]

    def row_if_sound(self, record: Record) -> Row | None:
        """For the ``skip`` of ``rows``: the record as a row, or None. What is wrong in it refuses nothing."""
        count, listed_count = self.problem_count, len(self.problems)
        row = self._parse(record)
        self.problem_count = count
        del self.problems[listed_count:]
        return row

    def _why_not_chosen(self, record: Record) -> str:
        values = {heading: _at(record, place) for heading, place in self._filters.items()}
        if (heading := self.recipe.passed_over_by(values)) is None:
            return ""
        names = {"heading": heading, "value": quoted(values[heading] or "")}
        return _("Skipped: %(heading)s is %(value)s, which is not among those chosen.") % names

    def _joins_ids(self) -> bool:
        return self.recipe.per_line and self.has("pole")

    def _parse(self, record: Record) -> Row | None:
        row = Row(self._blank)
        width = len(self.headings)
        before = self.problem_count
        row.number, row_cells, row.shape = record
        if (
            len(row_cells) > width
            and self._sheet.delimiter
            and any(cell is not None for cell in row_cells[width:])
        ):
            cause = _("The row has more cells than there are headings. A value with %s in it needs quotes.")
            self.refuse(row.number, "", cause % quoted(self._sheet.delimiter))
            return None
        if len(row_cells) < self._least_width:
            counts = {"cells": len(row_cells), "headings": width}
            self.refuse(row.number, "", _("The row has only %(cells)d of %(headings)d cells.") % counts)
            return None
        if len(row_cells) < width:
            row_cells = [*row_cells, *[None] * (width - len(row_cells))]
        for name, place, known, column in self._plan:
            cell = row_cells[place]
            if type(cell) is str and cell in known:
                row[name] = known[cell]
            elif cell is not None or column.required:
                row[name] = self._value(column, cell, row.number, known)
        if self.recipe.per_line and row.get("pole") is not None and self.problem_count == before:
            self._join_id(row)
        return row if self.problem_count == before else None

    def _join_id(self, row: Row) -> None:
        if not (row.shape and row.shape.type.endswith("LineString")):  # a drawn line has no number
            try:
                row["pole"] = pole_id(row.get("line"), row["pole"])
            except ValueError as error:
                self.refuse(row.number, "line", error)

    def _value(self, column: Column, cell: Any, number: int, known: dict[str, Any]) -> Any:
        """None for a blank cell or a bad one. A value that needs no note goes into ``known``."""
        coded = column.name in self.recipe.codes
        if coded and (meaning := self.recipe.meaning(column.name, cell)) is not None:
            cell = meaning or None
        elif coded and cell is not None:
            names = {"value": quoted(cell), "column": self.heading(column.name)}
            message = _("%(value)s in %(column)s is not in the table of codes, and is read as it stands.")
            self._listener.note(message % names, number)
        if cell is None or (isinstance(cell, str) and cell in _NOTHING and not _is_text(column)):
            if column.required:
                self.refuse(number, column.name, _("A value is needed."))
            return None
        try:
            value = self._notation.parsed(column.parse, cell)
        except ValueError as error:
            if column.lenient:
                message = _("A value in %s cannot be read, and is left out.")
                self._listener.note(message % self.heading(column.name), number)
            else:
                self.refuse(number, column.name, error)
            return None
        if value is None and column.parse is cells.year_if_known:
            self._listener.note(_("The year %s is taken as unknown.") % quoted(cell), number)
        elif type(cell) is str and not coded and len(known) < _REMEMBERED and len(cell) < 100:
            known[cell] = value
        return value

    def _dated(self) -> Iterator[tuple[int, Any]]:
        places = [self.places[c.name] for c in self.columns if c.name in self.places and not _is_text(c)]
        return ((record.number, _at(record, place)) for record in self.records() for place in places)

    def _open(self) -> None:
        scratch = Path(self._scratch.name)
        path = self.path
        if not path.is_file():  # a pipe can be read only once
            with path.open("rb") as pipe, (path := scratch / "piped").open("wb") as copy:
                while copy.tell() <= problems.MAX_BYTES and (block := pipe.read(2**20)):
                    copy.write(block)
        self._find_headings(path, scratch)
        problems.check_columns(len(self.headings))
        self._add_columns()
        self._match()
        top = list(itertools.islice(self.records(), 1000))
        read = [(c.parse, self.places[c.name]) for c in self.columns if c.name in self.places]
        sample = ((r.cells[place], parse) for r in top for parse, place in read if place < len(r.cells))
        mark = decimals.mark(sample, self._sheet.delimiter)
        self._notation = Notation(mark, self.recipe.dates, self._dated, self._note, self._advises)
        # Some programs leave out a row's last empty cells. Where no other row does, one is cut short.
        short = sum(len(record.cells) < len(self.headings) for record in top)
        self._least_width = len(self.headings) if self._sheet.delimiter and short <= 1 < len(top) else 0
        self._blank: dict[str, Any] = dict.fromkeys(column.name for column in self.columns)
        for column in (column for column in self.columns if column.name in self.recipe.fixed):
            try:
                self._blank[column.name] = column.parse(self.recipe.fixed[column.name].strip())
            except ValueError as error:
                self.refuse(None, column.name, _("The fixed value is refused: %s") % error)

    def _find_headings(self, path: Path, scratch: Path) -> None:
        known = {cells.key(n) for c in self.columns for n in (c.name, *c.aliases, *c.fallbacks)}
        known |= {cells.key(heading) for heading in (*self.mapping.values(), *self.recipe.only) if heading}
        advice = _("Or choose it on the page, or with --sheet.") if self._advises else ""
        sheets = formats.sheets(path, scratch, self._choice)
        self._sheet, self._header, self.headings, notes = headings.find(
            sheets, known, self.recipe.header_row, advice
        )
        self._header_cells = [heading or None for heading in self.headings] if self._header else None
        self.layers = self._sheet.layers
        for note in (*self._sheet.notes, *notes):
            self.notes.note(note)
        if not self.recipe.layers and (left := [n for n in self.choices["layers"] if n not in self.layers]):
            self.notes.note(_("Layers that are read only if they are chosen: %s.") % listed(left))

    def _add_columns(self) -> None:
        names = (*self.headings, *self.mapping, *self.recipe.fixed, *self.recipe.codes)
        extra_columns = {name: column for name in names if (column := self._more(name))}
        self.columns = [*self.columns, *{column.name: column for column in extra_columns.values()}.values()]

        def renamed(by_field: Mapping[str, Any]) -> dict[str, Any]:
            return {
                extra_columns[name].name if name in extra_columns else name: option
                for name, option in by_field.items()
            }

        self.mapping = renamed(self.mapping)
        self.recipe = dataclasses.replace(
            self.recipe, fixed=renamed(self.recipe.fixed), codes=renamed(self.recipe.codes)
        )

    def _match(self) -> None:
        def values(place: int) -> Iterator[Any]:
            return (cell for record in self.records() if (cell := _at(record, place)) is not None)

        matcher = headings.Matcher(self.headings, self.places, values)
        names = [c.name for c in self.columns]
        for name in dict.fromkeys([*self.mapping, *self.recipe.fixed, *self.recipe.codes]):
            heading = self.mapping.get(name) if name not in self.recipe.fixed else None
            if name not in names:
                self.refuse(
                    None, name, _("There is no such field to map. The fields are: %s.") % ", ".join(names)
                )
            elif heading and (place := matcher.named(heading)) is not None:
                self.places[name] = place
            elif heading:
                self.lacks(heading)
        for heading in self.recipe.only:
            if (place := matcher.named(heading)) is None:
                self.lacks(heading)
            else:
                self._filters[heading] = place
        open_ones = [
            c for c in self.columns if c.name not in self.mapping and c.name not in self.recipe.fixed
        ]
        for column, candidates in matcher.guess(open_ones):
            both = ", ".join(quoted(self.headings[i]) for i in candidates)
            self.refuse(self._header, column.name, _("Several columns could be this one: %s.") % both)
        for name in self.recipe.codes:
            if name in names and not self.has(name):
                self.notes.note(_("The table of codes for %s is not used: no column is read as that.") % name)


def _at(record: Record, place: int) -> Any:
    return record.cells[place] if place < len(record.cells) else None


def _is_text(column: Column) -> bool:
    return column.parse is cells.text or (column.required and column.parse in (cells.name, cells.identifier))
