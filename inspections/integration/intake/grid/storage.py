"""The one way in which imports write to the grid.

A step has ``created`` and ``updated``. Each entry has an ``id`` from ``fields.journal_id``, and under ``own``
each changed field as [before, after].
"""

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import events
from inspections.core.base.errors import Refusal
from inspections.core.tables.problems import quoted
from inspections.decisions.faults.placement import chunks
from inspections.grid.feeders.models import GRID_CHANGED
from inspections.grid.register import geometry
from inspections.grid.register.locking import lock_register
from inspections.grid.register.models import Line
from inspections.grid.register.permissions import lines_of
from inspections.integration.intake import results, twins
from inspections.integration.intake.grid import fields
from inspections.integration.intake.grid.fields import MODELS, PLACE
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.models import Batch
from inspections.integration.intake.results import Result

Changes = dict[str, tuple[Any, Any]]
_REWIRING = {"from_node", "to_node", "section", "node", "open", "source"}


def store(
    by: User | None, items: Sequence[Any], department: str, dry_run: bool, journal: Journal | None = None
) -> list[Result]:
    """Create or update by part and NIS ID. Each item is a ``feeders.records.GridRecord``.

    A switch's section must be stored, or come in this call or an earlier one with the same journal.
    """
    journal = journal or Journal(by, Batch.Way.COMMAND)
    with contextlib.nullcontext() if dry_run else transaction.atomic():
        if not dry_run:
            lock_register()
        plan = _Plan(by, journal, journal.tried_grid if dry_run else {})
        answers = plan.take(items)
        if not dry_run:
            plan.save(items)
    return answers


