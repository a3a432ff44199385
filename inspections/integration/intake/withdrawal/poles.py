"""Undoing a step of poles.

``created`` has [ID, digest]. Each of ``updated`` has ``id``, ``own`` as {column: [before, after]},
``parts`` as {kind: [components before, after]}, and whether it had ``been_there``, on the line that it left.
"""

import datetime
from collections import defaultdict
from typing import Any

from django.db.models import Q

from inspections.decisions.faults import placement
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.entries import observations
from inspections.field.fieldwork.models import Condition, Finding
from inspections.field.fieldwork.review import distances
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.intake import components, results
from inspections.integration.intake.components import ComponentRow
from inspections.integration.intake.poles.fields import COLUMNS, for_journal, parts_digest, pole_digest
from inspections.integration.intake.withdrawal.context import Data, Undoing, still_to_undo
from inspections.integration.intake.withdrawal.dependants import Dependants
from reliability.defaults import KINDS

# Columns that go back together or not at all.
_GROUPS = (
    ("line_id", "nis_line_id", "sequence"),
    ("latitude", "longitude"),
    ("exposed",),
    ("factors",),
    ("retired_on",),
)
_Former = Pole.former_lines.through


def undo(undoing: Undoing, data: Data) -> Data:
    step = _Step(undoing, data)
    updated = [left for entry in data["updated"] if (left := step.restore(entry))]
    created = [entry for entry in data["created"] if not step.remove(*entry)]
    step.save()
    return {"created": created, "updated": updated}


