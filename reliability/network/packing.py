"""The bytes in which a profile is stored: a line of JSON with their version, and then the arrays."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


class OutdatedProfileError(ValueError):
    """A stored profile is of another version than the one wanted, so its line must be screened again."""


def pack(version: int, figures: Mapping[str, Any], arrays: Iterable[np.ndarray[Any, Any]]) -> bytes:
    head = json.dumps({"version": version, **figures}).encode()
    return b"".join([head, b"\n", *(array.tobytes() for array in arrays)])


def unpack(version: int, content: bytes) -> tuple[dict[str, Any], memoryview]:
    """The figures, and the arrays' bytes. Bytes that name no version are of the first."""
    end = content.index(b"\n")
    figures = json.loads(content[:end])
    if figures.pop("version", 1) != version:
        raise OutdatedProfileError
    return figures, memoryview(content)[end + 1 :]
