"""Which row of which sheet holds the headings, and which heading is which column."""

import datetime as dt
import itertools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from inspections.core.tables import cells, problems
from inspections.core.tables.input_files import Record, Sheet, listed
from inspections.core.tables.problems import Unreadable, quoted

TOP = 50  # the headings are among this many rows
_VALUE = re.compile(r"[-+]?\d[\d\s.,:/TZ+-]*")
_SHAPEFILE_WIDTH = 10
_NUMBERED = re.compile(r"(.{7,9}?)_?\d\d?")  # conducto_1: a heading that was cut, and then was not unique


@dataclass(frozen=True)
class Column:
    name: str
    parse: Callable[[Any], Any] = cells.text
    aliases: Sequence[str] = ()  # other headings; case, accents, spaces and punctuation do not count
    required: bool = False  # the file must have the column, and every row a value
    fallbacks: Sequence[str] = ()  # vaguer headings, best first, taken only if the file has no other
    verbatim: Sequence[str] = ()  # as fallbacks, but only as spelled: otherwise they mean other things
    unless: Callable[[Any], bool] | None = None  # a heading is not this column if its cells are such
    cut: Callable[[Any], bool] | None = None  # tells its cells from others' whose headings were cut alike
    lenient: bool = False  # a bad cell is noted and left out


class Header(NamedTuple):
    sheet: Sheet
    row: int | None  # None in a GIS file
    names: list[str]
    notes: Sequence[str] = ()


def find(sheets: list[Sheet], known: Collection[str], row: int | None, advice: str) -> Header:
    """The row that names the most columns, and the delimiter or the sheet that shows it."""
    if sheets and sheets[0].headings is not None:
        return Header(sheets[0], None, [tidy(name) for name in sheets[0].headings])
    best = []
    failure = Unreadable(_("Row %d is empty.") % row if row else _("The file has no rows."))
    for sheet in sheets:
        top: list[tuple[int, list[str]]] = []
        try:
            for record in _top(sheet, row):
                top.append((record.number, [tidy(c) for c in record.cells[: problems.MAX_COLUMNS + 1]]))
        except Unreadable as error:
            failure = error
        if top:
            best.append(max(_scored(sheet, top, known), key=lambda entry: entry[0]))
    if not best:
        raise failure
    score, header = max(best, key=lambda entry: (entry[0], len(entry[1].names)))
    filled = [
        (sheet_score, other.sheet.name)
        for sheet_score, other in best
        if other.sheet.name and other.sheet.size > 1
    ]
    if len(rivals := [name for sheet_score, name in filled if sheet_score == score]) > 1:
        cause = _("Several sheets could be the table: %s. Keep one of them.") % ", ".join(rivals)
        raise Unreadable(f"{cause} {advice}".strip())
    while header.names and not header.names[-1]:
        header.names.pop()
    if others := [name for _score, name in filled if name != header.sheet.name]:
        names = {"name": quoted(header.sheet.name), "others": listed(others)}
        note = _("The sheet %(name)s was read, and not %(others)s.") % names
        return header._replace(notes=[*header.notes, note])
    return header


def _top(sheet: Sheet, row: int | None) -> Iterator[Record]:
    filled = (record for record in sheet.records() if any(cell != "" for cell in record.cells))
    if row:
        return (r for r in itertools.takewhile(lambda r: r.number <= row, filled) if r.number == row)
    return itertools.islice(filled, TOP)


def _scored(
    sheet: Sheet, top: list[tuple[int, list[str]]], known: Collection[str]
) -> Iterator[tuple[tuple[bool, int, int], Header]]:
    widest = 0  # of the rows above that could be headings
    for number, names in top:
        hits = [i for i, name in enumerate(names) if name and cells.key(name) in known]
        matches = len({cells.key(names[i]) for i in hits})
        width = len(names) - names.count("")
        has_values = any(map(_VALUE.fullmatch, names))
        if 1 < width <= widest and (matches == 1 or 2 * matches < width):
            # A value such as "Substation" is a heading too, but its row and its column give it away.
            recurs = any(o[i : i + 1] == [names[i]] and o != names for i in hits for _number, o in top)
            if has_values or recurs:
                continue
        notes = [_("Row %d was taken as the headings.") % number] if 1 < width <= widest else []
        # A title may hold a heading's word, but it stands alone in its row.
        yield (width > 1, matches, 0 if matches else width), Header(sheet, number, names, notes)
        widest = widest if has_values else max(widest, width)


def tidy(cell: Any) -> str:
    text = cell.isoformat() if isinstance(cell, dt.date) else str(cell)
    return " ".join("".join(c for c in text[:200] if c.isprintable() or c.isspace()).split())


class Matcher:
    """Fills ``places``. ``values`` gives the filled cells under a heading, by its place."""

    def __init__(
        self, names: list[str], places: dict[str, int], values: Callable[[int], Iterable[Any]]
    ) -> None:
        self.names, self.places, self.values = names, places, values
        self.keys = [cells.key(name) for name in names]

    def named(self, heading: str) -> int | None:
        """The place of a heading that a user has given, best as it is spelled."""
        exact = [i for i, name in enumerate(self.names) if name == heading]
        loose = [i for i, name in enumerate(self.keys) if name and name == cells.key(heading)]
        return next(iter(exact or [i for i in loose if i not in self.places.values()] or loose), None)

    def guess(self, columns: Sequence[Column]) -> Iterator[tuple[Column, list[int]]]:
        """Places the columns, and gives those that several headings could be."""
        for search in (self._by_name, self._by_cells):
            for column in columns:
                if column.name not in self.places and (candidates := search(column)):
                    if len(candidates) > 1:
                        yield column, candidates
                    self.places[column.name] = candidates[0]
        for column in columns:
            for fallback in column.fallbacks:
                if column.name not in self.places and (candidates := self._free(column, fallback)):
                    exact = [i for i in candidates if self.names[i].lower() == fallback]
                    if exact or not (fallback.startswith("@") or self.names[candidates[0]].startswith("@")):
                        self.places[column.name] = (exact or candidates)[0]
            for heading in column.verbatim:
                if heading in self.names and self.names.index(heading) in self._free(column, heading):
                    self.places.setdefault(column.name, self.names.index(heading))

    def _by_name(self, column: Column) -> list[int]:
        return self._free(column, column.name, *column.aliases)

    def _by_cells(self, column: Column) -> list[int]:
        """A Shapefile makes conductor_ and conducto_1 of the material and the year, in either order."""
        candidates = []
        for place, name in enumerate(self.names if column.cut else ()):
            stem = numbered[1] if (numbered := _NUMBERED.fullmatch(name)) else name
            fits = len(name) == _SHAPEFILE_WIDTH and column.name.startswith(stem.lower())
            if fits and place not in self.places.values() and column.cut and self._mostly(column.cut, place):
                candidates.append(place)
        return candidates

    def _free(self, column: Column, *names: str) -> list[int]:
        wanted = set(map(cells.key, names))
        candidates = [i for i, key in enumerate(self.keys) if key in wanted and i not in self.places.values()]
        return [i for i in candidates if not (column.unless and self._mostly(column.unless, i))]

    def _mostly(self, test: Callable[[Any], bool], place: int) -> bool:
        """Not all, so that a few bad cells are refused as such."""
        sample = list(map(test, itertools.islice(self.values(place), 200)))
        return 2 * sum(sample) > len(sample)
