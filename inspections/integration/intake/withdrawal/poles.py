"""Undoing a step of poles.

``created`` has [ID, digest]. Each of ``updated`` has ``id``, ``own`` as {column: [before, after]},
``parts`` as {kind: [components before, after]}, and whether it had ``been_there``, on the line that it left.
``shifted`` has [ID, sequence before, after] for the poles that made room for others.
"""

import functools
from collections import defaultdict
from typing import Any

from django.db.models import F, Q

from inspections.decisions.faults import placement
from inspections.decisions.faults.models import Fault
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.entries import observations
from inspections.field.fieldwork.models import Condition
from inspections.field.fieldwork.review import distances
from inspections.grid.register import parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.intake import components, results
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.models import Step
from inspections.integration.intake.poles import order
from inspections.integration.intake.poles.fields import (
    COLUMNS,
    first_pole_digest,
    for_journal,
    parts_digest,
    pole_digest,
)
from inspections.integration.intake.withdrawal import columns
from inspections.integration.intake.withdrawal import components as component_undo
from inspections.integration.intake.withdrawal.columns import Data
from inspections.integration.intake.withdrawal.context import SET_ASIDE, Undoing
from inspections.integration.intake.withdrawal.dependants import Dependants
from reliability.defaults import KINDS

# Columns that go back together or not at all. Every other goes back on its own.
_PLACE = ("line_id", "nis_line_id", "sequence")
_GROUPS = dict.fromkeys(_PLACE, "place") | dict.fromkeys(("latitude", "longitude"), "position")
_BLANK = dict.fromkeys(("latitude", "longitude", "exposed", "retired_on"))
_Former = Pole.former_lines.through


def undo(undoing: Undoing, data: Data) -> Data:
    step = _PoleUndo(undoing, data)
    updated = [left for entry in data["updated"] if (left := step.restore(entry))]
    created = [staying for entry in data["created"] if (staying := step.remove(*entry))]
    step.save()
    return {"created": created, "updated": updated, "shifted": _close_gaps(undoing, data.get("shifted", []))}


def unconfirmed(stated: dict[int, Fields]) -> list[Data]:
    """Of created poles that later imports name, the values that those do not give, as ``updated`` entries."""
    company = parameters.company()
    materials = {str(kind): material for kind, material in company.assumed_materials.items()}
    histories = components.histories(stated)
    entries = []
    for pole in Pole.objects.filter(pk__in=stated).select_related("line"):
        parts = {}
        for kind in KINDS:
            now = components.for_journal(histories[pole.pk, kind])
            assumed = {"year": pole.line.year_built or company.assumed_year, "material": materials.get(kind)}
            if (blank := component_undo.unconfirmed(kind, now, assumed, stated[pole.pk])) != now:
                parts[kind] = [blank, now]
        pairs = columns.unconfirmed(columns.flat(for_journal(pole)), _BLANK, stated[pole.pk])
        if pairs or parts:
            entries.append({"id": pole.pk, "own": pairs, "parts": parts})
    return entries


def _close_gaps(undoing: Undoing, shifted: list[list[int]]) -> list[list[int]]:
    """Poles get their numbers back, on each line whose order that leaves as it is. Returns the others."""
    numbers = {pk: (before, after) for pk, before, after in shifted}
    lines = set(Pole.objects.filter(pk__in=numbers).values_list("line", flat=True))
    lock_lines(lines)
    set_aside = set(Pole.objects.filter(SET_ASIDE, line__in=lines).values_list("pk", flat=True))
    for line, sites in order.stored_sites(lines).items():
        moved = {s.pk: numbers[s.pk][0] for s in sites if s.pk in numbers and s.sequence == numbers[s.pk][1]}
        keys = [(moved.get(site.pk, site.sequence), site.pk) for site in sites if site.pk not in set_aside]
        if moved and keys == sorted(keys):
            for pk, sequence in moved.items():
                Pole.objects.filter(pk=pk).update(sequence=sequence, version=F("version") + 1)
                del numbers[pk]
            undoing.changed(line, moved)
    return [[pk, *pair] for pk, pair in numbers.items()]


