"""The lines whose advice other parameters would change."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from inspections.decisions.assessments import alternatives, comparison
from inspections.grid.register import parameters
from inspections.grid.register.models import Parameters

SIDES = ("before", "after")


def changed(
    version: Parameters, patch: Mapping[str, Any], progress: Callable[[float], None]
) -> dict[str, Any]:
    """The totals before and after a patch, and the lines whose advice changes, the largest sums first."""
    proposed = Parameters(data=parameters.merged(parameters.whole(version), patch))
    rows: list[dict[str, Any]] = [
        {"line": line.pk, "before": before._asdict(), "after": after._asdict()}
        for line, before, after in comparison.compare(version, proposed, progress)
    ]
    changes = [row for row in rows if row["before"]["alternative"] != row["after"]["alternative"]]
    changes.sort(key=lambda row: -abs(row["after"]["investment"] - row["before"]["investment"]))
    totals = {
        side: {name: sum(row[side][name] for row in rows) for name in ("investment", "outages")}
        for side in SIDES
    }
    return {"lines": len(rows), "changes": changes} | totals


def named(changes: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The changes, each with its ``move``: the advice before and after, in the reader's words."""
    names: dict[Any, str] = {**alternatives.names(), None: _("No admissible alternative")}
    return [{**row, "move": tuple(names[row[side]["alternative"]] for side in SIDES)} for row in changes]


def moves(changes: Sequence[Mapping[str, Any]]) -> list[tuple[tuple[str, str], int]]:
    return Counter(row["move"] for row in named(changes)).most_common()
