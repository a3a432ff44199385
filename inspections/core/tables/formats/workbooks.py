"""XLSX."""

import array
import functools
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from inspections.core.tables import input_files
from inspections.core.tables.input_files import Choice, Record, Sheet
from inspections.core.tables.problems import MAX_BYTES, Unreadable, check_size

# The library holds every cell of a sheet's rectangle in memory, the empty ones too.
MAX_CELLS = 20_000_000
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)""")
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)\b([^<>]*)")
_NO_ADDRESS = re.compile(rb"<(?:\w+:)?(?:row|c)\b(?! r=)")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si\b")
_SHARED_CELL = re.compile(rb"""["']s["'][^<>]*>\s*<(?:\w+:)?v>\s*([0-9]{1,10})""")
_ERROR_CELL = re.compile(rb'(<c [^<>]*t=")e"')


def sheets(opened: zipfile.ZipFile, scratch: Path, choice: Choice) -> list[Sheet]:
    # Packed anew, so that the library gets exactly the bytes that were measured.
    checked = scratch / "book.xlsx"
    cells = 0
    with zipfile.ZipFile(checked, "w") as copy:
        for member in {member.filename: member for member in opened.infolist()}.values():
            extent = _Extent()
            with copy.open(member.filename, "w") as file:
                for block in _whole_tags(input_files.unpacked(opened, member)):
                    # The library would give #N/A as an empty cell; as text it is refused with its place.
                    file.write(_ERROR_CELL.sub(rb'\1str"', block) if b't="e"' in block else block)
                    if cells + extent.add(block) > MAX_CELLS:
                        message = _("The workbook spans more than the limit of 20 million cells. Use CSV.")
                        raise Unreadable(message)
            cells += extent.add(b"")
    _check_shared_text(opened, cells)
    try:
        with CalamineWorkbook.from_path(checked) as book:
            visible = [meta.name for meta in book.sheets_metadata if meta.visible == SheetVisibleEnum.Visible]
            worksheets = [book.get_sheet_by_name(name) for name in choice.take_sheets(visible)]
    except (CalamineError, OSError) as error:
        raise input_files.damaged(error) from None
    return [Sheet(functools.partial(_records, s), s.name, size=s.height) for s in worksheets if s.height]


class _Extent:
    """How far a sheet's cells reach. A row or a cell with no address follows the one before it."""

    def __init__(self) -> None:
        self.row = self.column = self.more_rows = self.more_columns = self.run = 0

    def add(self, block: bytes) -> int:
        if addresses := _ADDRESS.findall(block):
            letters, numbers = map(set, zip(*addresses, strict=True))
            self.column = max(self.column, *map(_column_number, letters))
            self.row = max(self.row, *(int(number[:12]) for number in numbers))
        if _NO_ADDRESS.search(block):
            for tag, attributes in _ROW_OR_CELL.findall(block):
                follows = not _ADDRESS.search(attributes)
                self.more_rows += follows and tag == b"row"
                self.run = 0 if tag == b"row" else self.run + follows
                self.more_columns = max(self.more_columns, self.run)
        return (self.row + self.more_rows) * (self.column + self.more_columns)


def _check_shared_text(opened: zipfile.ZipFile, cells: int) -> None:
    """A text is stored once in the file, but held in memory once for each cell that shows it."""
    lengths = array.array("q", [0])
    for member in opened.infolist():
        if member.filename.lower().endswith("sharedstrings.xml"):
            for block in _whole_tags(input_files.unpacked(opened, member)):
                rest, *texts = _SHARED_TEXT.split(block)
                lengths[-1] += len(rest)
                lengths.extend(map(len, texts))
    del lengths[0]
    if max(lengths, default=0) * cells > MAX_BYTES:
        total = 0
        for member in opened.infolist():
            for block in _whole_tags(input_files.unpacked(opened, member)):
                total += sum(lengths[i] for i in map(int, _SHARED_CELL.findall(block)) if i < len(lengths))
                check_size(total)


def _whole_tags(blocks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        whole, bracket, tail = block.rpartition(b"<")
        if bracket or len(rest) > 8 * input_files.BLOCK:
            yield rest + whole
            rest = b""
        rest += bracket + tail
    yield rest


def _column_number(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: number * 26 + letter - 64, letters[:8].upper(), 0)


def _records(sheet: CalamineSheet) -> Iterator[Record]:
    """A merged cell counts in each row that it covers and that has something of its own.

    Only a number counts in each column too: a text across columns is a title or a label.
    """
    left = sheet.start[1] if sheet.start else 0
    starting = defaultdict(list)
    for (top, first), (bottom, last) in sheet.merged_cell_ranges or ():
        starting[top + 1].append((first - left, last - left, bottom + 1))
    merged: dict[int, tuple[Any, int]] = {}  # by column: the value, and the last row that has it
    for number, row in enumerate(sheet.iter_rows(), 1):
        for first, last, bottom in starting.get(number, ()):
            if 0 <= first < len(row):
                end = min(last + 1, len(row)) if isinstance(row[first], int | float) else first + 1
                merged |= dict.fromkeys(range(first, end), (row[first], bottom))
        if merged and any(cell != "" for cell in row):
            merged = {column: entry for column, entry in merged.items() if number <= entry[1]}
            row = [merged[i][0] if cell == "" and i in merged else cell for i, cell in enumerate(row)]
        yield Record(number, row)