class _PoleUndo:
    def __init__(self, undoing: Undoing, data: Data) -> None:
        created = [pk for pk, _digest in data["created"]]
        ids = created + [entry["id"] for entry in data["updated"]]
        rows = Pole.objects.filter(pk__in=ids).order_by()
        earlier = {line for entry in data["updated"] for line in _earlier_lines(entry["own"])}
        line_ids = {*rows.values_list("line", flat=True), *earlier}
        lock_lines(line_ids)
        self.undoing = undoing
        self.poles = rows.in_bulk()
        self.lines = Line.objects.exclude(SET_ASIDE & Q(pk__in=earlier)).in_bulk(line_ids)
        self.dependants = Dependants(undoing.batch, self.poles.values())
        self.components = component_undo.ComponentUndo(ids, self.dependants)
        stated = {pk: undoing.stated[pk] for pk in created if pk in undoing.stated}
        self.only_given_here = {entry["id"]: entry for entry in unconfirmed(stated)} if stated else {}
        self.restored: list[Pole] = []
        self.removed: list[Pole] = []

    def remove(self, pk: int, digest: int) -> list[int] | None:
        """Returns what is left of the entry. A pole that a later import names keeps what that gives."""
        if (pole := self.poles.get(pk)) is None:
            return None
        stated = self.undoing.stated.get(pk)
        if self.undoing.is_foreign(pole.line_id):
            reason = "other_department"
        elif stated is not None and pk not in self.only_given_here:
            reason = columns.confirmed(stated)
        else:
            reason = self.dependants.of_new_pole(pole, [part.id for part in self.components.of_pole(pk)])
            reason = reason or ("" if digest in self._digests(pole) else "changed")
        if not reason and stated is None:
            self.removed.append(pole)
            return None
        if not reason and columns.is_stated("line_id", stated):
            self.restore(self.only_given_here[pk])
            digest = self._digests(pole)[0]
            reason = "confirmed"
        self.undoing.leave(reason or "listed", pole)
        return [pk, digest]

    def restore(self, entry: Data) -> Data | None:
        """Returns what is left of the entry."""
        if (pole := self.poles.get(entry["id"])) is None:
            return None
        stated = self.undoing.stated.get(pole.pk)
        pairs = self._past_withdrawn_line(pole, columns.flat_pairs(entry["own"]))
        now = columns.flat(for_journal(pole))
        if "line_id" in pairs and "sequence" in pairs:  # since then it may have made room for a new pole
            pairs["sequence"] = [pairs["sequence"][0], now["sequence"]]
        if reason := self._stays_whole(pole, pairs, now, stated):
            self.undoing.leave(reason, pole)
            return entry
        groups: dict[str, Data] = defaultdict(dict)
        for name, pair in pairs.items():
            groups[_GROUPS.get(name, name)][name] = pair
        back = Data()
        left = Data()
        reasons = []
        for group in groups.values():
            if reason := columns.reason_to_leave(group, now, stated):
                left |= group
                reasons.append(reason)
            else:
                back |= columns.earlier_values(group, now)
        before = {name: now.get(name) for name in back}
        after = dict(back)
        parts_left = {}
        for kind, (old, new) in entry["parts"].items():
            stood = self.components.history(pole.pk, kind)
            reason, rest = self.components.restore(pole.pk, kind, old, new, stated)
            if reason:
                parts_left[kind] = rest
                reasons.append(reason)
            if (stands := self.components.history(pole.pk, kind)) != stood:
                before[kind], after[kind] = stood[-1][3:7], stands[-1][3:7]
        if after:
            columns.set_values(pole, back)
            pole.version += 1
            self.restored.append(pole)
            self.undoing.log("restored", pole, before, after)
            for line_id in {now["line_id"], pole.line_id}:
                self.undoing.changed(line_id, [pole.pk])
        if pole.line_id != now["line_id"]:
            self._move_back(pole, now["line_id"], entry["been_there"])
        if not reasons:
            return None
        self.undoing.leave(columns.weightiest(reasons), pole)
        return entry | {"own": left, "parts": parts_left}

    def _digests(self, pole: Pole) -> tuple[int, int]:
        values = [getattr(pole, name) for name in COLUMNS]
        parts = parts_digest([part[2:] for part in self.components.of_pole(pole.pk)])
        return pole_digest(values, parts), first_pole_digest(values, parts)

    def _past_withdrawn_line(self, pole: Pole, pairs: Data) -> Data:
        """If the line that it left went with an earlier withdrawal, it goes to where it was before that."""
        while "line_id" in pairs and (gone := pairs["line_id"][0]) not in self.lines:
            rest = {name: pair for name, pair in pairs.items() if name not in _PLACE}
            moves = self._withdrawn_moves.get(pole.pk, {})
            if gone in moves:
                earlier = moves.pop(gone)
                place = {name: pairs[name] for name in _PLACE if name in pairs}
                for name in earlier.keys() & _PLACE:
                    place[name] = [earlier[name][0], getattr(pole, name)]
                pairs = rest | place
                lock_lines(_earlier_lines(pairs))
                self.lines |= Line.objects.exclude(SET_ASIDE).in_bulk(_earlier_lines(pairs))
            else:
                return rest if None in moves else pairs
        return pairs

    @functools.cached_property
    def _withdrawn_moves(self) -> dict[int, dict[int | None, Data]]:
        """By pole and by the line that it came to: the moves that withdrawals have left. None created it."""
        moves: dict[int, dict[int | None, Data]] = defaultdict(dict)
        waiting = Step.objects.filter(kind="poles", batch__withdrawn_at__isnull=False)
        for data in waiting.filter(batch__lt=self.undoing.batch.pk).values_list("data", flat=True).iterator():
            for pk, _digest in data["created"]:
                moves[pk][None] = {}
            for entry in data["updated"]:
                if "line_id" in entry["own"]:
                    moves[entry["id"]][entry["own"]["line_id"][1]] = entry["own"]
        return moves

    def _stays_whole(self, pole: Pole, pairs: Data, now: Data, stated: Fields | None) -> str:
        """A pole that cannot go back to its line keeps the rest too, since that may describe another pole."""
        earlier = _earlier_lines(pairs)
        if self.undoing.is_foreign(pole.line_id, *self.lines.keys() & earlier):
            return "other_department"
        if columns.is_stated("line_id", stated):
            return ""
        if any(line not in self.lines for line in earlier):
            return "gone"
        if "line_id" not in pairs or pole.line_id == pairs["line_id"][0]:
            return ""
        place = {name: pairs[name] for name in _PLACE if name in pairs}
        return columns.reason_to_leave(place, now, None) or self.dependants.of_move(pole)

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
        self.components.save()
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


def _earlier_lines(pairs: Data) -> list[Any]:
    return [pairs[name][0] for name in ("line_id", "nis_line_id") if name in pairs and pairs[name][0]]
