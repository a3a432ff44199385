"""Undoing a step of lines.

``created`` has [ID, digest], parents first, and ``departments`` the IDs of new ones. Each of ``updated``
has ``id``, ``own`` as {column: [before, after]}, and perhaps the ``years`` of its assumed components.
"""

from collections import defaultdict
from typing import Any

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
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.results import protected
from inspections.integration.intake.withdrawal import columns
from inspections.integration.intake.withdrawal.columns import Data
from inspections.integration.intake.withdrawal.context import SET_ASIDE, Undoing

_BLANK = dict.fromkeys(lines.TEXTS, "") | dict.fromkeys(("parent_id", *lines.FIGURES, "retired_on", "drawn"))


def undo(undoing: Undoing, data: Data) -> Data:
    updated = data.get("updated", [])
    digests = dict(data["created"])
    ids = [*digests, *(entry["id"] for entry in updated)]
    lock_lines(ids)
    line_by_id = Line.objects.in_bulk(ids)
    drawn = _drawings(ids)
    left = [
        rest
        for entry in reversed(updated)
        if (line := line_by_id.get(entry["id"])) and (rest := _restore(undoing, line, drawn, entry))
    ]
    created = [line_by_id[pk] for pk in digests if pk in line_by_id]
    in_use = _in_use(list(digests))
    stated = {line.pk: undoing.stated[line.pk] for line in created if line.pk in undoing.stated}
    only_given_here = {entry["id"]: entry for entry in unconfirmed(stated)}
    reasons = {}
    for line in created:
        pk = line.pk
        if undoing.is_foreign(pk):
            reasons[pk] = "other_department"
        elif pk in stated and pk not in only_given_here:
            reasons[pk] = columns.confirmed(stated[pk])
        elif pk in in_use:
            reasons[pk] = "in_use"
        elif digests[pk] != lines.line_digest(line, drawn.get(pk)):
            reasons[pk] = "changed"
        elif pk in stated:
            _restore(undoing, line, drawn, only_given_here[pk])
            digests[pk] = lines.line_digest(line, drawn.get(pk))
            reasons[pk] = "confirmed"
        else:
            reasons[pk] = ""
    staying = _remove(undoing, created, reasons)
    return {
        "created": [[pk, digest] for pk, digest in digests.items() if pk in staying],
        "updated": left[::-1],
        "departments": [pk for pk in data["departments"] if not _remove_department(undoing, pk)],
    }


def unconfirmed(stated: dict[int, Fields]) -> list[Data]:
    """Of created lines that later imports name, the values that those do not give, as ``updated`` entries."""
    drawn = _drawings(list(stated))
    entries = []
    for line in Line.objects.filter(pk__in=stated):
        now = columns.flat(lines.for_journal(line, drawn.get(line.pk)))
        if pairs := columns.unconfirmed(now, _BLANK | {"name": line.nis_id}, stated[line.pk]):
            entries.append({"id": line.pk, "own": pairs, "years": []})
    return entries


def _drawings(line_ids: list[int]) -> dict[int, Any]:
    return dict(Course.objects.filter(line__in=line_ids).values_list("line", "drawn"))


def _restore(undoing: Undoing, line: Line, drawn: dict[int, Any], entry: Data) -> Data | None:
    """Returns what is left of the entry. ``drawn`` has the drawings by line, and is kept up."""
    if undoing.is_foreign(line.pk):
        undoing.leave("other_department", line)
        return entry
    now = columns.flat(lines.for_journal(line, drawn.get(line.pk)))
    back = Data()
    left = Data()
    reasons = []
    for name, pair in columns.flat_pairs(entry["own"]).items():
        reason = columns.reason_to_leave({name: pair}, now, undoing.stated.get(line.pk))
        values = columns.earlier_values({name: pair}, now)
        if reason or (values and not _can_have(line, name, pair[0])):
            left[name] = pair
            reasons.append(reason or "gone")
        else:
            back |= values
    if back:
        logged = {name: value for name, value in back.items() if name != "drawn"}
        columns.set_values(line, logged)
        line.version += 1
        line.save()
        if "drawn" in back:
            drawn[line.pk] = back["drawn"]
            courses.refresh([line.pk], {line.pk: back["drawn"]})
        if back.keys() & {"station", "feeder"}:
            _place_faults_again(line)
        undoing.log("restored", line, {name: now.get(name) for name in logged}, logged)
        undoing.changed(line.pk, _restore_years(line, entry["years"]) if "year_built" in back else ())
        undoing.report.count("restored", 1)
    if not left:
        return None
    undoing.leave(columns.weightiest(reasons), line)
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


def _in_use(line_ids: list[int]) -> set[int]:
    used = Q(engineer__isnull=False) | Q(next_survey__isnull=False) | Q(assessments__isnull=False)
    in_use = set(Line.objects.filter(used, pk__in=line_ids).values_list("pk", flat=True))
    for users in (
        Pole.objects.exclude(SET_ASIDE),
        Survey.objects.filter(withdrawn=False).filter(Q(state="open") | Q(observations__status="accepted")),
        Finding.objects.filter(resolved_at=None),
        WorkOrder.objects.exclude(state=WorkOrder.State.CANCELLED),
        Loads.objects.all(),
        Pin.objects.all(),
    ):
        in_use |= set(users.filter(line__in=line_ids).order_by().values_list("line", flat=True).distinct())
    return in_use | set(Pole.objects.filter(nis_line__in=line_ids).values_list("nis_line", flat=True))


def _remove(undoing: Undoing, created: list[Line], reasons: dict[int, str]) -> set[int]:
    """Remove the lines that have no reason to stay, and no branch that stays. Returns those that stay."""
    branches = Line.objects.filter(parent__in=reasons).exclude(SET_ASIDE)
    parents = {pk: parent for pk, parent in branches.values_list("pk", "parent") if parent}
    while held := {up for pk, up in parents.items() if reasons.get(pk, "stays") and not reasons[up]}:
        reasons |= dict.fromkeys(held, "in_use")

    to_remove = [line for line in created if not reasons[line.pk]]
    rows = Line.objects.filter(pk__in=[line.pk for line in to_remove])
    faults = list(Fault.objects.filter(line__in=rows))
    Fault.objects.filter(line__in=rows).update(line=None)
    Line.objects.filter(parent__in=rows).update(parent=None)
    for line in created:
        if reasons[line.pk]:
            undoing.leave(reasons[line.pk], line)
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
    return {pk for pk, reason in reasons.items() if reason}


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
