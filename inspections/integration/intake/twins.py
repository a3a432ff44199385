"""New IDs that are a stored one in another spelling: ``44001`` and ``0044001``, ``7001.0``, ``m12a``."""

import functools
import re
import string
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.tables.problems import quoted
from inspections.field.fieldwork import bulk
from inspections.grid.register import geometry
from inspections.grid.register.models import ROUGH_ID, Line

NEAR_METRES = 50
_NUMBER = re.compile(r"0*([0-9]+)(?:[.,]0+)?")
_GUID = re.compile(r"\{?([0-9a-f]{8})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{4})-?([0-9a-f]{12})\}?")
_AS_SQLITE = str.maketrans(string.ascii_uppercase, string.ascii_lowercase, "{}-")
_COLUMNS = "SELECT id, nis_id, line_id, latitude, longitude, retired_on FROM register_pole"
Position = tuple[float, float]


class StandingPole(NamedTuple):
    nis_id: str
    line_id: int
    position: Position | None


def bare(nis_id: str) -> str:
    """What two spellings of one ID have in common."""
    lower = nis_id.casefold()
    match = _NUMBER.fullmatch(lower) or _GUID.fullmatch(lower)
    return "".join(match.groups()) if match else lower


class Twins:
    """Among the standing poles and lines up to these IDs. Two spellings in one import are two things."""

    def __init__(self, last_pole: int, last_line: int) -> None:
        self.last_pole, self.last_line = last_pole, last_line
        self._by_bare_id: dict[str, list[StandingPole]] = {}
        self._at: dict[Position, str] = {}

    def look_up(self, nis_ids: Collection[str], latitudes: Collection[float]) -> None:
        """Before ``of_pole`` and ``standing_at`` are asked about these new poles."""
        self._by_bare_id = defaultdict(list)
        self._at = {}
        if not self.last_pole or not nis_ids:
            return
        # SQLite lowers only ASCII, so the usual cases of the other letters are asked for too.
        cases = (c for i in nis_ids for c in ([i] if i.isascii() else [i, i.lower(), i.upper(), i.title()]))
        rough = {case.translate(_AS_SQLITE).strip("0.,") for case in cases}
        for pole in self._standing(f"{ROUGH_ID} IN %s", rough):
            self._by_bare_id[bare(pole.nis_id)].append(pole)
        for pole in self._standing("latitude IN %s", latitudes):
            if pole.position:
                self._at[pole.position] = pole.nis_id

    def _standing(self, condition: str, values: Collection[str] | Collection[float]) -> list[StandingPole]:
        return [
            StandingPole(nis_id, line, None if latitude is None else (latitude, longitude))
            for pk, nis_id, line, latitude, longitude, retired in bulk.select(
                f"{_COLUMNS} WHERE {condition}", values
            )
            if pk <= self.last_pole and not retired
        ]

    def of_pole(self, nis_id: str, line_id: int | None, position: Position | None) -> str | None:
        """``1`` on one line and ``01`` far off on another may well be two poles. A GUID is one anywhere."""
        for other in self._by_bare_id.get(bare(nis_id), ()) if self._by_bare_id else ():
            near = position and other.position and metres(position, other.position) <= NEAR_METRES
            if near or other.line_id == line_id or _GUID.fullmatch(nis_id.lower()):
                return other.nis_id
        return None

    def standing_at(self, position: Position | None) -> str | None:
        return self._at.get(position) if position else None

    @functools.cached_property
    def _lines(self) -> dict[str, str]:
        standing = Line.objects.filter(pk__lte=self.last_line, retired_on=None)
        return {bare(nis_id): nis_id for nis_id in standing.values_list("nis_id", flat=True)}

    def of_line(self, nis_id: str) -> str | None:
        return self._lines.get(bare(nis_id))


def metres(start: Position, end: Position) -> int:
    return round(1000 * geometry.distance_km(start, end))


def described(nis_id: str, stored_id: str) -> str:
    if nis_id.casefold().lstrip("0") == stored_id.casefold().lstrip("0"):
        message = _(
            "%(id)s is new, but differs from the stored %(stored)s only in case or leading zeros. "
            "Write it as it is stored."
        )
    else:
        message = _(
            "%(id)s is new, but is the stored %(stored)s in another spelling. Write it as it is stored."
        )
    return message % {"id": quoted(nis_id), "stored": quoted(stored_id)}


def refusal(nis_id: str, stored_id: str, field: str) -> Refusal:
    message = described(nis_id, stored_id)
    if stored_id.lstrip("0") == nis_id:
        message += " " + _("A spreadsheet seems to have dropped the zeros from %s.") % nis_id
    return doubtful("twin", message, field)


def doubtful(code: str, message: str, field: str) -> Refusal:
    way_out = _("If it is meant so, allow doubtful changes (--allow-doubtful, allow_doubtful).")
    return Refusal(code, f"{message} {way_out}", field=field)
