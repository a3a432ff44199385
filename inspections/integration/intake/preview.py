"""Putting an upsert's planned changes into ``Effects``, before anything is saved."""

from collections.abc import Sequence
from typing import Any

from inspections.field.fieldwork.models import Condition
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
        if line.pk and "retired_on" in changes and line.retired_on:
            effects.add("retired", line.nis_id)
        if line.pk and "year_built" in changes:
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
