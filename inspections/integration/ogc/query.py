"""Reads the parameters of a request for features."""

import datetime
import re
from collections.abc import Collection
from typing import Any

from django.db.models import Q
from django.http import QueryDict
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.integration.ogc import systems
from inspections.integration.ogc.areas import Area, Box
from inspections.integration.ogc.layers import Layer, Period

DEFAULT_LIMIT, MAX_LIMIT = 1000, 10_000
STANDARD = ("limit", "offset", "after", "bbox", "bbox-crs", "crs", "datetime")
_EARLIEST, _LATEST = (datetime.datetime(year, 6, 1, tzinfo=datetime.UTC) for year in (100, 9000))
_MAX_WHOLE = 2**31 - 1


def check_known(parameters: QueryDict, known: Collection[str] = ()) -> None:
    """An unknown parameter is refused, since a misspelt filter would otherwise give everything."""
    for name, values in parameters.lists():
        if name not in (*known, "f"):
            raise _invalid(name[:60], f"is not a parameter here. Known: {', '.join([*known, 'f'])}")
        if len(values) > 1 or "\0" in values[0]:
            raise _invalid(name, "must be given once, as text")
    if parameters.get("f", "json").lower() not in ("json", "geojson"):
        raise _invalid("f", "must be json")


def matching(layer: Layer, parameters: QueryDict) -> Q:
    wanted = Q()
    for name, how in layer.filters.items():
        if name in parameters:
            value = _typed(parameters, name, layer.source.types[name])
            wanted &= Q(**{how: value}) if isinstance(how, str) else how(value)
    if "bbox" in parameters:
        box = _box(parameters)
        area = Area(box, system(parameters, "bbox-crs"))
        ordered = box[0] <= box[2] and box[1] <= box[3] if area.bent else area.outer[1] <= area.outer[3]
        if not (ordered and max(map(abs, area.outer)) < 1000):
            raise _invalid("bbox", "must be a lower and an upper corner, in degrees unless bbox-crs is given")
        wanted &= Q(*map(layer.in_area, area.sides()), _connector=Q.OR)
    if "datetime" in parameters:
        wanted &= layer.in_period(_period(str(parameters["datetime"])))
    return wanted


def system(parameters: QueryDict, name: str = "crs") -> str:
    return systems.named(parameters.get(name, systems.CRS84), name)


def whole(parameters: QueryDict, name: str, default: int, least: int = 0) -> int:
    text = parameters.get(name, str(default))
    if not re.fullmatch("[0-9]{1,18}", text) or int(text) < least:
        raise _invalid(name, f"must be a whole number, at least {least}")
    return int(text)


def _typed(parameters: QueryDict, name: str, kind: type) -> Any:
    if kind is bool:
        text = str(parameters[name]).lower()
        if text not in ("true", "false", "1", "0"):
            raise _invalid(name, "must be true or false")
        return text in ("true", "1")
    return min(whole(parameters, name, 0), _MAX_WHOLE) if kind is int else parameters[name]


def _box(parameters: QueryDict) -> Box:
    try:
        numbers = [float(part) for part in str(parameters["bbox"]).split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (4, 6) or not all(abs(number) < 1e12 for number in numbers):
        raise _invalid("bbox", "must be four numbers, or six with heights")
    upper = len(numbers) // 2
    return numbers[0], numbers[1], numbers[upper], numbers[upper + 1]


def _period(text: str) -> Period:
    start, slash, end = text.partition("/")
    try:
        period = (
            _moment(start, datetime.time.min, _EARLIEST),
            _moment(end if slash else start, datetime.time.max, _LATEST),
        )
    except (ValueError, OverflowError):
        period = _LATEST, _EARLIEST
    if period[0] > period[1] or not text.strip("./"):
        raise _invalid("datetime", "must be an ISO date or time, or start/end with .. for an open end")
    return period


def _moment(text: str, time_of_day: datetime.time, open_end: datetime.datetime) -> datetime.datetime:
    if text in ("", ".."):
        return open_end
    moment = datetime.datetime.fromisoformat(text.upper())
    if len(text) <= len("2000-01-01"):
        moment = datetime.datetime.combine(moment, time_of_day)
    return min(max(moment if moment.tzinfo else timezone.make_aware(moment), _EARLIEST), _LATEST)


def _invalid(name: str, cause: str) -> Refusal:
    return Refusal("invalid", f"{name} {cause}.", field=name)
