"""Rows that are not data: the units beneath the headings, and totals. Imports skip them."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables import cells

_UNITS = re.compile(
    r"[(\[]?(°[NEØ]?|deg(rees?)?|grader|k?m|cm|mm|meter|metres?|meters|years?|yr|år|yyyy|åååå|min(utes|utter)?"
    r"|hours?|hrs?|timer|kwh(/(år|year))?|k[wv]|kr(/t)?|nok(/h)?|%|stk|dd.mm.(yyyy|åååå)|yyyy-mm-dd|hh:mm)[)\]]?",
    re.IGNORECASE,
)
_TOTALS = frozenset(
    ["total", "totals", "totalt", "sum", "subtotal", "delsum", "grandtotal", "totalsum", "ialt"]
)
_AMOUNT = re.compile(r"[-+−]?[\d\s.,:]*")


def why_skipped(row: Sequence[Any], is_first: bool) -> str:
    """Empty for a row of data. Its cells are trimmed, and None where blank."""
    label = next((cell for cell in row if cell is not None), None)
    if not isinstance(label, str):
        return ""
    if is_first and all(cell in (None, "-") or _UNITS.fullmatch(str(cell)) for cell in row):
        return _("Skipped: the row gives the columns' units.")
    if len(label) < 14 and label[0] in "tTsSdDgGiI" and cells.key(label) in _TOTALS:
        rest = row[row.index(label) + 1 :]
        if all(cell is None or _is_amount(cell) for cell in rest):
            return _("Skipped: the row is a total.")
    return ""


def _is_amount(cell: Any) -> bool:
    return isinstance(cell, datetime.timedelta) or bool(_AMOUNT.fullmatch(str(cell)))
