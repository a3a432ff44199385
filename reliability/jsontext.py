"""Decodes JSON that a person saved: any Unicode encoding, with bounded depth and clear errors."""

import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from reliability.defaults import MAX_JSON_DEPTH
from reliability.schema import CaseError
from reliability.sentences import say

_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_CHUNK = 2**20


def load(path: str | os.PathLike[str], most_bytes: int) -> Any:
    """The value in a file."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise CaseError("", say("unreadable", detail=error.strerror)) from None
    if len(raw) > most_bytes:
        raise CaseError("", say("file_too_large", limit=most_bytes // 2**20))
    return decode(raw)


def decode(raw: bytes) -> Any:
    """The value in ``raw``. A repeated key is refused, since one of its values would be lost."""
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise CaseError(f"line {line}", say("not_unicode", line=line)) from None
    if too_deep(text.encode()):
        raise CaseError("", say("too_deep", limit=MAX_JSON_DEPTH))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = say("broken_json", detail=error.msg, line=error.lineno, column=error.colno)
        raise CaseError(f"line {error.lineno}, column {error.colno}", cause) from None
    except CaseError:
        raise
    except ValueError:
        raise CaseError("", say("too_many_digits")) from None


def too_deep(utf8: bytes) -> bool:
    """Whether brackets outside strings nest past the limit. Runs before a parser builds anything."""
    marks = _ESCAPE.sub(b"", utf8).translate(None, _NOT_STRUCTURE)
    depth, in_string = 0, False
    for start in range(0, len(marks), _CHUNK):
        chunk = np.frombuffer(marks[start : start + _CHUNK], np.uint8)
        quoted = np.logical_xor.accumulate(chunk == ord('"')) ^ in_string
        step = np.isin(chunk, list(b"[{")).astype(np.int8) - np.isin(chunk, list(b"]}"))
        levels = depth + np.cumsum(step * ~quoted)
        if levels.max() > MAX_JSON_DEPTH:
            return True
        depth, in_string = int(levels[-1]), bool(quoted[-1])
    return False


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise CaseError("", say("repeated_key", key=json.dumps(key[:60])))
        members[key] = value
    return members
