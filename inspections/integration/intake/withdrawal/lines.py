"""Undoing a step of lines.

``created`` has [ID, digest], parents first, and ``departments`` the IDs of new ones. Each of ``updated``
has ``id``, ``own`` as {column: [before, after]}, and perhaps the ``years`` of its assumed components.
"""

from collections import defaultdict

from django.db.models import F, Q

from inspections.core.accounts.models import Department
from inspections.decisions.faults import placement
from inspections.decisions.faults.models import Fault, Loads
from inspections.decisions.planning.models import Pin
from inspections.field.fieldwork.components import conditions
from inspections.field.fieldwork.models import Finding, Survey
from inspections.field.work.models import WorkOrder
from inspections.grid.register import courses
from inspections.grid.register.locking import lock_lines
from inspections.grid.register.models import Component, Course, Line, Pole
from inspections.integration.intake import components, lines
from inspections.integration.intake.withdrawal.context import (
    SET_ASIDE,
    Data,
    Undoing,
    protected,
    still_to_undo,
)


def undo(undoing: Undoing, data: Data) -> Data:
    updated = data.get("updated", [])
    ids = [pk for pk, _digest in data["created"]] + [entry["id"] for entry in updated]
    lock_lines(ids)
    line_by_id = Line.objects.in_bulk(ids)
    drawn = dict(Course.objects.filter(line__in=ids).values_list("line", "drawn"))
    left = [
        rest
        for entry in reversed(updated)
        if (line := line_by_id.get(entry["id"]))
        and (rest := _restore(undoing, line, drawn.get(line.pk), entry))
    ]
    untouched = {
        pk: digest == lines.line_digest(line_by_id[pk], drawn.get(pk))
        for pk, digest in data["created"]
        if pk in line_by_id
    }
    staying = _remove(undoing, [line_by_id[pk] for pk in untouched], untouched)
    departments = [pk for pk in data["departments"] if not _remove_department(undoing, pk)]
    created = [entry for entry in data["created"] if entry[0] in staying]
    return {"created": created, "updated": left[::-1], "departments": departments}


def _restore(undoing: Undoing, line: Line, drawn: object, entry: Data) -> Data | None:
    """Returns what is left of the entry."""
    if undoing.is_foreign(line.pk):
        undoing.leave("other_department", line)
        return entry
    now = lines.for_journal(line, drawn)
    back = Data()
    left = Data()
    reason = ""
    for name, pair in entry["own"].items():
        values = still_to_undo({name: pair}, now)
        if values is None or (values and not _can_have(line, name, pair[0])):
            left[name] = pair
            reason = "changed" if values is None else "gone"
        else:
            back |= values
    if back:
        for name in back.keys() - {"drawn"}:
            setattr(line, name, back[name])
        line.version += 1
        line.save()
        if "drawn" in back:
            courses.refresh([line.pk], {line.pk: back["drawn"]})
        if back.keys() & {"station", "feeder"}:
            _place_faults_again(line)
        logged = back.keys() - {"drawn"}
        undoing.log("restored", line, {n: now[n] for n in logged}, {n: back[n] for n in logged})
        undoing.changed(line.pk, _restore_years(line, entry["years"]) if "year_built" in back else ())
        undoing.report.count("restored", 1)
    if not left:
        return None
    undoing.leave(reason, line)
    return entry | {"own": left}


def _can_have(line: Line, name: str, pk: int | None) -> bool:
    if name == "department_id":
        return Department.objects.filter(pk=pk or 0).exists()
    while name == "parent_id" and pk:
        parent = Line.objects.filter(pk=pk).values_list("parent").first()
        if parent is None or pk == line.pk:
            return False
        (pk,) = parent
    return True


