"""Parsers of cells. Each takes a cell that is not blank, and raises ValueError with the cause.

A cell is trimmed text, or what a spreadsheet or a GIS file has typed: a number, a bool, a date or a time.
"""

import datetime as dt
import functools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.tables.problems import quoted

T = TypeVar("T")
Parser = Callable[[Any], T]

_PLAIN = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}([\s'’.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")
_TWO_WAYS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_GARBLED = re.compile("Ã[¥¸¦…˜†©¶¤¼¡]|\ufffd")
_ROUNDED_ID = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+")
_FORMULA_ERRORS = frozenset(["#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#I/T", "#VERDI!", "#NAVN?"])
_CLOCK = r"(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?(?:\s?([AaPp])\.?[Mm]\.?)?"
_TIME = rf"(?:[T,\s]+(?:kl\.?\s*)?{_CLOCK}\s*(Z|UTC|[-+]\d\d(?::?\d\d)?)?)?"
_SLASHED = re.compile(r"(\d\d?)/\s?(\d\d?)/\s?(\d{4})(.*)", re.DOTALL)
_MILLISECONDS = re.compile(r"/Date\((-?\d{1,13})\)/|(-?\d{11,13}|-\d{2,5}0{5})(?:[.,]0+)?")
_STAMP = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])[0-5]\d")
# What databases and spreadsheets hold in place of a year that nobody knows.
_NO_YEAR = re.compile(
    r"(0|-1|1899|1900|9999)([.,]0+)?|ukjent|unknown|(\d\d?[-/.]\d\d?[-/.])?(000[01]|1753|9999)([-/. ].*)?"
)
_DECIMAL = re.compile(r"-?[0-9]{1,12}[.,][0-9]+")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _TIME)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])\s?(\d\d?)\2\s?(\d{4})" + _TIME)
_MONTH_NAMED = re.compile(r"(\d\d?)[-.\s]+([^\W\d]{3})[^\W\d]*[-.,\s]+(\d{4})" + _TIME)
_MONTH_FIRST = re.compile(r"([^\W\d]{3})[^\W\d]*\.?\s+(\d\d?)(?:st|nd|rd|th)?,?\s+(\d{4})" + _TIME)
_MONTHS = "jan feb mar apr may|mai jun jul aug sep oct|okt nov dec|des"
_GRADE = re.compile(r"([1-5])(?:[.,]0+)?(?:\s*[-–—:=.)]?\s*\(?[^\W\d]\D*)?")
# Labels that tell which end of a scale is which, as ``key`` has them.
_LABEL = "(?:very|extremely|svaert|meget|veldig)?(?:{})(?:condition|state|tilstand|stand)?"
_BAD = re.compile(
    _LABEL.format("poor|bad|critical|severe|serious|failed|dangerous|darlig|kritisk|alvorlig|farlig")
)
_GOOD = re.compile(_LABEL.format("good|excellent|new|asnew|likenew|god|godt|bra|utmerket|ny|somny"))
_FOLDED = str.maketrans({"æ": "ae", "ø": "o", "ß": "ss"})
_PLAIN_SPACE = str.maketrans("\r\u00a0\u202f", "\n  ", "\u200b\ufeff")
_EXCEL_EPOCH = dt.datetime.fromisoformat("1899-12-30")


class TwoWays(ValueError):
    """1,350 or 1.350. The reader settles it where the file shows what its decimal mark is."""

    def __init__(self, cell: str, mark: str) -> None:
        self.mark = mark
        self.as_decimal = float(cell.replace(",", "."))
        message = _("%(value)s can be read in two ways. Write %(large)s or %(small)s.")
        super().__init__(
            message % {"value": quoted(cell), "large": cell.replace(mark, ""), "small": f"{cell}0"}
        )


class DayOrMonth(ValueError):
    """03/02/2024. The reader settles it where the file's other dates, or a recipe, show the order."""

    def __init__(self, cell: str) -> None:
        super().__init__(_("%s may have the day or the month first. Write it as 2015-04-17.") % quoted(cell))
        self.cell = cell

    def settled(self, order: str) -> str:
        return _SLASHED.sub(r"\3-\2-\1\4" if order == "day-first" else r"\3-\1-\2\4", self.cell)


def date_order(cell: Any) -> str:
    """The order that a date with slashes must have, if only one is possible."""
    if isinstance(cell, str) and (match := _SLASHED.fullmatch(cell)):
        first, second = int(match[1]), int(match[2])
        return "day-first" if first > 12 >= second else "month-first" if second > 12 >= first else ""
    return ""


def in_order(cell: Any, order: str) -> Any:
    """A date that has its year last and could have either order, rewritten with its year first."""
    if isinstance(cell, str) and (match := _YEAR_LAST.fullmatch(cell)):
        month, day = (match[1], match[3]) if order == "month-first" else (match[3], match[1])
        if int(month) <= 12:
            return f"{match[4]}-{month}-{day}{cell[match.end(4) :]}"
    return cell


