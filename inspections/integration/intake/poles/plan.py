"""What upserting some poles would change. Nothing is stored here."""

from collections import defaultdict
from typing import Any, NamedTuple

from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.core.base.tags import number
from inspections.core.tables.problems import quoted
from inspections.core.tables.recipe import per_line_hint
from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.models import Finding
from inspections.field.work import cables
from inspections.grid.register import factors, parameters
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Line, Pole
from inspections.integration.intake import components, materials, results, twins
from inspections.integration.intake.components import Facts
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.journal import Journal
from inspections.integration.intake.lines import Departments, check_twin
from inspections.integration.intake.poles import order
from inspections.integration.intake.poles.fields import (
    MATERIALS,
    SITE_COLUMNS,
    YEARS,
    for_journal,
    parts_digest,
    stated_fields,
)
from inspections.integration.intake.results import Item, Result

FAR_METRES = 1000
_COMPONENT_FIELDS = ("year_built", *YEARS.values(), *MATERIALS.values())


class _Equipment(NamedTuple):
    """What an item says of its components. Most poles share it with their neighbours."""

    facts: dict[str, Facts]
    as_new: Result
    # By the year to assume: a new pole's components, and their digest.
    parts: dict[int, tuple[list[tuple[Any, ...]], int]]


class PolePlan:
    def __init__(
        self,
        by: User | None,
        items: list[dict[str, Any]],
        department: str,
        dry_run: bool,
        journal: Journal | None,
    ) -> None:
        self.journal = journal
        self.by = by
        self.departments = Departments(by, department)
        self.company = parameters.company()
        self.this_year = timezone.localdate().year
        self.models = {str(kind): tuple(models) for kind, models in self.company.models.items()}
        self.assumed = {str(kind): name for kind, name in self.company.assumed_materials.items()}
        known = "SELECT id, line_id FROM register_pole WHERE nis_id IN %s"
        line_by_pole = dict(bulk.select(known, [item["nis_id"] for item in items]))
        poles = Pole.objects.filter(pk__in=line_by_pole).order_by()
        named = Line.objects.filter(nis_id__in={item["line"] for item in items if item.get("line")})
        line_ids = {*line_by_pole.values(), *named.values_list("pk", flat=True)}
        taken_in = Pole.objects.filter(nis_line__in=named.exclude(retired_on=None))
        self.merged: dict[Any, int] = dict(taken_in.order_by().values_list("nis_line", "line").distinct())
        line_ids |= set(self.merged.values())
        # By the NIS's line: the sections that the office has split off it.
        self.sections: dict[Any, list[int]] = defaultdict(list)
        if len(line_by_pole) < len(items):
            split = Pole.objects.filter(nis_line__in=named.filter(retired_on=None), line__retired_on=None)
            for nis_line, section in split.order_by("line_id").values_list("nis_line", "line").distinct():
                self.sections[nis_line].append(section)
                line_ids.add(section)
        if not dry_run:
            lock_lines(line_ids)
        self.poles = {pole.nis_id: pole for pole in poles}
        self.line_by_id = Line.objects.in_bulk(line_ids | {pole.line_id for pole in self.poles.values()})
        self.lines = {line.nis_id: line for line in self.line_by_id.values()}
        ends = Pole.objects.filter(line__in=line_ids).order_by().values_list("line").annotate(Max("sequence"))
        self.last = {self.line_by_id[line].nis_id: last for line, last in ends}
        new_materials = {str(kind): name for kind, name in self.company.new_materials.items()}
        self.histories = components.Histories([pole.pk for pole in self.poles.values()], new_materials)
        dangerous = Finding.objects.filter(pole__in=[p.pk for p in self.poles.values()], resolved_at=None)
        self.dangers: dict[int, set[str]] = defaultdict(set)  # by pole: the checkpoints of its open findings
        for pole_id, checkpoint in dangerous.values_list("pole", "checkpoint"):
            self.dangers[pole_id].add(checkpoint)
        retired = [pole.pk for pole in self.poles.values() if pole.retired_on]
        self.taken_down = set(cables.poles_taken_down().filter(pk__in=retired).values_list("pk", flat=True))
        if journal:
            new = [item for item in items if item["nis_id"] not in self.poles]
            journal.twins.look_up(
                [i["nis_id"] for i in new], [i["latitude"] for i in new if i.get("latitude")]
            )
        self.equipment_by_key: dict[tuple[Any, ...], _Equipment] = {}
        self.created: list[tuple[str, Line, dict[str, Any], _Equipment]] = []
        self.before: dict[int, dict[str, Any]] = {}  # of the updated
        self.updated: list[tuple[Pole, Line, dict[str, tuple[Any, Any]]]] = []  # with its line before
        self.stated: dict[int, Fields] = {}
        self.lines_stated: set[int] = set()  # A pole's item also states that its line is there.
        self.numbered: set[str] = set()  # the NIS IDs of those whose items give a sequence
        self.unplaced: list[str] = []  # the NIS IDs of those that come to a line with no sequence
        self.shifted: list[tuple[int, int, int, int]] = []  # to make room: line, pole, before and after
        self.component_changes: list[components.Change] = []

    def add(self, values: Item) -> Result:
        pole = self.poles.get(values["nis_id"])
        was_on = self.line_by_id[pole.line_id] if pole else None
        if was_on:
            self.departments.check(was_on, "nis_id")
        if pole and pole.pk in self.taken_down:  # the NIS may not have heard of the cable yet
            values = {name: value for name, value in values.items() if name != "retired" or value}
        equipment = self._equipment(values)
        wanted = {name: values[name] for name in SITE_COLUMNS if name in values}
        if (wanted.get("latitude", ...) is None, "latitude" in wanted) != (
            wanted.get("longitude", ...) is None,
            "longitude" in wanted,
        ):
            raise Refusal("invalid", _("A position needs both latitude and longitude."), field="latitude")
        wanted |= factors.changed(pole.factors if pole else {}, values)
        line = self._line(values["line"]) if values.get("line") else was_on
        if line is None:
            raise Refusal("required", _("A new pole needs a line."), field="line")
        if pole and was_on and pole.nis_line_id:
            line = self._regrouped(pole, was_on, line if values.get("line") else None, wanted)
        if line.pk in self.merged and line is not was_on:
            wanted |= {"nis_line_id": line.pk, "sequence": None}
            self.departments.check(line := self.line_by_id[self.merged[line.pk]], "line")
        if pole is None and line.pk in self.sections and (section := self._section_at(line, wanted)):
            wanted |= {"nis_line_id": line.pk, "sequence": None}
            self.departments.check(line := section, "line")
        if self.journal:
            self._check(self.journal, values["nis_id"], pole, line, wanted)
        self.lines.setdefault(line.nis_id, line)
        if pole:
            self.stated[pole.pk] = stated_fields(values, equipment.facts, wanted)
        if line.pk:
            self.lines_stated.add(line.pk)
        if wanted.get("sequence") is not None:
            self.numbered.add(values["nis_id"])
        elif pole and line is was_on:
            wanted["sequence"] = pole.sequence
        else:
            wanted["sequence"] = self.last.get(line.nis_id, -1) + 1
            self.unplaced.append(values["nis_id"])
        self.last[line.nis_id] = max(self.last.get(line.nis_id, -1), wanted["sequence"])
        if pole is None or was_on is None:
            wanted["retired_on"] = timezone.localdate() if values.get("retired") else None
            self.created.append((values["nis_id"], line, wanted, equipment))
            return equipment.as_new
        return self._update(pole, was_on, line, wanted | results.retirement(pole, values), equipment.facts)

    def _check(self, journal: Journal, nis_id: str, pole: Pole | None, line: Line, wanted: Item) -> None:
        """Refuse what is almost surely a mistake."""
        position = None if wanted.get("latitude") is None else (wanted["latitude"], wanted["longitude"])
        if pole is None:
            if not journal.allow_doubtful and (twin := journal.twins.of_pole(nis_id, line.pk, position)):
                journal.meant.add(twin)
                raise twins.refusal(nis_id, twin, "nis_id")
            if other := journal.twins.standing_at(position):
                journal.effects.add("same_position", nis_id, other)
        elif (
            position and line.pk != pole.line_id and pole.latitude is not None and pole.longitude is not None
        ):
            metres = twins.metres((pole.latitude, pole.longitude), position)
            if metres > FAR_METRES and not journal.allow_doubtful:
                message = _(
                    "The pole %(id)s stands on the line %(line)s, %(km)s km away, and would be moved."
                )
                names = {
                    "id": quoted(nis_id),
                    "line": quoted(self.line_by_id[pole.line_id].nis_id),
                    "km": number(metres / 1000, 1),
                }
                raise twins.doubtful("far_move", f"{message % names} {per_line_hint()}", "nis_id")

    def _regrouped(self, pole: Pole, was_on: Line, named: Line | None, wanted: dict[str, Any]) -> Line:
        """The office's split or merger holds until the NIS has the same, or moves the pole elsewhere."""
        if named is None or named.pk == pole.nis_line_id:
            wanted.pop("sequence", None)
            return was_on
        # A person's file that names the office's line may be only Stolpe's own export.
        if named is not was_on or self.by is None or self.by.is_system:
            wanted["nis_line_id"] = None
        return named

    def _section_at(self, line: Line, wanted: Item) -> Line | None:
        """The section that has a new pole's nearest neighbour, unless the line itself has."""
        if wanted.get("latitude") is None:
            return None
        distances = [
            (twins.metres(site.position, (wanted["latitude"], wanted["longitude"])), pk != line.pk, pk)
            for pk, sites in order.stored_sites([line.pk, *self.sections[line.pk]]).items()
            for site in sites
            if site.position and not site.retired
        ]
        _metres, is_section, pk = min(distances, default=(0, False, 0))
        return self.line_by_id[pk] if is_section else None

    def _update(self, pole: Pole, was_on: Line, line: Line, wanted: Item, facts: dict[str, Facts]) -> Result:
        changes, note = results.differences(pole, wanted), ("", "")
        if pole.retired_on and "retired_on" not in wanted:
            note = ("retired", _("The pole is retired, and stays so unless “retired” is given as no."))
            if pole.pk in self.taken_down:
                note = (
                    "retired",
                    _("A cable has replaced the pole. It stays retired unless that work is undone."),
                )
        if line is not was_on:
            changes["line"] = (was_on.nis_id, line.nis_id)
            note = ("moved", _("The pole moves to another line, with its history."))
        for kind, part_facts in facts.items():
            change, stale = self.histories.change(pole.pk, kind, part_facts)
            if change:
                self.component_changes.append(change)
                changes |= change.described()
            if change and not change.standing.id:
                note = (
                    "replaced",
                    _("A later year is recorded as a replacement; the old component keeps its history."),
                )
            elif change and change.undone:
                note = (
                    "replacement_undone",
                    _("The year is back, so the replacement that the NIS reported is undone."),
                )
            elif stale and not note[0]:
                note = ("stale", _("A year or material from before a replacement was passed over."))
        if not changes:
            return Result("unchanged", *note)
        if self._bears_on_a_danger(pole, changes):
            stays = _(
                "The pole has an urgent finding, which stays open until an engineer confirms that it is over."
            )
            note = (note[0] or "finding_stays", f"{note[1]} {stays}".strip())
        self.before[pole.pk] = for_journal(pole)
        for name, value in wanted.items():
            setattr(pole, name, value)
        pole.line = line
        pole.version += 1
        self.updated.append((pole, was_on, changes))
        return Result("updated", *note)

    def _bears_on_a_danger(self, pole: Pole, changes: Item) -> bool:
        retired = "retired_on" in changes and not pole.retired_on
        return any(retired or f"{kind}_installed_year" in changes for kind in self.dangers.get(pole.pk, ()))

    def _line(self, nis_id: str) -> Line:
        if nis_id not in self.lines:
            check_twin(self.journal, nis_id, "line")
            return Line(nis_id=nis_id, name=nis_id, department=self.departments.find(None))
        self.departments.check(self.lines[nis_id], "line")
        return self.lines[nis_id]

    def _equipment(self, values: Item) -> _Equipment:
        key = (*map(values.get, _COMPONENT_FIELDS), *(values.get("assumed") or ()))
        if key not in self.equipment_by_key:
            facts = self._facts(values)
            result = Result("created")
            if any(
                not f.installed_year or (kind in MATERIALS and not f.material) for kind, f in facts.items()
            ):
                note = _("A missing year or material is filled in, and marked as assumed.")
                result = Result("created", "assumed", note)
            self.equipment_by_key[key] = _Equipment(facts, result, {})
        return self.equipment_by_key[key]

    def _facts(self, values: Item) -> dict[str, Facts]:
        assumed = values.get("assumed") or ()
        facts: dict[str, Facts] = {}
        for kind, field in YEARS.items():
            source = field if values.get(field) else "year_built"
            results.check_year(values, source, self.this_year)
            material = None
            column = MATERIALS.get(kind, "")
            if written := values.get(column):
                try:
                    material = materials.material(kind, written, self.models[kind])
                except KeyError:
                    message = _(
                        "There is no model for %(name)s. Use one of %(known)s, or add one in the settings."
                    )
                    names = {"name": quoted(written), "known": ", ".join(self.models[kind])}
                    raise Refusal("unknown_material", message % names, field=column) from None
            year_assumed = field in assumed or source in assumed
            facts[kind] = Facts(values.get(source), year_assumed, material, column in assumed)
        return facts

    def parts(self, equipment: _Equipment, line: Line) -> tuple[list[tuple[Any, ...]], int]:
        assumed_year = line.year_built or self.company.assumed_year
        if assumed_year not in equipment.parts:
            parts = [
                (
                    kind,
                    facts.installed_year or assumed_year,
                    facts.year_assumed or not facts.installed_year,
                    facts.material or self.assumed.get(kind, ""),
                    kind in self.assumed and (facts.material_assumed or not facts.material),
                    None,
                    "",
                )
                for kind, facts in equipment.facts.items()
            ]
            equipment.parts[assumed_year] = parts, parts_digest(parts)
        return equipment.parts[assumed_year]
