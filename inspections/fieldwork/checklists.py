"""What a survey asks. Each version is a file in ``checklist_versions``, and keeps its keys for ever."""

import functools
import tomllib
from pathlib import Path
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.register import parameters
from reliability import sentences

FOLDER = Path(__file__).parent / "checklist_versions"
REMARK = "remark"  # a checkpoint of every version, for what is said of the pole as a whole


@functools.cache
def versions() -> dict[int, dict[str, Any]]:
    found = {int(file.stem): tomllib.loads(file.read_text("utf-8")) for file in FOLDER.glob("*.toml")}
    return dict(sorted(found.items()))


def latest() -> int:
    return max(versions())


@functools.cache
def types(version: int | None = None) -> dict[str, str]:
    """Each checkpoint's type, "grade" or "check", in one version or else in any."""
    return {point["key"]: point["type"] for point in _entries("checkpoints", version)}


@functools.cache
def flags(version: int | None = None) -> frozenset[str]:
    return frozenset(flag["key"] for flag in _entries("flags", version))


def label(key: str) -> str:
    """The name of a checkpoint or a flag, in the reader's language."""
    return _labels("nb" if get_language() == "nb" else "en").get(key) or (
        _("Remark") if key == REMARK else key
    )


def for_tablet(version: int) -> dict[str, Any]:
    materials = {
        kind: [
            {"key": key, "label": {code: sentences.word(key, code) for code in ("en", "nb")}} for key in keys
        ]
        for kind, keys in parameters.company().models.items()
    }
    return {"version": version, **versions()[version], "materials": materials}


@functools.cache
def _labels(language: str) -> dict[str, str]:
    return {e["key"]: e["label"][language] for part in ("checkpoints", "flags") for e in _entries(part, None)}


def _entries(part: str, version: int | None) -> list[dict[str, Any]]:
    return [entry for number, data in versions().items() if version in (None, number) for entry in data[part]]
