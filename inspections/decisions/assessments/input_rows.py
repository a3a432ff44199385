"""An assessment's alternatives and failure modes, one at a time, as patches for ``workflows.change``.

A page names a row by a digest of its content. Two engineers can then work on different rows at once, and
one who saves a row that the other has changed or removed finds it gone, instead of overwriting anything.
"""

import hashlib
import itertools
import json
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments.alternatives import names
from inspections.decisions.assessments.models import Assessment

Row = dict[str, Any]


def alternatives(assessment: Assessment) -> list[Row]:
    return list(assessment.inputs.get("alternatives") or [{"id": "A0", "steps": []}])


def modes(assessment: Assessment) -> list[Row]:
    return list(assessment.inputs.get("failure_modes") or [])


def cells(assessment: Assessment, alternative: Row) -> Row:
    return dict((assessment.inputs.get("risk", {}).get("cells") or {}).get(alternative.get("id")) or {})


def alternative_keys(assessment: Assessment) -> list[str]:
    return [_digest([row, cells(assessment, row)]) for row in alternatives(assessment)]


def mode_keys(assessment: Assessment) -> list[str]:
    return [_digest(row) for row in modes(assessment)]


def with_alternative(assessment: Assessment, index: int, content: Row, own_cells: Mapping[str, Any]) -> Row:
    """An ``index`` past the end adds one."""
    rows = alternatives(assessment)
    taken = [row["id"] for row in rows]
    # The starting alternatives' IDs have fixed meanings, so they are passed over where any is in use.
    first = max(len(rows), len(names())) if {"A5", "A6", "A8"} & set(taken) else len(rows)
    free = (f"A{n}" for n in itertools.count(first) if f"A{n}" not in taken)
    id_ = taken[index] if index < len(rows) else next(free)
    rows[index : index + 1] = [{"id": id_} | content]
    return {"alternatives": rows, "risk": {"cells": {id_: own_cells if any(own_cells.values()) else None}}}


def without_alternative(assessment: Assessment, index: int) -> Row:
    if index == 0:
        raise Refusal(
            "baseline", _("The first alternative is what the others are compared with, so it stays.")
        )
    rows = alternatives(assessment)
    gone = rows.pop(index)
    return {"alternatives": rows, "risk": {"cells": {gone["id"]: None}}}


def with_modes(assessment: Assessment, index: int, contents: list[Row]) -> Row:
    """``contents`` in place of the row at ``index``. None removes it, and an index past the end adds them."""
    rows = modes(assessment)
    rows[index : index + 1] = contents
    return {"failure_modes": rows}


def _digest(content: Any) -> str:
    # Read as floats, since PostgreSQL may hand back 1.0 as 1.
    plain = json.loads(json.dumps(content), parse_int=float)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:12]
