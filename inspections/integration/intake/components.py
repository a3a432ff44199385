"""What the NIS's year and material mean for a pole's components. docs/imports.md gives the rules."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import F, QuerySet

from inspections.decisions.faults.placement import chunks
from inspections.field.fieldwork import bulk
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.models import Observation
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Line, Pole
from inspections.integration.intake import results

# With no grade to tell by, a year that moves on by less than this is taken as a correction.
SHORTEST_LIFE = 10
_REPORTED = Component.Removal.REPORTED


class Facts(NamedTuple):
    """What an item says of one component. None is what it does not say."""

    installed_year: int | None
    year_assumed: bool
    material: str | None
    material_assumed: bool


class ComponentRow(NamedTuple):
    id: int
    pole_id: int
    kind: str
    installed_year: int
    year_assumed: bool
    material: str
    material_assumed: bool
    removed_on: datetime.date | None
    removal: str


class Change(NamedTuple):
    old: ComponentRow
    standing: ComponentRow  # with id 0 if it is a new component
    gone: ComponentRow | None = None  # a predecessor to store as well
    undone: Sequence[int] = ()  # components that, by the NIS's own account, never were

    def described(self) -> dict[str, tuple[Any, Any]]:
        pairs = {name: (getattr(self.old, name), getattr(self.standing, name)) for name in Facts._fields}
        if self.standing.id != self.old.id:
            pairs["replaced_on"] = (None, self.gone.removed_on if self.gone else "undone")
        return {f"{self.old.kind}_{name}": pair for name, pair in pairs.items() if pair[0] != pair[1]}


def histories(pole_ids: Collection[int]) -> dict[tuple[int, str], list[ComponentRow]]:
    """By pole and kind: the components that have stood there, oldest first."""
    by_place: dict[tuple[int, str], list[ComponentRow]] = defaultdict(list)
    if pole_ids:
        query = f"SELECT {', '.join(ComponentRow._fields)} FROM register_component WHERE pole_id IN %s"
        for row in map(
            ComponentRow._make, bulk.select(f"{query} ORDER BY removed_on NULLS LAST, id", pole_ids)
        ):
            by_place[row.pole_id, row.kind].append(row)
    return by_place


def for_journal(history: Sequence[ComponentRow]) -> list[list[Any]]:
    """The components that have stood in one place, as the journal keeps them."""
    return [[*c._replace(removed_on=c.removed_on and c.removed_on.isoformat())] for c in history]  # type: ignore[arg-type]


class Histories:
    """The components that have stood on some poles, oldest first, and their grades."""

    def __init__(self, pole_ids: Collection[int], fallback_materials: dict[str, str]) -> None:
        self.pole_ids, self.fallback_materials = pole_ids, fallback_materials
        self.of = histories(pole_ids)
        self._grades: dict[tuple[int, str], list[tuple[datetime.date, int]]] | None = None

    def change(self, pole_id: int, kind: str, facts: Facts) -> tuple[Change | None, bool]:
        """What to store, if anything, and whether the facts were in part passed over as stale."""
        *earlier, old = self.of[pole_id, kind]
        if not earlier and facts == (
            old.installed_year,
            old.year_assumed,
            old.material or None,
            old.material_assumed,
        ):
            return None, False
        year, year_assumed, material, material_assumed = facts
        if year_assumed and not old.year_assumed:
            year = None
        stale = False
        if replaced_here := [c for c in earlier if c.removal != _REPORTED and c.removed_on]:
            replaced = max(c.removed_on.year for c in replaced_here if c.removed_on)
            if year is None or year < replaced or year == replaced_here[-1].installed_year:
                return None, year not in (None, old.installed_year) or material not in (None, old.material)
            if year <= replaced + 1:  # the same replacement, perhaps entered after New Year
                year = replaced
                if material != old.material and material == replaced_here[-1].material:
                    material, stale = None, True  # the NIS has the new year, but still the old material

        standing = old
        gone = None
        undone = []
        while year and earlier and earlier[-1].removal == _REPORTED and year <= earlier[-1].installed_year:
            undone.append(standing.id)
            standing = earlier.pop()._replace(removed_on=None, removal="")
        if undone and results.protected(Component.objects.filter(pk__in=undone)):
            return None, True
        if year and (day := self._replacement_day(standing, earlier, year)):
            gone = standing._replace(removed_on=day, removal=_REPORTED)
            assumed = self.fallback_materials.get(kind, "")
            standing = ComponentRow(0, pole_id, kind, year, False, assumed, bool(assumed), None, "")
        elif year:
            if earlier and earlier[-1].removal == _REPORTED and year != standing.installed_year:
                gone = earlier[-1]._replace(removed_on=datetime.date(year, 1, 1))
            standing = standing._replace(installed_year=year, year_assumed=year_assumed)
        if material and (standing.material_assumed or not material_assumed):
            standing = standing._replace(material=material, material_assumed=material_assumed)
        return (None if standing == old else Change(old, standing, gone, undone)), stale

    def _replacement_day(
        self, old: ComponentRow, earlier: list[ComponentRow], year: int
    ) -> datetime.date | None:
        """None if ``year`` is better read as a correction."""
        if old.year_assumed or year <= old.installed_year:
            return None
        since = (earlier[-1].removed_on if earlier else None) or datetime.date.min
        graded = [(day, grade) for day, grade in self._grades_of(old) if day > since]
        first = min(graded)[0].year if graded else year
        if first > year or (first == year and year - old.installed_year < SHORTEST_LIFE):
            return None
        # Wear that was seen in that very year was seen on the old one.
        worn = [day for day, grade in graded if day.year == year and grade >= 3]
        return max(worn, default=datetime.date(year, 1, 1))

    def _grades_of(self, component: ComponentRow) -> list[tuple[datetime.date, int]]:
        if self._grades is None:
            self._grades = defaultdict(list)
            accepted = Observation.objects.filter(pole__in=self.pole_ids, status=Observation.Status.ACCEPTED)
            for pole, kind, day, grade in accepted.values_list("pole", "checkpoint", "survey__date", "grade"):
                if grade:
                    self._grades[pole, kind].append((day, grade))
        return self._grades[component.pole_id, component.kind]


def equip(new: Mapping[int, Sequence[Sequence[Any]]]) -> None:
    """Store the components of new poles, each as the fields of ``ComponentRow`` from ``kind`` on.

    Neighbours share one list, which then goes to the database only once.
    """
    for batch in chunks(list(new.items()), 500):
        lists = {id(parts): parts for _pole, parts in batch}
        rows = [(key, at, *part[:5]) for key, parts in lists.items() for at, part in enumerate(parts)]
        with connection.cursor() as cursor:
            cursor.execute(
                "INSERT INTO register_component "
                "(pole_id, kind, installed_year, year_assumed, material, material_assumed, removal) "
                "SELECT p.column1, c.column3, c.column4, c.column5, c.column6, c.column7, '' "
                f"FROM (VALUES {', '.join(['(%s, %s)'] * len(batch))}) p "
                f"JOIN (VALUES {', '.join(['(%s, %s, %s, %s, %s, %s, %s)'] * len(rows))}) c "
                "ON c.column1 = p.column2 ORDER BY p.column1, c.column2",
                [
                    *chain.from_iterable((pole, id(parts)) for pole, parts in batch),
                    *chain.from_iterable(rows),
                ],
            )


def store(changes: Sequence[Change]) -> None:
    if undone := [pk for change in changes for pk in change.undone]:
        Component.objects.filter(pk__in=undone).delete()
    rows = [row for change in changes for row in (change.gone, change.standing) if row]
    results.save_all(
        Component, [Component(**row._asdict()) for row in rows if row.id], ComponentRow._fields[3:]
    )
    results.insert(Component, ComponentRow._fields[1:], [row[1:] for row in rows if not row.id])
    if aged := {c.old.pole_id for c in changes if c.old.installed_year != c.standing.installed_year}:
        conditions.settle(aged)


def following(line: Line) -> tuple[QuerySet[Component], int]:
    """The components whose assumed year is not the line's, and that year."""
    year = line.year_built or parameters.company().assumed_year
    assumed = Component.objects.filter(pole__line=line, year_assumed=True, removed_on=None)
    return assumed.exclude(installed_year=year), year


def follow_line_years(lines: Sequence[Line]) -> dict[int, list[int]]:
    """Give assumed years the line's new year. Returns the poles that changed, by line."""
    changed = {}
    for line in lines:
        assumed, year = following(line)
        if poles := sorted(set(assumed.values_list("pole", flat=True))):
            assumed.update(installed_year=year)
            Pole.objects.filter(pk__in=poles).update(version=F("version") + 1)
            conditions.settle(poles)
            changed[line.pk] = poles
    return changed
