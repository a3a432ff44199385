"""What a tablet needs to know, as the changes since its cursor.

The events between two positions say what has changed, and that is sent as it is now, page by page.
Whatever changes meanwhile has a later event, and comes in the next round.
"""

import re
import uuid
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import events
from inspections.core.base.errors import Refusal
from inspections.field.checklists import checkpoints
from inspections.field.fieldwork.components import conditions, deadlines
from inspections.field.fieldwork.entries import items
from inspections.field.fieldwork.models import Finding, Observation, Survey
from inspections.field.fieldwork.sync import pole_history, pulled_entries
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Pole

PAGE = 1000
_NOTHING = -1
_CURSOR = re.compile(r"([0-9a-f]{32})" + 3 * r"_(-?[0-9]{1,18})" + r"_([0-2])_([0-9a-f]{1,32})")
Change = dict[str, Any]
# The register may be wrong about a pole being gone, so it stays for as long as it has an open finding.
_ON_TABLETS = Q(retired_on=None) | Exists(Finding.objects.filter(pole=OuterRef("pk"), resolved_at=None))


class Cursor(NamedTuple):
    epoch: str
    inspector: int
    after: int
    # Within a round: where it ends, the index of the stage that it has reached, and the last key sent.
    up_to: int = _NOTHING
    stage: int = 0
    key: int = 0

    def __str__(self) -> str:
        return "_".join([*map(str, self[:-1]), f"{self.key:x}"])

    @classmethod
    def parse(cls, text: str) -> "Cursor":
        if match := _CURSOR.fullmatch(text):
            epoch, inspector, after, up_to, stage, key = match.groups()
            return cls(epoch, int(inspector), int(after), int(up_to), int(stage), int(key, 16))
        raise Refusal(
            "invalid_cursor", _("The cursor cannot be read. Start with an empty one."), field="cursor"
        )


@dataclass
class _Changed:
    open: dict[int, Any]  # surveys, with whether this inspector ``has_finished``
    assignments: set[int] = field(default_factory=set)
    lines: set[int] = field(default_factory=set)  # all their poles
    poles: set[int] = field(default_factory=set)
    surveys: set[int] = field(default_factory=set)  # all their items
    visited_surveys: set[int] = field(default_factory=set)  # their items at the visited poles, or at none
    visited_poles: set[int] = field(default_factory=set)
    endangered_poles: set[int] = field(default_factory=set)  # their defects in the open surveys
    from_nothing: bool = False


def pull(inspector: User, text: str) -> dict[str, Any]:
    head = events.head()
    start = Cursor(head.epoch.hex, inspector.pk, _NOTHING)
    cursor = Cursor.parse(text) if text else start
    # A cursor from the future means that an old copy of the database was put back by hand.
    reset = cursor[:2] != start[:2] or max(cursor.after, cursor.up_to) > head.last_position
    reset |= _NOTHING < cursor.after < head.pruned_position
    if reset:
        cursor = start
    if cursor.up_to == _NOTHING:
        cursor = cursor._replace(up_to=head.last_position)

    changed = _changed(inspector, cursor)
    changes = []
    if (cursor.stage, cursor.key) == (0, 0) and (changed.assignments or changed.from_nothing):
        versions = {checkpoints.latest(), *(survey.checklist_version for survey in changed.open.values())}
        changes = [
            _change("checklist", version, checkpoints.for_tablet(version)) for version in sorted(versions)
        ]
    room = PAGE
    for stage, read_stage in list(enumerate((_assignments, _poles, _observations)))[cursor.stage :]:
        keyed_changes = list(read_stage(changed, cursor.key if stage == cursor.stage else 0, room))
        changes += [change for _key, change in keyed_changes]
        room -= len(keyed_changes)
        if not room:
            cursor = cursor._replace(stage=stage, key=keyed_changes[-1][0])
            more = True
            break
    else:
        cursor, more = start._replace(after=cursor.up_to), cursor.up_to < head.last_position
    return {"changes": changes, "cursor": str(cursor), "more": more, "reset": reset}