def _restore_years(line: Line, years: list[list[int]]) -> list[int]:
    """Assumed years follow the line, but a file may have given some that were not the line's."""
    poles = set(components.follow_line_years([line]).get(line.pk, ()))
    by_year = defaultdict(list)
    for pk, year in years:
        by_year[year].append(pk)
    for year, ids in by_year.items():
        for part in placement.chunks(ids):
            assumed = Component.objects.filter(
                pk__in=part, pole__line=line, year_assumed=True, removed_on=None
            )
            if pole_ids := set(assumed.exclude(installed_year=year).values_list("pole", flat=True)):
                assumed.update(installed_year=year)
                Pole.objects.filter(pk__in=pole_ids - poles).update(version=F("version") + 1)
                conditions.settle(pole_ids)
                poles |= pole_ids
    return sorted(poles)


def _place_faults_again(line: Line) -> None:
    """Those that came to it by a feeder that it is no longer on."""
    line_feeder = placement.feeder_key(line.station, line.feeder)
    faults = [
        f for f in line.faults.all() if f.feeder and placement.feeder_key(f.station, f.feeder) != line_feeder
    ]
    if faults:
        placement.place(faults)
        Fault.objects.bulk_update(faults, ["line", "component"], batch_size=200)


def _remove(undoing: Undoing, created: list[Line], as_made: dict[int, bool]) -> set[int]:
    """Returns those that stay."""
    used = Q(engineer__isnull=False) | Q(next_survey__isnull=False) | Q(assessments__isnull=False)
    in_use = set(Line.objects.filter(used, pk__in=as_made).values_list("pk", flat=True))
    for users in (
        Pole.objects.exclude(SET_ASIDE),
        Survey.objects.filter(withdrawn=False).filter(Q(state="open") | Q(observations__status="accepted")),
        Finding.objects.filter(resolved_at=None),
        WorkOrder.objects.exclude(state=WorkOrder.State.CANCELLED),
        Loads.objects.all(),
        Pin.objects.all(),
    ):
        in_use |= set(users.filter(line__in=as_made).order_by().values_list("line", flat=True).distinct())
    in_use |= set(Pole.objects.filter(nis_line__in=as_made).values_list("nis_line", flat=True))
    why = {
        line.pk: "other_department" if undoing.is_foreign(line.pk)
        else "in_use" if line.pk in in_use
        else "" if as_made[line.pk]
        else "changed"
        for line in created
    }  # fmt: skip
    branches = Line.objects.filter(parent__in=as_made).exclude(SET_ASIDE)
    parents = {pk: parent for pk, parent in branches.values_list("pk", "parent") if parent}
    while held := {up for pk, up in parents.items() if why.get(pk, "stays") and not why[up]}:
        why |= dict.fromkeys(held, "in_use")

    to_remove = [line for line in created if not why[line.pk]]
    rows = Line.objects.filter(pk__in=[line.pk for line in to_remove])
    faults = list(Fault.objects.filter(line__in=rows))
    Fault.objects.filter(line__in=rows).update(line=None)
    Line.objects.filter(parent__in=rows).update(parent=None)
    for line in created:
        if why[line.pk]:
            undoing.leave(why[line.pk], line)
        else:
            undoing.log("removed", line)
            undoing.removed(line)
    if protected(rows):
        for line in to_remove:
            if protected(Line.objects.filter(pk=line.pk)):
                undoing.set_aside(line)
                Line.objects.filter(pk=line.pk).update(station="", feeder="")  # so that it draws no faults
                rows = rows.exclude(pk=line.pk)
    rows.delete()
    if faults:
        placement.place(faults)
        Fault.objects.bulk_update(faults, ["line", "component"], batch_size=200)
    undoing.report.count("removed", len(to_remove))
    return {pk for pk, reason in why.items() if reason}


def _remove_department(undoing: Undoing, pk: int) -> bool:
    """Whether that is settled. One that has people or plans of its own is no longer the import's."""
    department = Department.objects.filter(pk=pk).first()
    if department is None:
        return True
    if department.lines.exists():
        return False
    ties = (r for r in Department._meta.get_fields(include_hidden=True) if r.many_to_many)
    if not any(r.related_model.objects.filter(**{r.field.name: pk}).exists() for r in ties):  # type: ignore[union-attr]
        undoing.log("removed", department)
        department.delete()
    return True
