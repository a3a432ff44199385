"""What a survey asks: the standard checklist, which keeps its keys for ever, and what the company adds."""

import functools
import tomllib
from pathlib import Path
from typing import Any

from django.db.models import Q
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.field.checklists import versions, wood
from inspections.grid.register import parameters
from reliability import sentences

REMARK = "remark"  # a checkpoint of every version, for what is said of the pole as a whole
# The items that say more than the standard checklist asks.
MEASURED = Q(checkpoint=wood.KEY) | Q(checkpoint__startswith=versions.PREFIX)

latest = versions.latest


@functools.cache
def standard() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("checklist.toml").read_text("utf-8"))


@functools.cache
def types() -> dict[str, str]:
    """Each standard checkpoint's type, "grade" or "check"."""
    return {point["key"]: point["type"] for point in standard()["checkpoints"]}


@functools.cache
def flags() -> frozenset[str]:
    return frozenset(flag["key"] for flag in standard()["flags"])


def label(key: str, version: int | None = None) -> str:
    """The name of a checkpoint or a flag, in the reader's language."""
    if name := _labels("nb" if get_language() == "nb" else "en").get(key):
        return name
    if question := versions.question(key, version):
        return question.label
    return {REMARK: _("Remark"), wood.KEY: str(wood.NAME)}.get(key, key)


def for_tablet(version: int) -> dict[str, Any]:
    materials = {
        kind: [
            {"key": key, "label": {code: sentences.word(key, code) for code in ("en", "nb")}} for key in keys
        ]
        for kind, keys in parameters.company().models.items()
    }
    additions = versions.for_tablet(version)
    checkpoints = standard()["checkpoints"] + additions["checkpoints"]
    return {"version": version, **standard(), **additions, "checkpoints": checkpoints, "materials": materials}


@functools.cache
def _labels(language: str) -> dict[str, str]:
    return {e["key"]: e["label"][language] for part in ("checkpoints", "flags") for e in standard()[part]}
