"""Upserting lines."""

import contextlib
import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import Department, User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.core.tables import cells, coordinates
from inspections.core.tables.input_files import Shape
from inspections.decisions.faults.placement import chunks
from inspections.field.work import cables
from inspections.grid.register import courses, factors
from inspections.grid.register.figures import LINE_FIGURES, Regrouping
from inspections.grid.register.locking import lock_lines, lock_register
from inspections.grid.register.models import Component, Course, Line, Pole
from inspections.integration.intake import components, preview, results, twins
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.journal import Journal, digest
from inspections.integration.intake.results import Item, Result

DEFAULT_DEPARTMENT = "Standard"  # the same word in both languages
TEXTS = ("station", "feeder", "municipality")
FIGURES: dict[str, Callable[[Any], Any]] = {"year_built": cells.year} | {
    figure.name: cells.between(cells.number, figure.lowest, figure.highest_imported)
    for figure in LINE_FIGURES
}
_FIGURES_IN_FIRST_JOURNALS = 6
_TOTALS = [figure.name for figure in LINE_FIGURES if figure.regrouping is Regrouping.TOTAL]
FIELDS: dict[str, Callable[[Any], Any]] = {
    "nis_id": results.identifier,
    "parent": results.identifier,  # its NIS ID
    **dict.fromkeys(("name", "department", *TEXTS), results.name),
    **FIGURES,
    "retired": cells.yes_no,
    "factors": factors.changes,
    "geometry": lambda parts: [
        [list(point) for point in part] for part in coordinates.paths(Shape("MultiLineString", parts), None)
    ],
}
# All that an import can change, beside the drawing.
COLUMNS = ("name", "department_id", "parent_id", *TEXTS, *FIGURES, "factors", "retired_on")


def upsert_lines(
    by: User | None,
    items: Sequence[Item],
    department: str = "",
    dry_run: bool = False,
    journal: Journal | None = None,
) -> list[Result]:
    """An item has ``nis_id`` and any of ``FIELDS``; None clears a value. A parent may be among the items.

    A new line that names no department goes to ``department``, or else to the default one.
    """
    with contextlib.nullcontext() if dry_run else transaction.atomic():
        if not dry_run:
            lock_register()
        answers = {}
        wanted = {}
        seen = set[str]()
        for index, item in enumerate(items):
            try:
                values = results.checked(item, FIELDS, seen)
                results.check_year(values, "year_built", timezone.localdate().year)
                wanted[index] = values
            except Refusal as refusal:
                answers[index] = results.refused(refusal)
        plan = _LinePlan(by, list(wanted.values()), department, dry_run, journal)
        for index in parents_first(wanted):
            try:
                answers[index] = plan.add(wanted[index])
            except Refusal as refusal:
                answers[index] = results.refused(refusal)
        if journal:
            last = journal.twins.last_line  # what the import itself has created is not changed by it
            changed = [(line, changes) for line, changes in plan.changes if line.pk and line.pk <= last]
            preview.add_line_effects(journal.effects, changed)
        if not dry_run:
            plan.save()
            if journal:
                journal.confirm("lines", items, plan.stated)
    return [answers[index] for index in range(len(items))]


def check_twin(journal: Journal | None, nis_id: str, field: str) -> None:
    """For the ID of a line that is not stored."""
    if journal and (twin := journal.twins.of_line(nis_id)) and not journal.allow_doubtful:
        raise twins.refusal(nis_id, twin, field)


def for_journal(line: Line, drawn: Any) -> dict[str, Any]:
    """A line's columns and drawing, as the journal keeps them."""
    values = {name: getattr(line, name) for name in COLUMNS}
    return values | {"retired_on": line.retired_on and line.retired_on.isoformat(), "drawn": drawn}


def line_digest(line: Line, drawn: Any) -> int:
    """A figure that is newer than the first journals counts only where it has a value."""
    newer = {figure.name for figure in LINE_FIGURES[_FIGURES_IN_FIRST_JOURNALS:]}
    values = {n: v for n, v in for_journal(line, drawn).items() if v is not None or n not in newer}
    return digest(json.dumps(values, sort_keys=True))


def stated_fields(values: Item) -> Fields:
    """The fields that an item gives a value or clears."""
    silent = {name for name in ("name", "department", "retired") if values.get(name) in (None, "")}
    return frozenset(values.keys() - silent - {"nis_id", "factors"} | results.stated_factors(values))


