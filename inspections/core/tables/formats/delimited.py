"""CSV and its relatives."""

import csv
import functools
import re
from collections.abc import Iterator
from pathlib import Path

from django.utils.translation import gettext as _

from inspections.core.tables import input_files
from inspections.core.tables.input_files import Record, Sheet
from inspections.core.tables.problems import Unreadable, check_rows

_SEP = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)
_ESCAPED = re.compile(r"""'('*[-=+@].*|'*0\d+)|="([^"]*)\"""", re.DOTALL)


def sheets(path: Path) -> list[Sheet]:
    """The file as each delimiter would split it. The reader takes the one that shows the headings."""
    encoding = input_files.encoding_of(path)
    lines = 0
    longest = 0
    with path.open("rb") as file:
        while block := file.read(input_files.BLOCK):
            breaks = max(block.count(b"\n"), block.count(b"\r"))
            lines = lines + breaks
            longest = 0 if breaks else longest + 1
            check_rows(lines - 1)
            if longest > 4:
                raise Unreadable(_("A row is longer than the limit of 4 MB."))
    with path.open(encoding=encoding, errors="replace") as text:
        declared = _SEP.fullmatch(text.readline(100))
    return [
        Sheet(functools.partial(_records, path, encoding, each, bool(declared)), delimiter=each, size=lines)
        for each in (declared[1] if declared else ",;\t|")
    ]


def _records(path: Path, encoding: str, delimiter: str, declared: bool) -> Iterator[Record]:
    with path.open(encoding=encoding, newline="") as file:
        reader = csv.reader(file, delimiter=delimiter, skipinitialspace=True)
        number = 1
        try:
            for row in reader:
                if reader.line_num > number:
                    _check_quotes(row, delimiter, number)
                if number > declared:
                    yield Record(number, [_plain(c) if c[:1] in ("'", "=") else c for c in row])
                number = reader.line_num + 1
        except csv.Error:
            raise Unreadable(_("A cell is too long, or a quotation mark is never closed."), number) from None
        except UnicodeError:
            raise Unreadable(input_files.unknown_encoding()) from None


def _check_quotes(row: list[str], delimiter: str, number: int) -> None:
    """A stray quotation mark makes one cell of the rows after it, which would then be lost unnoticed."""
    for cell in row:
        if any(line.count(delimiter) >= max(len(row) - 1, 2) for line in cell.splitlines()[1:]):
            raise Unreadable(_("A cell is too long, or a quotation mark is never closed."), number)


def _plain(cell: str) -> str:
    """Without what keeps a spreadsheet from taking text for a formula or a number."""
    match = _ESCAPED.fullmatch(cell)
    return match[1] or match[2] if match else cell
