"""Undoing a step of the grid, as ``intake.grid.storage`` describes it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from inspections.core.base import events
from inspections.decisions.faults.placement import chunks
from inspections.grid.feeders.models import GRID_CHANGED, Section
from inspections.integration.intake import results
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.grid import fields
from inspections.integration.intake.withdrawal import columns
from inspections.integration.intake.withdrawal.columns import Data
from inspections.integration.intake.withdrawal.context import Undoing


def undo(undoing: Undoing, data: Data) -> Data:
    rows: dict[int, Any] = fields.rows_by_journal_id(e["id"] for e in data["created"] + data["updated"])
    line_of_section = _lines_of_switches(
        [row for number, row in rows.items() if fields.part_of(number) == "switch"]
    )
    removed = defaultdict(list)
    restored = defaultdict(list)
    left: Data = {"created": [], "updated": []}
    for kind, entries in left.items():
        for entry in (entry for entry in data[kind] if entry["id"] in rows):
            row = rows[entry["id"]]
            part = fields.part_of(entry["id"])
            stated = undoing.stated.get(entry["id"])
            line = line_of_section.get(row.section) if part == "switch" else getattr(row, "line_id", None)
            going: Data = {}
            staying = entry["own"]
            if undoing.is_foreign(line):
                reason = "other_department"
            elif kind == "created":
                reason, going = _created(part, row, entry["own"], stated)
            else:
                reason, going, staying = _updated(row, entry["own"], stated)
            for name, value in going.items():
                setattr(row, name, value)
            if going:
                restored[part].append(row)
            if reason:
                undoing.leave(reason, row)
                entries.append({"id": entry["id"], "own": staying})
            elif kind == "created":
                removed[part].append(row.pk)
    for part, model in fields.MODELS.items():
        results.save_all(model, restored[part], fields.PARSERS[part].keys() - {"nis_id"})
        for pks in chunks(removed[part]):
            model.objects.filter(pk__in=pks).delete()
        undoing.report.count("restored", len(restored[part]))
        undoing.report.count("removed", len(removed[part]))
    events.record(GRID_CHANGED)
    return left


def _lines_of_switches(switches: list[Any]) -> dict[str, int | None]:
    """By section."""
    return {
        section: line
        for nis_ids in chunks([switch.section for switch in switches])
        for section, line in Section.objects.filter(nis_id__in=nis_ids).values_list("nis_id", "line")
    }


def _created(part: str, row: Any, pairs: Data, stated: Fields | None) -> tuple[str, Data]:
    """Why the row stays, if it does, and the values that it then loses."""
    now = {name: getattr(row, name) for name in pairs}
    if stated is None:
        return columns.reason_to_leave(pairs, now, None), {}
    if not all(name in stated for name in fields.PLACE[part]):
        return "unplaced", {}
    unconfirmed = {name: pair for name, pair in pairs.items() if name not in stated and now[name] == pair[1]}
    return columns.confirmed(stated), columns.earlier_values(unconfirmed, now)


def _updated(row: Any, pairs: Data, stated: Fields | None) -> tuple[str, Data, Data]:
    """Why some values stay, the earlier values that come back, and the pairs that stay."""
    now = {name: getattr(row, name) for name in pairs}
    reasons = []
    going: Data = {}
    staying: Data = {}
    for together in _groups(pairs):
        if reason := columns.reason_to_leave(together, now, stated):
            reasons.append(reason)
            staying |= together
        else:
            going |= columns.earlier_values(together, now)
    return columns.weightiest(reasons) if reasons else "", going, staying


def _groups(pairs: Data) -> Iterator[Data]:
    """The fields that say where a part is go back together."""
    placing = {"latitude", "longitude", "from_node", "to_node", "section", "node"}
    if place := {name: pair for name, pair in pairs.items() if name in placing}:
        yield place
    yield from ({name: pair} for name, pair in pairs.items() if name not in placing)


def fates(data: Data, stated: dict[Any, Fields]) -> Iterator[tuple[str, int]]:
    """For the preview: what becomes of each row of the step."""
    for kind in ("created", "updated"):
        for entry in data[kind]:
            number = entry["id"]
            names = stated.get(number, frozenset())
            is_placed = all(name in names for name in fields.PLACE[fields.part_of(number)])
            if kind == "created" and number not in stated:
                yield "grid_removed", number
            elif (kind == "updated" or is_placed) and any(name not in names for name in entry["own"]):
                yield "grid_restored", number
            else:
                yield "confirmed", number