def parents_first(items: Mapping[int, Item]) -> list[int]:
    """The keys, ordered so that a line comes after every ancestor that the items give it."""
    keys = {item["nis_id"]: key for key, item in items.items()}
    ordered: dict[int, None] = {}
    for start in items:
        chain: dict[int, None] = {}
        key: int | None = start
        while key is not None and key not in ordered and key not in chain:
            chain[key] = None
            key = keys.get(items[key].get("parent"))
        ordered |= dict.fromkeys(reversed(chain))
    return list(ordered)


class Departments:
    """The departments that someone may put lines in. Those who see them all may also name a new one."""

    def __init__(self, by: User | None, default: str = "") -> None:
        self.by = by
        self.free = by is None or by.sees_all_departments
        allowed = list(Department.objects.all() if by is None or self.free else by.departments.all())
        self.ids = {department.pk for department in allowed}
        self.spelled = {department.name: department for department in allowed}
        self.named = {department.name.casefold(): department for department in reversed(allowed)}
        first = allowed[0].name if len(allowed) == 1 or (allowed and not self.free) else DEFAULT_DEPARTMENT
        name = " ".join(default.split()) or first
        self.default_name = department.name if (department := self._match(name)) else name

    def find(self, name: str | None, current: Department | None = None) -> Department:
        """Case does not count, except between departments that differ in nothing else."""
        name = name or self.default_name
        if current and name not in self.spelled and name.casefold() == current.name.casefold():
            return current
        if department := self._match(name):
            return department
        if not self.free:
            message = _("%s is not one of your departments.") % name
            raise Refusal("other_department", message, field="department")
        return self.named.setdefault(name.casefold(), Department(name=name))

    def _match(self, name: str) -> Department | None:
        return self.spelled.get(name) or self.named.get(name.casefold())

    def check(self, line: Line, field: str) -> None:
        if not self.free and line.pk and line.department_id not in self.ids:
            raise results.elsewhere(field)

    def save(self, lines: Sequence[Line]) -> list[int]:
        """Returns the IDs of the new ones."""
        new: list[int] = []
        for line in lines:
            if Line.department.is_cached(line) and line.department.pk is None:
                audit.save(self.by, line.department)
                new.append(line.department.pk)
        return new


