"""Writing tables. Text stays text: no spreadsheet takes it for a formula, a link or a number."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import IO, Any, NamedTuple

import xlsxwriter
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_XLSX_ROWS = 1_048_576
# The reader takes the apostrophe off again.
_NEEDS_APOSTROPHE = re.compile(r"\s*'*[-=+@]|'+0\d+$")


class Sheet(NamedTuple):
    """A cell is text, a number, a bool, a date, a time or None. ``rows`` is read once, as it is written."""

    name: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Any]]


def xlsx_bytes(sheets: Iterable[Sheet]) -> bytes:
    write_xlsx(file := io.BytesIO(), sheets)
    return file.getvalue()


def write_xlsx(file: IO[bytes], sheets: Iterable[Sheet]) -> None:
    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        as_text = book.add_format({"num_format": "@"})  # so that an ID keeps its zeros when it is edited
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        minute = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        names: set[str] = set()
        for sheet in sheets:
            page = book.add_worksheet(_sheet_name(sheet.name, names))
            page.freeze_panes(1, 0)
            widths = dict(enumerate(map(len, sheet.headings)))
            for c, heading in enumerate(sheet.headings):
                page.write_string(0, c, heading, bold)
            for r, row in enumerate(sheet.rows, 1):
                if r >= _XLSX_ROWS:
                    raise Refusal("too_large", _("There are more rows than a workbook can hold. Use CSV."))
                for c, value in enumerate(row):
                    if value is None or value == "":
                        continue
                    if isinstance(value, datetime.datetime):
                        page.write_datetime(r, c, _local(value).replace(tzinfo=None), minute)
                    elif isinstance(value, datetime.date):
                        page.write_datetime(r, c, value, day)
                    elif _is_number(value) and math.isfinite(value):
                        page.write_number(r, c, value)
                    elif (written := text(value)).startswith("<r>") and written.endswith("</r>"):
                        page.write_rich_string(r, c, "<", "r", written[2:], as_text)  # else taken for XML
                    else:
                        page.write_string(r, c, written, as_text)
                    if r <= 200:
                        widths[c] = max(widths.get(c, 0), min(len(str(value)), 60))
            for c, width in widths.items():
                page.set_column(c, c, width + 2)


def write_csv(file: IO[bytes], sheet: Sheet, norwegian: bool = False) -> None:
    """UTF-8 with a byte-order mark and commas; for Norwegian Excel, semicolons and decimal commas."""

    def cell(value: Any) -> str:
        if _is_number(value):
            return str(value).removesuffix(".0").replace(".", "," if norwegian else ".")
        written = text(value)
        return f"'{written}" if _NEEDS_APOSTROPHE.match(written) else written

    stream = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
    writer = csv.writer(stream, delimiter=";" if norwegian else ",")
    writer.writerow(map(cell, sheet.headings))
    writer.writerows(map(cell, row) for row in sheet.rows)
    stream.detach()


def text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime.datetime):
        return _local(value).isoformat(timespec="seconds")
    return "" if value is None else str(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _local(moment: datetime.datetime) -> datetime.datetime:
    return timezone.localtime(moment) if moment.tzinfo else moment


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """Excel allows 31 characters, not all of them, and no name twice."""
    name = stem = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", str(wanted))[:31].strip("' ") or "Sheet"
    count = 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[:26]} {count}"
    taken.add(name.lower())
    return name