class _Step:
    def __init__(self, undoing: Undoing, data: Data) -> None:
        ids = [pk for pk, _digest in data["created"]] + [entry["id"] for entry in data["updated"]]
        rows = Pole.objects.filter(pk__in=ids).order_by()
        earlier = {
            e["own"].get(name, [None])[0] for e in data["updated"] for name in ("line_id", "nis_line_id")
        }
        line_ids = {*rows.values_list("line", flat=True), *filter(None, earlier)}
        lock_lines(line_ids)
        self.undoing = undoing
        self.poles = rows.in_bulk()
        self.lines = Line.objects.in_bulk(line_ids)
        self.histories = components.histories(ids)
        self.dependants = Dependants(undoing.batch, self.poles.values())
        self.materials = {str(kind): set(models) for kind, models in parameters.company().models.items()}
        self.restored: list[Pole] = []
        self.removed: list[Pole] = []
        self.parts: list[ComponentRow] = []  # to put back
        self.never_were: dict[int, int] = {}  # components, each with the one that stands again

    def remove(self, pk: int, digest: int) -> bool:
        """Whether the pole goes."""
        if (pole := self.poles.get(pk)) is None:
            return True
        parts = [part for kind in KINDS for part in self.histories[pk, kind]]
        now = pole_digest([getattr(pole, n) for n in COLUMNS], parts_digest([p[2:] for p in parts]))
        why = "other_department" if self.undoing.is_foreign(pole.line_id) else ""
        why = (
            why
            or self.dependants.of_new_pole(pole, [part.id for part in parts])
            or ("changed" if now != digest else "")
        )
        if why:
            self.undoing.leave(why, pole)
        else:
            self.removed.append(pole)
        return not why

    def restore(self, entry: Data) -> Data | None:
        """Returns what is left of the entry."""
        if (pole := self.poles.get(entry["id"])) is None:
            return None
        if why := self._stays_whole(pole, entry["own"]):
            self.undoing.leave(why, pole)
            return entry
        now = for_journal(pole)
        was_on = pole.line_id
        back = dict[str, Any]()
        left = dict[str, Any]()
        for group in _GROUPS:
            pairs = {name: entry["own"][name] for name in group if name in entry["own"]}
            if (values := still_to_undo(pairs, now)) is None:
                left |= pairs
            else:
                back |= values
        before = {name: now[name] for name in back}
        after = dict(back)
        reasons = ["changed"] * bool(left)
        parts_left = {}
        for kind, (old, new) in entry["parts"].items():
            standing = components.for_journal(self.histories[pole.pk, kind])
            if standing == old:
                continue
            if (
                why := "changed"
                if standing != new
                else self._put_back(kind, old, self.histories[pole.pk, kind])
            ):
                reasons = [*reasons, why]
                parts_left[kind] = [old, new]
            else:
                before[kind], after[kind] = standing[-1][3:7], old[-1][3:7]
        if after:
            for name, value in back.items():
                setattr(pole, name, value)
            pole.version += 1
            self.restored.append(pole)
            self.undoing.log("restored", pole, before, after)
            for line_id in {was_on, pole.line_id}:
                self.undoing.changed(line_id, [pole.pk])
        if pole.line_id != was_on:
            self._move_back(pole, was_on, entry["been_there"])
        if not reasons:
            return None
        self.undoing.leave(reasons[0], pole)
        return entry | {"own": left, "parts": parts_left}

    def _stays_whole(self, pole: Pole, changed_columns: Data) -> str:
        """A pole that cannot go back to its line keeps the rest too, since that may describe another pole."""
        earlier = [
            changed_columns[name][0]
            for name in ("line_id", "nis_line_id")
            if changed_columns.get(name, [None])[0]
        ]
        if any(line not in self.lines for line in earlier):
            return "gone"
        if self.undoing.is_foreign(pole.line_id, *earlier):
            return "other_department"
        if "line_id" not in changed_columns or pole.line_id == changed_columns["line_id"][0]:
            return ""
        place = {name: changed_columns[name] for name in _GROUPS[0] if name in changed_columns}
        return "changed" if still_to_undo(place, for_journal(pole)) is None else self.dependants.of_move(pole)

    def _put_back(self, kind: str, old: list[list[Any]], standing: list[ComponentRow]) -> str:
        """The reason why not, or ""."""
        rows = [ComponentRow(*row[:7], row[7] and datetime.date.fromisoformat(row[7]), row[8]) for row in old]  # type: ignore[call-arg]
        if kind in self.materials and rows[-1].material not in self.materials[kind]:
            return "gone"
        new = [part for part in standing if part.id not in {row.id for row in rows}]
        for part in new:
            if why := self.dependants.of_new_component(part.id, part.pole_id, kind, part.installed_year):
                return why
        self.never_were |= {part.id: rows[-1].id for part in new}
        self.parts += [row for row in rows if row not in standing]
        return ""

    def _move_back(self, pole: Pole, left: int, been_there: bool) -> None:
        if not been_there:
            _Former.objects.filter(pole=pole, line=pole.line_id).delete()
        if left in self.dependants.on_tablets:
            _Former.objects.get_or_create(pole=pole, line_id=left)

    def save(self) -> None:
        touched = self.restored + self.removed
        faults = list(
            Fault.objects.filter(
                Q(pole_nis_id__in=[p.nis_id for p in touched]) | Q(component__pole__in=touched)
            )
        )
        Fault.objects.filter(component__pole__in=touched).update(component=None)
        self._save_restored()
        self._save_removed()
        placement.place(faults)
        Fault.objects.bulk_update(faults, ["line", "component"], batch_size=200)

    def _save_restored(self) -> None:
        ids = [pole.pk for pole in self.restored]
        counting = Condition.objects.filter(component__pole__in=ids, component__removed_on=None)
        before = set(counting.values_list("component__pole", "component__kind", "grade"))
        results.save_all(Pole, self.restored, [*COLUMNS, "version"])
        findings = list(Finding.objects.filter(component__in=self.never_were).values_list("pk", "component"))
        Finding.objects.filter(component__in=self.never_were).update(component=None)
        Component.objects.filter(pk__in=self.never_were).delete()
        # Oldest first, so that no two of a kind stand at once.
        results.save_all(
            Component, [Component(**part._asdict()) for part in self.parts], ComponentRow._fields[3:]
        )
        for pk, component in findings:
            Finding.objects.filter(pk=pk).update(component=self.never_were[component])
        conditions.settle(ids)
        after = set(counting.values_list("component__pole", "component__kind", "grade"))
        observations.announce_grades({pole for pole, _kind, _grade in before ^ after})
        distances.measure_again(ids)
        self.undoing.report.count("restored", len(ids))

    def _save_removed(self) -> None:
        by_line = defaultdict(list)
        unused = []
        for pole in self.removed:
            by_line[pole.line_id].append(pole.nis_id)
            if pole.pk in self.dependants.on_record or pole.line_id in self.dependants.on_tablets:
                self.undoing.set_aside(pole)
            else:
                unused.append(pole.pk)
        Component.objects.filter(pole__in=unused).only("pk").delete()
        Pole.objects.filter(pk__in=unused).only("pk").delete()
        for line_id, nis_ids in by_line.items():
            self.undoing.log("removed poles", self.lines[line_id], {"poles": nis_ids})
            self.undoing.removed(self.lines[line_id], nis_ids)
        self.undoing.report.count("removed", len(self.removed))