def _changed(inspector: User, cursor: Cursor) -> _Changed:
    finished = Exists(inspector.finished_surveys.filter(pk=OuterRef("pk")))
    current = inspector.surveys.filter(state=Survey.State.OPEN).annotate(has_finished=finished)
    changed = _Changed({survey.pk: survey for survey in current.select_related("line")})
    on_line = defaultdict(set)
    for survey in changed.open.values():
        on_line[survey.line_id].add(survey.pk)
    if cursor.after == _NOTHING:
        everything = set(changed.open)
        return _Changed(changed.open, everything, set(on_line), surveys=everything, from_nothing=True)

    ever = Survey.objects.filter(Q(pk__in=inspector.surveys.all()) | Q(pk__in=inspector.former_surveys.all()))
    happened = events.between(cursor.after, cursor.up_to).filter(line_id__in=ever.values("line"))
    edited = set()
    endangered: set[int] = set()
    for kind, line, data in happened.values_list("kind", "line_id", "data").iterator():
        if kind == "survey.changed":
            edited.add(data["survey"])
        if line is None or line not in on_line:
            continue
        if kind == "dangers.changed":
            endangered.update(data["poles"])
        elif kind == "grades.changed" and "poles" in data:
            changed.poles.update(data["poles"])
        elif kind in ("grades.changed", "register.changed", "survey.changed"):
            changed.lines.add(line)
            changed.assignments |= on_line[line]
        elif kind == "inspector.finished":
            changed.assignments |= on_line[line]
        elif kind == "items.accepted" and data["survey"] in changed.open:
            changed.visited_surveys.add(data["survey"])
            changed.visited_poles.update(data["poles"])
        elif kind == "items.accepted":
            changed.poles.update(data["poles"])
    patrolled = _patrolled_lines(changed)
    if patrolled and events.between(cursor.after, cursor.up_to).filter(kind="parameters.changed").exists():
        changed.lines |= patrolled  # Their deadlines follow the standard.
    changed.poles |= endangered
    changed.endangered_poles = endangered
    for line in (
        Pole.objects.filter(pk__in=endangered).exclude(retired_on=None).values_list("line", flat=True)
    ):
        changed.assignments |= on_line[line]
    changed.assignments |= set(ever.filter(pk__in=edited).values_list("pk", flat=True))
    changed.surveys = edited & changed.open.keys()
    return changed


def _patrolled_lines(changed: _Changed) -> set[int]:
    return {survey.line_id for survey in changed.open.values() if survey.kind == Survey.Kind.PATROL}


def _assignments(changed: _Changed, after: int, limit: int) -> Iterator[tuple[int, Change]]:
    ids = sorted(pk for pk in changed.assignments if pk > after)[:limit]
    lines = {changed.open[pk].line_id for pk in ids if pk in changed.open}
    poles = defaultdict(list)
    for line, pole in Pole.objects.filter(_ON_TABLETS, line__in=lines).values_list("line", "pk"):
        poles[line].append(pole)
    for pk in ids:
        survey = changed.open.get(pk)
        data = survey and {
            "kind": survey.kind,
            "line": {"id": survey.line_id, "name": survey.line.name},
            "date": survey.date,
            "due_date": survey.due_date,
            "checklist_version": survey.checklist_version,
            "poles": poles[survey.line_id],
            "finished": survey.has_finished,
        }
        yield pk, _change("assignment", pk, data)


def _poles(changed: _Changed, after: int, limit: int) -> Iterator[tuple[int, Change]]:
    changed_poles = Pole.objects.filter(
        Q(line__in=changed.lines) | Q(pk__in=changed.poles),
        line__in={survey.line_id for survey in changed.open.values()},
        pk__gt=min(after, items.MAX_ID),
    )
    if changed.from_nothing:
        changed_poles = changed_poles.filter(_ON_TABLETS)
    poles = list(changed_poles.order_by("pk")[:limit])
    ids = [pole.pk for pole in poles]
    earlier = conditions.history(ids, but=changed.open.keys())
    components: dict[int, dict[str, Any]] = defaultdict(dict)
    history = pole_history.of(ids, changed.open.keys())
    standing = Component.objects.filter(pole__in=ids, removed_on=None)
    for pk, pole_id, kind, material, year in standing.values_list(
        "pk", "pole", "kind", "material", "installed_year"
    ):
        last = earlier[pk][-1] if pk in earlier else None
        components[pole_id][kind] = {
            "material": material,
            "installed_year": year,
            "last_grade": last and last.grade,
            "last_graded_on": last and last.date,
        }
    grade_4s: dict[int, dict[str, Any]] = defaultdict(dict)
    if patrolled := _patrolled_lines(changed) & {pole.line_id for pole in poles}:
        for deadline in deadlines.on_lines(patrolled, parameters.company().grade_4_years).values():
            grade_4s[deadline.pole_id][deadline.kind] = deadline.due_on
    for pole in poles:
        data = {
            name: getattr(pole, name) for name in ("nis_id", "sequence", "latitude", "longitude", "exposed")
        }
        data |= {"line": pole.line_id, "components": components[pole.pk], **history[pole.pk]}
        if pole.pk in grade_4s:
            data["deadlines"] = grade_4s[pole.pk]
        if pole.retired_on:
            data["retired"] = True
        yield pole.pk, _change("pole", pole.pk, None if pole.retired_on and not data["findings"] else data)


def _observations(changed: _Changed, after: int, limit: int) -> Iterator[tuple[int, Change]]:
    visited = Q(survey__in=changed.visited_surveys) & (Q(pole__in=changed.visited_poles) | Q(pole=None))
    defects = Q(survey__in=changed.open, pole__in=changed.endangered_poles, type=Observation.Type.DEFECT)
    entries = Observation.objects.filter(
        Q(survey__in=changed.surveys) | visited | defects, stands_in_for=None
    ).exclude(status=Observation.Status.HELD)
    if after:
        entries = entries.filter(pk__gt=uuid.UUID(int=after))
    for key, item in pulled_entries.of(entries.order_by("pk")[:limit]):
        yield key, _change("observation", item["id"], item)


def _change(kind: str, id_: int | str, data: Any) -> Change:
    return {"type": kind, "id": id_, "deleted": data is None, "data": data}