class _LinePlan:
    def __init__(
        self,
        by: User | None,
        items: list[dict[str, Any]],
        department: str,
        dry_run: bool,
        journal: Journal | None,
    ) -> None:
        self.by = by
        self.departments = Departments(by, department)
        self.journal = journal
        self.before: dict[str, dict[str, Any]] = {}
        self.stated: dict[int, Fields] = {}
        self.parents = dict(Line.objects.exclude(parent=None).values_list("nis_id", "parent__nis_id"))
        names = sorted({item[key] for item in items for key in ("nis_id", "parent") if item.get(key)})
        self.lines: dict[str, Line] = {}
        self.drawn: dict[str, Any] = {}
        for part in chunks(names):
            rows = Line.objects.filter(nis_id__in=part)
            if not dry_run:
                lock_lines(rows.values_list("pk", flat=True))
            self.lines |= {line.nis_id: line for line in rows.select_related("department")}
            self.drawn |= dict(Course.objects.filter(line__in=rows).values_list("line__nis_id", "drawn"))
        counting = Pole.objects.filter(retired_on=None) | cables.poles_taken_down()
        moved = counting.filter(nis_line__isnull=False).order_by()
        self.regrouped = {pk for pair in moved.values_list("line", "nis_line").distinct() for pk in pair}
        self.changes: list[tuple[Line, dict[str, tuple[Any, Any]]]] = []

    def add(self, values: Item) -> Result:
        nis_id = values["nis_id"]
        line = self.lines.get(nis_id) or Line(nis_id=nis_id, name=nis_id)
        self.departments.check(line, "nis_id")
        if line.pk is None:
            check_twin(self.journal, nis_id, "nis_id")
        self.before[nis_id] = for_journal(line, self.drawn.get(nis_id))
        if line.pk in self.regrouped:  # the NIS tells of another stretch than the line now is
            stale = [*_TOTALS, "geometry", *(["retired"] if line.retired_on else [])]
            values = {name: value for name, value in values.items() if name not in stale}
        if line.retired_on and values.get("retired") is False and cables.has_gone_underground(line):
            values = {name: value for name, value in values.items() if name != "retired"}
        wanted = {name: values[name] for name in FIGURES if name in values}
        wanted |= {name: values[name] or "" for name in TEXTS if name in values}
        wanted |= {"name": values.get("name") or line.name} | results.retirement(line, values)
        wanted |= factors.changed(line.factors, values)
        changes = results.differences(line, wanted)
        if "parent" in values and (parent := values["parent"] or None) != self.parents.get(nis_id):
            self._check_parent(nis_id, parent)
            changes["parent"] = (self.parents.get(nis_id), parent)
        if values.get("department") or line.pk is None:
            department = self.departments.find(values.get("department"), line.department if line.pk else None)
            if line.pk is None or department.pk != line.department_id:
                changes["department"] = (line.department.name if line.pk else None, department.name)
                line.department = department
        if "geometry" in values and values["geometry"] != self.drawn.get(nis_id):
            changes["geometry"] = (_described(self.drawn.get(nis_id)), _described(values["geometry"]))
            self.drawn[nis_id] = values["geometry"]
        if line.pk:
            self.stated[line.pk] = stated_fields(values)
        if not changes:
            return Result("unchanged")
        for name, value in wanted.items():
            setattr(line, name, value)
        if "parent" in changes:
            self.parents[nis_id] = changes["parent"][1]
        self.lines[nis_id] = line
        self.changes.append((line, changes))
        return Result("updated" if line.pk else "created")

    def _check_parent(self, nis_id: str, parent: str | None) -> None:
        ancestor = parent
        passed = {nis_id}
        while ancestor is not None:
            if ancestor in passed:
                raise Refusal("parent_cycle", _("The line would become a branch of itself."), field="parent")
            passed.add(ancestor)
            ancestor = self.parents.get(ancestor)
        if parent is not None:
            if parent not in self.lines:
                message = _("There is no line %s, or it is refused or a branch of this one.") % parent
                raise Refusal("unknown_line", message, field="parent")
            self.departments.check(self.lines[parent], "parent")

    def save(self) -> None:
        lines = [line for line, _changes in self.changes]
        departments = self.departments.save(lines)
        new = {line.nis_id for line in lines if line.pk is None}
        Line.objects.bulk_create(line for line in lines if line.nis_id in new)
        for line, changes in self.changes:
            line.version += line.nis_id not in new
            if "parent" in changes:
                line.parent = self.lines.get(changes["parent"][1])
        fields = ["name", "department", "parent", *TEXTS, *FIGURES, "factors", "retired_on", "version"]
        results.save_all(Line, [line for line in lines if line.nis_id not in new or line.parent_id], fields)
        drawings = {
            line.pk: self.drawn[line.nis_id] for line, changes in self.changes if "geometry" in changes
        }
        courses.refresh(drawings.keys(), drawings)
        aged = [line for line, changes in self.changes if "year_built" in changes and line.nis_id not in new]
        if self.journal:
            created = [
                [line.pk, line_digest(line, self.drawn.get(line.nis_id))]
                for line in lines
                if line.nis_id in new
            ]
            updated = [self._changed(line) for line in lines if line.nis_id not in new]
            data = {"created": created, "updated": updated, "departments": departments}
            self.journal.write("lines", len(created), len(updated), data)
        poles = components.follow_line_years(aged)
        records = []
        for line, changes in self.changes:
            before, after = results.before_and_after(changes)
            fresh = line.nis_id in new
            records.append(
                audit.entry(
                    self.by, "created" if fresh else "changed", line, None if fresh else before, after
                )
            )
        AuditRecord.objects.bulk_create(records)
        events.record_many(
            "register.changed", ((line.pk, {"poles": poles.get(line.pk, [])}) for line in lines)
        )

    def _changed(self, line: Line) -> dict[str, Any]:
        """Its journal, once it is saved, but before assumed years have followed it."""
        before = self.before[line.nis_id]
        after = for_journal(line, self.drawn.get(line.nis_id))
        changed_columns = {
            name: [before[name], value] for name, value in after.items() if before[name] != value
        }
        if "year_built" not in changed_columns:
            return {"id": line.pk, "own": changed_columns}
        assumed = Component.objects.filter(pole__line=line, year_assumed=True, removed_on=None)
        return {
            "id": line.pk,
            "own": changed_columns,
            "years": list(assumed.values_list("pk", "installed_year")),
        }


def _described(paths: courses.Paths | None) -> str | None:
    """Short enough for the audit log."""
    return f"{paths[0][0]} … {paths[-1][-1]} ({sum(map(len, paths))})" if paths else None