@functools.lru_cache(maxsize=4096)
def key(name: str) -> str:
    """What is left of a heading or a word when case, accents, spaces and punctuation do not count."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("aa", "a").translate(_FOLDED))
    return "".join(filter(str.isalnum, letters))


def text(cell: Any) -> str:
    if not isinstance(cell, str):
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    if cell.isascii() and cell.isprintable():
        return cell
    if _CONTROL.search(cell):
        raise ValueError(_("%s holds a control character.") % quoted(cell))
    if _GARBLED.search(cell):
        raise ValueError(_("%s has garbled letters. Export the file again, as UTF-8.") % quoted(cell))
    return unicodedata.normalize("NFC", cell).replace("\r\n", "\n").translate(_PLAIN_SPACE)


def name(cell: Any) -> str:
    """One line of text that fits the database."""
    value = " ".join(text(cell).split())
    if len(value) > 200:
        raise ValueError(_("%s is longer than the limit of 200 characters.") % quoted(value))
    return value


def identifier(cell: Any) -> str:
    """Text, so leading zeros stay. An ID that a spreadsheet has rounded or made a date of is refused."""
    if isinstance(cell, str):
        damaged = cell in _FORMULA_ERRORS or ("E+" in cell and bool(_ROUNDED_ID.fullmatch(cell)))
    else:
        damaged = isinstance(cell, dt.date | dt.time | bool) or (
            isinstance(cell, float) and abs(cell) >= 1e15
        )
    if damaged:
        raise ValueError(
            _("%s is an ID that a spreadsheet has altered. Format the column as text.") % quoted(cell)
        )
    return name(cell)


def number(cell: Any) -> float:
    """Takes ``1 350 000``, ``6,56`` and ``6.56``."""
    value = math.nan
    if isinstance(cell, str):
        written = cell.replace("−", "-")
        if two_ways := _TWO_WAYS.fullmatch(written):
            raise TwoWays(written, two_ways[1])
        if _PLAIN.fullmatch(written):
            value = float(written.replace(",", "."))
        elif grouped := _GROUPED.fullmatch(written):
            value = float(written.replace(grouped[1], "").replace(",", "."))
    elif isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e300:
        value = float(cell)
    if not math.isfinite(value):
        raise ValueError(_("%s is not a number.") % quoted(cell))
    return value


def coordinate(cell: Any) -> float:
    """A number in which 58.195 can only be a decimal."""
    if isinstance(cell, str) and _DECIMAL.fullmatch(cell):
        return float(cell.replace(",", "."))
    try:
        return number(cell.removesuffix("°") if isinstance(cell, str) else cell)
    except TwoWays as two_ways:
        return two_ways.as_decimal


def whole(cell: Any) -> int:
    value = number(cell)
    if not value.is_integer():
        raise ValueError(_("%s is not a whole number.") % quoted(cell))
    return int(value)


def between(parse: Parser[T], low: float, high: float = 1e15) -> Parser[T]:
    def checked(cell: Any) -> Any:
        value: Any = parse(cell)
        if not low <= value <= high:
            bounds = {"value": quoted(cell), "low": f"{low:.10g}", "high": f"{high:.10g}"}
            raise ValueError(_("%(value)s is not between %(low)s and %(high)s.") % bounds)
        return value

    return checked


def year(cell: Any) -> int:
    """A year, or the year of a date."""
    if type(cell) is int and 1880 <= cell <= 2100:
        return cell
    written = isinstance(cell, str) and len(cell) > 7 and not _PLAIN.fullmatch(cell)
    if isinstance(cell, dt.date) or written or _MILLISECONDS.fullmatch(str(cell)):
        try:
            cell = date(cell).year
        except DayOrMonth as doubt:
            cell = date(doubt.settled("day-first")).year
    return between(whole, 1880, 2100)(cell)


def year_if_known(cell: Any) -> int | None:
    """Registers write a year that nobody knows as 0, as a word, or as the day their calendar starts on."""
    if isinstance(cell, dt.time) or _NO_YEAR.fullmatch(text(cell).lower()):  # a time is Excel's day 0
        return None
    return None if (parsed := year(cell)) in (1899, 1900) else parsed


def date(cell: Any) -> dt.date:
    """The day in the installation's time zone. Midnight in UTC is how a GIS holds a day with no time."""
    instant = moment(cell)
    if instant.tzinfo is None or (not instant.utcoffset() and instant.time() == dt.time()):
        return instant.date()
    return instant.astimezone(timezone.get_default_timezone()).date()


def moment(cell: Any) -> dt.datetime:
    """A date with a time, which is midnight if the cell has none. Naive unless the cell has an offset."""
    instant: dt.datetime | None
    if isinstance(cell, dt.date):
        instant = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
    else:
        instant = _written_moment(str(cell))
    if instant is None or not 1880 <= instant.year <= 2200:
        raise ValueError(_("%s is not a date. Write it as 17.04.2015 or 2015-04-17.") % quoted(cell))
    return instant


