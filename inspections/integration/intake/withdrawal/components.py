"""Putting back the components of a step's poles. A history is as ``components.for_journal`` gives it."""

import datetime
from collections.abc import Collection
from typing import Any

from inspections.field.fieldwork.models import Finding
from inspections.grid.register import parameters
from inspections.grid.register.models import Component
from inspections.integration.intake import components, results
from inspections.integration.intake.components import ComponentRow
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.withdrawal import columns
from inspections.integration.intake.withdrawal.dependants import Dependants
from reliability.defaults import KINDS

History = list[list[Any]]
# Where a row has each value, with whether it is assumed.
_FACETS = {"year": slice(3, 5), "material": slice(5, 7)}


class ComponentUndo:
    def __init__(self, pole_ids: Collection[int], dependants: Dependants) -> None:
        self.histories = components.histories(pole_ids)
        self.dependants = dependants
        self.materials = {str(kind): set(models) for kind, models in parameters.company().models.items()}
        self.rows: list[ComponentRow] = []  # to put back
        self.never_were: dict[int, int] = {}  # components, each with the one that stands again

    def of_pole(self, pole_id: int) -> list[ComponentRow]:
        return [part for kind in KINDS for part in self.histories[pole_id, kind]]

    def history(self, pole_id: int, kind: str) -> History:
        return components.for_journal(self.histories[pole_id, kind])

    def restore(
        self, pole_id: int, kind: str, old: History, new: History, stated: Fields | None
    ) -> tuple[str, list[History]]:
        """The reason why some of it stays, or "", and then what is left to undo, as [old, new]."""
        now = self.history(pole_id, kind)
        if old[:-1] == new[:-1] == now[:-1] and old[-1][0] == new[-1][0] == now[-1][0]:
            return self._restore_values(pole_id, kind, old, new, stated)
        year = f"{kind}_year"
        if reason := columns.reason_to_leave({year: [old, new]}, {year: now}, stated):
            return reason, [old, new]
        if now == old:
            return "", []
        # A material that a later import has confirmed goes to the component that stands again.
        keeps_material = columns.is_stated(f"{kind}_material", stated)
        target = _with(old, "material", new[-1][_FACETS["material"]]) if keeps_material else old
        if reason := self._put_back(pole_id, kind, target):
            return reason, [old, new]
        return "" if target == old else columns.confirmed(stated), [old, target]

    def save(self) -> None:
        findings = list(Finding.objects.filter(component__in=self.never_were).values_list("pk", "component"))
        Finding.objects.filter(component__in=self.never_were).update(component=None)
        Component.objects.filter(pk__in=self.never_were).delete()
        # Oldest first, so that no two of a kind stand at once.
        rows = [Component(**row._asdict()) for row in self.rows]
        results.save_all(Component, rows, ComponentRow._fields[3:])
        for pk, component in findings:
            Finding.objects.filter(pk=pk).update(component=self.never_were[component])

    def _restore_values(
        self, pole_id: int, kind: str, old: History, new: History, stated: Fields | None
    ) -> tuple[str, list[History]]:
        """The same component stands, so its year and its material each go back on their own."""
        target = now = self.history(pole_id, kind)
        rest = new
        reasons = []
        for facet, place in _FACETS.items():
            field = f"{kind}_{facet}"
            before, after = old[-1][place], new[-1][place]
            if before == after:
                continue
            if reason := columns.reason_to_leave({field: [before, after]}, {field: now[-1][place]}, stated):
                reasons.append(reason)
            else:
                target, rest = _with(target, facet, before), _with(rest, facet, before)
        if target != now and (reason := self._put_back(pole_id, kind, target)):
            return reason, [old, new]
        return columns.weightiest(reasons) if reasons else "", [old, rest]

    def _put_back(self, pole_id: int, kind: str, history: History) -> str:
        """The reason why not, or ""."""
        standing = self.histories[pole_id, kind]
        rows = [
            ComponentRow._make([*row[:7], row[7] and datetime.date.fromisoformat(row[7]), row[8]])
            for row in history
        ]
        if kind in self.materials and rows[-1].material not in self.materials[kind]:
            return "gone"
        new = [part for part in standing if part.id not in {row.id for row in rows}]
        for part in new:
            if reason := self.dependants.of_new_component(part.id, pole_id, kind, part.installed_year):
                return reason
        self.never_were |= {part.id: rows[-1].id for part in new}
        self.rows += [row for row in rows if row not in standing]
        self.histories[pole_id, kind] = rows
        return ""


def unconfirmed(kind: str, now: History, assumed: dict[str, Any], stated: Fields) -> History:
    """The history with the ``assumed`` year and material in place of real ones that are not ``stated``."""
    blank = now
    for facet, place in _FACETS.items():
        value, is_assumed = now[-1][place]
        if value and not is_assumed and f"{kind}_{facet}" not in stated:
            blank = _with(blank, facet, [assumed[facet], True])
    return blank


def changed_fields(kind: str, old: History, new: History) -> list[str]:
    if len(old) != len(new):  # a replacement brings a material of its own
        return [f"{kind}_year"]
    return [f"{kind}_{facet}" for facet, place in _FACETS.items() if old[-1][place] != new[-1][place]]


def _with(history: History, facet: str, values: list[Any]) -> History:
    """The history with another year or material for the component that stands."""
    row = list(history[-1])
    row[_FACETS[facet]] = values
    return [*history[:-1], row]
