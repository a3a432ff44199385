"""Reads plain JSON values into annotated dataclasses, and names the place of anything wrong."""

import dataclasses
import difflib
import functools
import json
import math
import re
from collections.abc import Collection
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from reliability.sentences import Statement, say, sentence

T = TypeVar("T")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff]")


class CaseError(ValueError):
    """A case that cannot be used. ``place`` is where in it, such as ``components[3].grade``.

    ``code`` is stable and for programs. ``cause`` is in English, and ``worded`` gives either language.
    """

    def __init__(self, place: str, cause: Statement | str) -> None:
        super().__init__(place, cause)
        self.place = place
        self.statement = say("invalid", text=cause) if isinstance(cause, str) else cause
        self.code: str = self.statement["code"]
        self.cause = sentence(self.statement)

    def __str__(self) -> str:
        return self.worded("en")

    def worded(self, language: str) -> str:
        place = self.place
        if "line" in self.statement:
            place = sentence(
                self.statement | {"code": "at_column" if "column" in self.statement else "at_line"},
                language=language,
            )
        cause = sentence(self.statement, language=language)
        return f"{place}: {cause}" if place else cause


@dataclasses.dataclass(frozen=True)
class Between:
    """Inclusive bounds on a number, or on the length of a text or a list."""

    low: float
    high: float


def read(cls: type[T], value: object, place: str = "") -> T:
    """Build the dataclass ``cls`` from ``value``, or raise CaseError."""
    return cast(T, _read(cls, value, place))


def unknown(what: str, value: object, known: Collection[Any]) -> Statement:
    """The cause for a value outside a fixed set, with the nearest match where there is one."""
    names = [str(name) for name in known]
    close = difflib.get_close_matches(str(value)[:80].lower(), names, n=1)
    values = {"what": f"unknown_{what}", "value": _shown(value), "known": ", ".join(names)}
    return say("misspelt", **values, nearest=close[0]) if close else say("unknown", **values)


def not_one_of(what: str, value: object, known: Collection[Any], language: str = "en") -> str:
    return sentence(unknown(what, value, known), language=language)


def _read(hint: Any, value: object, place: str) -> Any:
    origin, args = _parts(hint)
    if origin is Annotated:
        if isinstance(value, list) and _parts(args[0])[0] is tuple:
            _bounded(value, args[1], place)  # before any of a list that is too long is read
        return _bounded(_read(args[0], value, place), args[1], place)
    if origin in (Union, UnionType):
        if value is None and NoneType in args:
            return None
        by_key = (a for a in args if _parts(a)[0] is dict and isinstance(value, dict))
        return _read(next(by_key, args[0]), value, place)
    if origin is Literal:
        if isinstance(args[0], int):
            _scalar(int, value, place)  # so that "1" is refused for being text
        if value not in args:
            raise CaseError(place, unknown("value", value, args))
        return args[args.index(value)]
    if origin is tuple:
        if not isinstance(value, list | tuple):
            raise CaseError(place, say("not_a_list", value=_shown(value)))
        return tuple(_read(args[0], item, f"{place}[{i}]") for i, item in enumerate(value))
    if origin is dict or dataclasses.is_dataclass(hint):
        if not isinstance(value, dict):
            raise CaseError(place, say("not_an_object", value=_shown(value)))
        if origin is dict:
            return {_read(args[0], k, place): _read(args[1], v, _join(place, k)) for k, v in value.items()}
        return _record(hint, value, place)
    return _scalar(hint, value, place)


def _record(cls: Any, value: dict[str, Any], place: str) -> Any:
    fields, required = _fields(cls)
    if not fields.keys() >= value.keys() >= required.keys():
        for key in value:
            if key not in fields:
                raise CaseError(_join(place, key), unknown("key", key, fields))
        raise CaseError(_join(place, next(key for key in required if key not in value)), say("missing"))
    arguments = {}
    for key, item in value.items():
        name, hint, plain_type, low, high = fields[key]
        # A grid has some 400,000 plain values, and one that is in order needs no closer look.
        is_in_order = type(item) is plain_type
        if is_in_order:
            is_in_order = (
                low <= len(item) <= high and item.isprintable() if plain_type is str else low <= item <= high
            )
        arguments[name] = item if is_in_order else _read(hint, item, _join(place, key))
    return cls(**arguments)


def _scalar(hint: type, value: object, place: str) -> object:
    if hint is bool:
        if not isinstance(value, bool):
            raise CaseError(place, say("not_a_flag", value=_shown(value)))
        return value
    if hint is str:
        if not isinstance(value, str):
            raise CaseError(place, say("not_text", value=_shown(value)))
        if _UNPRINTABLE.search(value):
            raise CaseError(place, say("unprintable"))
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise CaseError(place, say("not_a_number", value=_shown(value)))
    if not abs(value) < 1e300:
        raise CaseError(place, say("not_finite", value=_shown(value)))
    if hint is int and value != math.floor(value):
        raise CaseError(place, say("not_whole", value=value))
    return hint(value)


def _bounded(value: Any, bounds: Between, place: str) -> Any:
    if isinstance(value, int | float):
        if not bounds.low <= value <= bounds.high:
            raise CaseError(place, say("out_of_range", value=value, **vars(bounds)))
    elif not bounds.low <= len(value) <= bounds.high:
        code = "text_length" if isinstance(value, str) else "list_length"
        raise CaseError(place, say(code, length=len(value), **vars(bounds)))
    return value


@functools.cache
def _parts(hint: Any) -> tuple[Any, tuple[Any, ...]]:
    return get_origin(hint), get_args(hint)


@functools.cache
def _fields(cls: Any) -> tuple[dict[str, tuple[Any, ...]], dict[str, None]]:
    """By key: the field's name and hint, and its type and bounds if it is plain. Then the required keys.

    A field whose key is one of Python's words, such as ``from``, has an underscore after its name.
    """
    hints = get_type_hints(cls, include_extras=True)
    fields, required = {}, dict[str, None]()
    for field in dataclasses.fields(cls):
        key, hint = field.name.removesuffix("_"), hints[field.name]
        origin, args = _parts(hint)
        is_plain = origin is Annotated and args[0] in (str, int, float)
        fields[key] = (
            field.name,
            hint,
            *((args[0], args[1].low, args[1].high) if is_plain else (None, 0, 0)),
        )
        if field.default is field.default_factory is dataclasses.MISSING:
            required[key] = None
    return fields, required


def _join(place: str, key: str) -> str:
    key = _UNPRINTABLE.sub("?", key[:60])
    return f"{place}.{key}" if place else key


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "an_object" if isinstance(value, dict) else "a_list"
    text = _UNPRINTABLE.sub("?", json.dumps(value, ensure_ascii=False, default=repr))
    return text if len(text) <= 60 else text[:57] + "..."