def day_or_moment(cell: Any) -> dt.date:
    """As ``moment``, but midnight is a plain date unless it is written with a clock."""
    instant = moment(cell)
    has_clock = isinstance(cell, str) and re.search(r"[T\s,]\d\d?[:.]\d\d", cell[7:])
    return instant if has_clock or instant.tzinfo or instant.time() != dt.time() else instant.date()


def from_milliseconds(count: float) -> dt.datetime:
    return dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(milliseconds=count)


def is_time(cell: Any) -> bool:
    """Whether a cell is a time of day with no date."""
    return isinstance(cell, dt.time | dt.timedelta) or (
        isinstance(cell, str) and bool(re.fullmatch(_CLOCK, cell))
    )


def time_of_day(cell: Any) -> dt.timedelta:
    """Since midnight."""
    since_midnight = cell if isinstance(cell, dt.timedelta) else None
    match = re.fullmatch(_CLOCK, str(cell))
    if match and (hour := _hour(match[1], match[4])) is not None and max(match[2], match[3] or "") < "60":
        since_midnight = dt.timedelta(hours=hour, minutes=int(match[2]), seconds=int(match[3] or 0))
    if since_midnight is None or not dt.timedelta() <= since_midnight <= dt.timedelta(hours=24):
        raise ValueError(_("%s is not a time of day.") % quoted(cell))
    return since_midnight


def _hour(written: str | None, half: str | None) -> int | None:
    hour = int(written or 0)
    if not half:
        return hour
    return hour % 12 + 12 * (half in "Pp") if 1 <= hour <= 12 else None


@functools.lru_cache(maxsize=1024)
def _written_moment(cell: str) -> dt.datetime | None:
    if match := _YEAR_FIRST.fullmatch(cell) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)" + _TIME, cell):
        y, m, d = map(int, match.groups()[:3])
    elif match := _YEAR_LAST.fullmatch(cell):
        d, m, y = int(match[1]), int(match[3]), int(match[4])
        if match[2] == "/" and d != m and max(d, m) <= 12:
            raise DayOrMonth(cell)
        if match[2] == "/" and m > 12:
            d, m = m, d
    elif match := _MONTH_NAMED.fullmatch(cell) or _MONTH_FIRST.fullmatch(cell):
        day, month = (match[1], match[2]) if match[1].isdigit() else (match[2], match[1])
        months = (i for i, names in enumerate(_MONTHS.split(), 1) if month.lower() in names.split("|"))
        d, m, y = int(day), next(months, 0), int(match[3])
    elif re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", cell):  # Excel's count of days; 2015 is a year, not a day
        return _EXCEL_EPOCH + dt.timedelta(seconds=round(float(cell.replace(",", ".")) * 86400))
    elif (match := _MILLISECONDS.fullmatch(cell)) and not _STAMP.fullmatch(match[2] or ""):
        return from_milliseconds(int(match[1] or match[2]))  # 202402031430 is not a day in 1976
    else:
        return None
    hours, minutes, seconds, half, zone = match.groups()[-5:]
    if (hour := _hour(hours, half)) is None:
        return None
    clock = f"{hour:02}:{int(minutes or 0):02}:{int(seconds or 0):02}{(zone or '').replace('UTC', 'Z')}"
    try:
        return dt.datetime.fromisoformat(f"{y:04}-{m:02}-{d:02}T{clock}")
    except ValueError:
        return None


def grade(cell: Any) -> int:
    """``4``, ``4.0`` or ``4 - Tilstand er kritisk``."""
    if match := _GRADE.fullmatch(text(cell)):
        value = int(match[1])
        label = key(match[0]).lstrip("0123456789")
        if (value < 3 and _BAD.fullmatch(label)) or (value > 3 and _GOOD.fullmatch(label)):
            message = _(
                "%(value)s shows that the scale is reversed: here 1 is the best and 5 the worst. "
                'Turn each grade round, in an import with a code such as --code "grade:%(code)s=%(meaning)d".'
            )
            raise ValueError(message % {"value": quoted(cell), "code": match[0], "meaning": 6 - value})
        return value
    raise ValueError(_("%s is not a grade from 1 to 5.") % quoted(cell))


def choice(words: Mapping[T, Iterable[str]]) -> Parser[T]:
    """One of the keys, written as itself or as any of its words."""
    known = {key(word): value for value, names in words.items() for word in (str(value), *names)}

    def parse(cell: Any) -> T:
        try:
            return known[key(text(cell))]
        except KeyError:
            names = {"value": quoted(cell), "known": ", ".join(map(str, words))}
            raise ValueError(_("%(value)s is not one of: %(known)s.") % names) from None

    return parse


def yes_no(cell: Any) -> bool:
    word = text(cell).lower()
    if _PLAIN.fullmatch(word):
        word = text(float(word.replace(",", ".")))
    if word in ("yes", "y", "ja", "j", "true", "t", "sann", "x", "1"):
        return True
    if word in ("no", "n", "nei", "false", "f", "usann", "0"):
        return False
    raise ValueError(_("%s is neither yes nor no.") % quoted(cell))
