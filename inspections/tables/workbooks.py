"""XLSX."""

import functools
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from django.utils.translation import gettext as _
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from inspections.tables import sources
from inspections.tables.problems import Unreadable
from inspections.tables.sources import Record, Sheet

# The library holds every cell of a sheet's rectangle in memory, the empty ones too.
MAX_CELLS = 20_000_000
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)""")
_ERROR_CELL = re.compile(rb'(<c [^<>]*t=")e"')


def sheets(opened: zipfile.ZipFile, scratch: Path) -> list[Sheet]:
    # Packed anew, so that the library gets exactly the bytes that were measured.
    checked, cells = scratch / "book.xlsx", 0
    with zipfile.ZipFile(checked, "w") as copy:
        for member in {member.filename: member for member in opened.infolist()}.values():
            rows, letters = 0, {b""}
            with copy.open(member.filename, "w") as file:
                for block in _whole_tags(sources.unpacked(opened, member)):
                    # The library would give #N/A as an empty cell; as text it is refused with its place.
                    file.write(_ERROR_CELL.sub(rb'\1str"', block) if b't="e"' in block else block)
                    if found := _CELL.findall(block):
                        letters.update(column for column, _row in found)
                        rows = max(rows, *(int(row[:12]) for _column, row in found))
            cells += rows * max(map(_column_number, letters))
            if cells > MAX_CELLS:
                raise Unreadable(_("The workbook spans more than the limit of 20 million cells. Use CSV."))
    try:
        with CalamineWorkbook.from_path(checked) as book:
            shown = [meta.name for meta in book.sheets_metadata if meta.visible == SheetVisibleEnum.Visible]
            found_sheets = [book.get_sheet_by_name(name) for name in shown]
    except (CalamineError, OSError) as error:
        raise sources.damaged(error) from None
    return [Sheet(functools.partial(_records, s), s.name, size=s.height) for s in found_sheets if s.height]


def _whole_tags(blocks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        whole, bracket, tail = block.rpartition(b"<")
        if bracket or len(rest) > 8 * sources.BLOCK:
            yield rest + whole
            rest = b""
        rest += bracket + tail
    yield rest


def _column_number(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: number * 26 + letter - 64, letters[:8].upper(), 0)


def _records(sheet: CalamineSheet) -> Iterator[Record]:
    for number, row in enumerate(sheet.iter_rows(), 1):
        yield Record(number, row)
