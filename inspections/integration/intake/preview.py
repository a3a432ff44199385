"""Putting an upsert's planned changes into ``Effects``, before anything is saved."""

import datetime
from collections.abc import Sequence
from typing import Any

from django.utils import timezone

from inspections.decisions.faults.log import IMPACT
from inspections.field.fieldwork.models import Condition
from inspections.grid.register.factors import PREFIX
from inspections.grid.register.models import Line, Pole
from inspections.integration.intake import components, twins
from inspections.integration.intake.effects import Effects

Changes = dict[str, tuple[Any, Any]]


def add_pole_effects(
    effects: Effects, updated: Sequence[tuple[Pole, Line, Changes]], parts: Sequence[components.Change]
) -> None:
    """The poles have their new values."""
    names = {pole.pk: pole.nis_id for pole, _line, _changes in updated}
    retired = set()
    for pole, _was_on, changes in updated:
        if "line" in changes:
            effects.add("line_changed", pole.nis_id, *changes["line"])
        if "retired_on" in changes and pole.retired_on:
            effects.add("retired", pole.nis_id)
            retired.add(pole.pk)
        if changes.keys() & {"latitude", "longitude"}:
            _add_move(effects, pole, changes)
        _add_other_values(effects, pole, changes)

    for change in parts:
        old, new, nis_id = change.old, change.standing, names[change.old.pole_id]
        if new.installed_year != old.installed_year:
            code = "replaced" if not new.id else "replacement_undone" if change.undone else "year_changed"
            effects.add(code, nis_id, old.installed_year, new.installed_year, old.kind)
        if new.material != old.material and new.id == old.id:
            effects.add("material_changed", nis_id, old.material, new.material, old.kind)

    by_id = {change.old.id: change for change in parts}
    counting = Condition.objects.filter(
        component__pole__in=retired | {change.old.pole_id for change in parts},
        component__removed_on=None,
        component__pole__retired_on=None,
    ).order_by("-grade", "pk")
    for pk, pole_id, kind, grade, day in counting.values_list(
        "pk", "component__pole", "component__kind", "grade", "survey__date"
    ):
        if pole_id in retired or (pk in by_id and _loses(by_id[pk], day)):
            effects.add("grade_lost", names[pole_id], grade, part=kind)


def _add_other_values(effects: Effects, pole: Pole, changes: Changes) -> None:
    """A value that only fills a blank changes nothing that was there."""
    for field, (before, after) in _by_field(changes).items():
        if field == "exposed" and before:
            effects.add("exposure_cleared", pole.nis_id, before, after)
        elif before is not None and (
            field == "exposed"
            or field.startswith(PREFIX)
            or (field == "retired" and before)
            or (field == "sequence" and "line" not in changes)
        ):
            effects.add("pole_changed", pole.nis_id, before, after, field)


def _by_field(changes: Changes) -> Changes:
    """With each factor on its own, and retirement as yes or no."""
    fields = dict(changes)
    if retired_on := fields.pop("retired_on", None):
        fields["retired"] = bool(retired_on[0]), bool(retired_on[1])
    before, after = fields.pop("factors", ({}, {}))
    factors = {PREFIX + name: (before.get(name), after.get(name)) for name in before | after}
    return fields | {name: pair for name, pair in factors.items() if pair[0] != pair[1]}


def add_fault_effect(effects: Effects, before: dict[str, Any], after: dict[str, Any]) -> None:
    """For a fault's content, as ``faults.contents`` has it. The example shows the values that differ."""

    def described(fault: dict[str, Any]) -> str:
        started_at = timezone.localtime(datetime.datetime.fromisoformat(fault["started_at"]))
        minutes = fault["outage_minutes"]
        texts = fault | {
            "started_at": f"{started_at:%Y-%m-%d %H:%M}",
            "outage_minutes": minutes is not None and f"{minutes:.6g} min",
        }
        return ", ".join(str(texts.get(name) or "–")[:60] for name in differing)

    passed_over = {"digest", "impact_digest", *(name for name in IMPACT if before.get(name) is None)}
    if differing := [name for name in before if name not in passed_over and before[name] != after.get(name)]:
        effects.add(
            "fault_overwritten",
            before["source_id"] or before["started_at"][:10],
            described(before),
            described(after),
        )


def _loses(change: components.Change, graded_on: Any) -> bool:
    gone_after = change.gone and change.gone.removed_on and graded_on <= change.gone.removed_on
    return bool(gone_after) or graded_on.year < change.standing.installed_year


def _add_move(effects: Effects, pole: Pole, changes: Changes) -> None:
    now: Any = pole.latitude, pole.longitude
    was: Any = changes.get("latitude", now)[0], changes.get("longitude", now[1:])[0]
    if None in now:
        effects.add("position_lost", pole.nis_id, _written(was))
    elif None not in was and (metres := twins.metres(was, now)):
        effects.add("moved", pole.nis_id, _written(was), _written(now), metres=metres)


def _written(position: twins.Position) -> str:
    return "{:.5f}, {:.5f}".format(*position)


def add_line_effects(effects: Effects, changed: Sequence[tuple[Line, Changes]]) -> None:
    for line, changes in changed:
        for field, (before, after) in _by_field(changes).items():
            if field == "department":
                effects.add("department_changed", line.nis_id, before, after)
            elif field == "retired" and after:
                effects.add("retired", line.nis_id)
            elif field != "year_built" or not before:
                effects.add("line_value_changed", line.nis_id, before, after, field)
        if "year_built" in changes:
            if changes["year_built"][0]:
                effects.add("year_changed", line.nis_id, *changes["year_built"])
            assumed, year = components.following(line)
            rows = (
                assumed.filter(pole__retired_on=None)
                .order_by("pk")
                .values_list(
                    "pole__nis_id", "kind", "installed_year", "condition__grade", "condition__survey__date"
                )
            )
            for nis_id, kind, old, grade, day in rows:
                effects.add("year_changed", nis_id, old, year, kind)
                if day and day.year < year:
                    effects.add("grade_lost", nis_id, grade, part=kind)
