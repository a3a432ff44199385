"""Storing a plan for poles, with its journal, its audit records and what follows from it."""

import json
from collections import defaultdict
from typing import Any

from django.db.models import F

from inspections.core.base import audit, events
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork.findings import dangers
from inspections.field.fieldwork.review import distances
from inspections.grid.register import courses
from inspections.grid.register.models import Line, Pole
from inspections.integration.intake import components, results
from inspections.integration.intake.lines import line_digest
from inspections.integration.intake.poles.fields import COLUMNS, SITE_COLUMNS, for_journal, pole_digest
from inspections.integration.intake.poles.plan import PolePlan
from reliability.defaults import KINDS


def save(plan: PolePlan) -> None:
    new_lines = [line for line in plan.lines.values() if line.pk is None]
    departments = plan.departments.save(new_lines)
    Line.objects.bulk_create(new_lines)
    ids, created = _insert(plan)
    fields = [*SITE_COLUMNS, "factors", "line", "nis_line", "retired_on", "version"]
    results.save_all(Pole, [entry[0] for entry in plan.updated], fields)
    shifted = [
        Pole(pk=pk, sequence=after, version=F("version") + 1) for _line, pk, _before, after in plan.shifted
    ]
    Pole.objects.bulk_update(shifted, ["sequence", "version"], batch_size=200)
    components.store(plan.component_changes)
    if plan.journal:
        lines = [[line.pk, line_digest(line, None)] for line in new_lines]
        plan.journal.write("lines", len(lines), 0, {"created": lines, "departments": departments})
        plan.journal.write(
            "poles",
            len(created),
            len(plan.updated),
            {"created": created, "updated": _changed(plan), "shifted": [entry[1:] for entry in plan.shifted]},
        )
    dangers.follow([p.pk for p, _line, changes in plan.updated if changes.keys() & {"line", "retired_on"}])
    distances.measure_again(
        [p.pk for p, _line, changes in plan.updated if changes.keys() & {"latitude", "longitude"}]
    )
    former = Pole.former_lines.through
    moves = (
        former(pole_id=p.pk, line_id=was_on.pk) for p, was_on, changes in plan.updated if "line" in changes
    )
    former.objects.bulk_create(moves, ignore_conflicts=True)

    records = [audit.entry(plan.by, "created", n, None, {"department": n.department.name}) for n in new_lines]
    touched: dict[int, list[int]] = defaultdict(list)
    added: dict[int, list[str]] = defaultdict(list)
    for nis_id, line, _wanted, _equipment in plan.created:
        touched[line.pk].append(ids[nis_id])
        added[line.pk].append(nis_id)
    records += [
        audit.entry(plan.by, "added poles", line, None, {"poles": added[line.pk]})
        for line in plan.lines.values()
        if line.pk in added
    ]
    for pole, was_on, changes in plan.updated:
        records.append(audit.entry(plan.by, "changed", pole, *results.before_and_after(changes)))
        for line_id in {was_on.pk, pole.line_id}:
            touched[line_id].append(pole.pk)
    for line_id, pk, _before, _after in plan.shifted:
        touched[line_id].append(pk)
    AuditRecord.objects.bulk_create(records)
    courses.refresh(touched.keys())
    events.record_many("register.changed", ((line_id, {"poles": ids}) for line_id, ids in touched.items()))


def _insert(plan: PolePlan) -> tuple[dict[str, int], list[list[int]]]:
    """Store the new poles and their components. Returns their IDs and their journal."""
    columns = [
        (line.pk, *map(wanted.get, COLUMNS[1:-2]), wanted.get("factors", {}), wanted["retired_on"])
        for _nis_id, line, wanted, _equipment in plan.created
    ]
    rows = [
        (entry[0], *values[:-2], json.dumps(values[-2]) if values[-2] else "{}", values[-1], 1)
        for entry, values in zip(plan.created, columns, strict=True)
    ]
    ids = dict(results.insert(Pole, ("nis_id", *COLUMNS, "version"), rows, "RETURNING nis_id, id"))
    new = {}
    digests = []
    for (nis_id, line, _wanted, equipment), values in zip(plan.created, columns, strict=True):
        pk, (parts, parts_as_made) = ids[nis_id], plan.parts(equipment, line)
        new[pk] = parts
        digests.append([pk, pole_digest(values, parts_as_made)])
    components.equip(new)
    return ids, digests


def _changed(plan: PolePlan) -> list[dict[str, Any]]:
    """The journal of the updated poles, once they are saved, but before their former lines are."""
    changed = {(change.old.pole_id, change.old.kind) for change in plan.component_changes}
    old = plan.histories.of
    new = components.histories({pole for pole, _kind in changed})
    moved = [pole.pk for pole, _line, changes in plan.updated if "line" in changes]
    former = set(Pole.former_lines.through.objects.filter(pole__in=moved).values_list("pole", "line"))
    entries = []
    for pole, was_on, _changes in plan.updated:
        before = plan.before[pole.pk]
        after = for_journal(pole)
        pk = pole.pk
        entries.append(
            {
                "id": pk,
                "own": {name: [before[name], after[name]] for name in COLUMNS if before[name] != after[name]},
                "parts": {
                    kind: [components.for_journal(old[pk, kind]), components.for_journal(new[pk, kind])]
                    for kind in KINDS
                    if (pk, kind) in changed
                },
                "been_there": (pk, was_on.pk) in former,
            }
        )
    return entries