class _Plan:
    """``rows`` has, by part and NIS ID, each row as it will be."""

    def __init__(self, by: User | None, journal: Journal, rows: dict[tuple[str, str], Any]) -> None:
        self.by = by
        self.journal = journal
        self.rows = rows
        self.taken: list[tuple[str, Any, Changes, frozenset[str]]] = []  # with the fields that were stated
        self.new_ids: set[tuple[str, str]] = set()
        self.line_ids: dict[str, int] = {}
        self.foreign_lines: set[int] = set()

    def take(self, items: Sequence[Any]) -> list[Result]:
        answers: dict[int, Result] = {}
        values_by_part: dict[str, dict[int, dict[str, Any]]] = {part: {} for part in MODELS}
        seen: dict[str, set[str]] = defaultdict(set)
        for index, item in enumerate(items):
            try:
                part = item.get("part")
                if not isinstance(part, str) or part not in MODELS:
                    raise Refusal(
                        "invalid", _("The part must be one of: %s.") % ", ".join(MODELS), field="part"
                    )
                rest = {name: value for name, value in item.items() if name != "part"}
                values_by_part[part][index] = results.checked(rest, fields.PARSERS[part], seen[part])
            except Refusal as refusal:
                answers[index] = results.refused(refusal)
        self._look_up(values_by_part)
        for part, values_by_index in values_by_part.items():
            for index, values in values_by_index.items():
                try:
                    answers[index] = self._take(part, values)
                except Refusal as refusal:
                    answers[index] = results.refused(refusal)
        return [answers[index] for index in range(len(items))]

    def _look_up(self, values_by_part: dict[str, dict[int, dict[str, Any]]]) -> None:
        for part, values_by_index in values_by_part.items():
            self._load(part, (values["nis_id"] for values in values_by_index.values()))
        for_switches = values_by_part["switch"].values()
        standing = (self.rows.get(("switch", values["nis_id"])) for values in for_switches)
        self._load("section", [v.get("section") for v in for_switches] + [s.section for s in standing if s])
        named_lines = {values.get("line_nis_id") for values in values_by_part["section"].values()} - {None}
        for nis_ids in chunks(list(named_lines)):
            self.line_ids |= Line.objects.filter(nis_id__in=nis_ids).values_list("nis_id", "pk")
        if self.by and not self.by.sees_all_departments:
            self.foreign_lines = set(
                Line.objects.exclude(pk__in=lines_of(self.by)).values_list("pk", flat=True)
            )

    def _load(self, part: str, nis_ids: Iterable[Any]) -> None:
        for some in chunks([nis_id for nis_id in set(nis_ids) if nis_id and (part, nis_id) not in self.rows]):
            self.rows |= {(part, row.nis_id): row for row in MODELS[part].objects.filter(nis_id__in=some)}

    def _take(self, part: str, values: dict[str, Any]) -> Result:
        nis_id = values.pop("nis_id")
        wanted = {
            name: fields.blank(part, name) if value is None else value for name, value in values.items()
        }
        is_new = (part, nis_id) not in self.rows
        row = MODELS[part](nis_id=nis_id) if is_new else self.rows[part, nis_id]
        if is_new:
            if wanted.get("retired"):
                return Result("unchanged")
            self._check_twin(part, nis_id)
        changes = results.differences(row, wanted)
        self._check(part, row, wanted, changes)
        for name, (_before, after) in changes.items():
            setattr(row, name, after)
        self.rows[part, nis_id] = row
        self.taken.append((part, row, changes, frozenset(wanted)))
        if is_new:
            self.new_ids.add((part, nis_id))
        elif row.pk:
            self._add_effects(row, changes)
        status: results.Status = "created" if is_new else "updated" if changes else "unchanged"
        if wanted.get("line_nis_id") and wanted["line_nis_id"] not in self.line_ids:
            message = _("The section's line is not in the register. It is tied to it once that is imported.")
            return Result(status, "unknown_line", message, "line_nis_id")
        return Result(status)

    def _check_twin(self, part: str, nis_id: str) -> None:
        if self.journal.allow_doubtful:
            return
        if part not in self.journal.grid_spellings:
            standing = MODELS[part].objects.filter(retired=False).values_list("nis_id", flat=True)
            self.journal.grid_spellings[part] = {twins.bare(known): known for known in standing}
        if twin := self.journal.grid_spellings[part].get(twins.bare(nis_id)):
            message = _(
                "%(new)s looks like %(old)s, which is stored. Allow doubtful changes if they are two."
            )
            raise Refusal("twin", message % {"new": quoted(nis_id), "old": quoted(twin)}, field="nis_id")

    def _check(self, part: str, row: Any, wanted: dict[str, Any], changes: Changes) -> None:
        def after(name: str) -> Any:
            return wanted.get(name, getattr(row, name))

        for name in PLACE[part]:
            if not after(name):
                message = _("%s is not in the grid, and nothing says where it is.") % quoted(row.nis_id)
                raise Refusal("required", _("A value is needed.") if row.pk else message, field=name)
        if part == "node" and (after("latitude") is None) != (after("longitude") is None):
            raise Refusal(
                "invalid_position", _("A position needs both of its coordinates."), field="latitude"
            )
        lines = set()
        if part == "section":
            if after("from_node") == after("to_node"):
                message = _("The section %s ends where it begins.") % quoted(row.nis_id)
                raise Refusal("invalid", message, field="to_node")
            lines = {row.line_id, self.line_ids.get(after("line_nis_id"))}
        if part == "switch":
            sections = [self.rows.get(("section", name)) for name in (after("section"), row.section)]
            if not after("retired"):
                _check_place(row.nis_id, after("section"), after("node"), sections[0])
            lines = {section.line_id for section in sections if section}
        if changes and lines & self.foreign_lines:
            raise results.elsewhere("nis_id")

    def _add_effects(self, row: Any, changes: Changes) -> None:
        for name, (before, after) in changes.items():
            if name == "retired" and after:
                self.journal.effects.add("grid_retired", row.nis_id)
            elif name in _REWIRING:
                self.journal.effects.add("grid_rewired", row.nis_id, before, after, name)
            elif before not in (None, "", {}):  # to fill in a blank overwrites nothing
                self.journal.effects.add(
                    "grid_value_changed", row.nis_id, _shown(before), _shown(after), name
                )

    def save(self, items: Sequence[Any]) -> None:
        data: dict[str, list[Any]] = {"created": [], "updated": []}
        stated = {}
        for part, model in MODELS.items():
            changed = [row for of_part, row, changes, _stated in self.taken if of_part == part and changes]
            if updated := [row for row in changed if row.pk]:
                results.save_all(model, updated, fields.PARSERS[part].keys() - {"nis_id"})
            model.objects.bulk_create(
                row for of_part, row, *_rest in self.taken if of_part == part and not row.pk
            )
        for part, row, changes, names in self.taken:
            number = fields.journal_id(part, row.pk)
            if (part, row.nis_id) in self.new_ids:
                data["created"].append({"id": number, "own": changes})
                continue
            stated[number] = names
            if changes:
                data["updated"].append({"id": number, "own": changes})
        self.journal.write("grid", len(data["created"]), len(data["updated"]), data)
        self.journal.confirm("grid", items, stated)
        if data["created"] or data["updated"]:
            events.record(GRID_CHANGED)


def _check_place(switch: str, section_id: str, node: str, section: Any) -> None:
    names = {"switch": quoted(switch), "section": quoted(section_id), "node": quoted(node)}
    if section is None or section.retired:
        message = _(
            "The switch %(switch)s is on %(section)s, which is not in the grid. Import sections first."
        )
        raise Refusal("unknown_section", message % names, field="section")
    if node not in (section.from_node, section.to_node):
        message = _("The switch %(switch)s is at %(node)s, which is no end of %(section)s.")
        raise Refusal("invalid", message % names, field="node")


def _shown(value: Any) -> Any:
    if isinstance(value, dict):
        return ", ".join(f"{group} {amount:.12g}" for group, amount in value.items())
    if isinstance(value, list):
        return f"{geometry.length_km((latitude, longitude) for longitude, latitude in value)} km"
    return value
