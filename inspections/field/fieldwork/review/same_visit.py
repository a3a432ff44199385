"""What else belongs with the entries that an engineer has chosen, and what counts again without them.

A visit is what one inspector recorded on a pole while standing in one place. The pole may also have
entries from when the inspector really stood there, and those must stay. It only reads.
"""

import datetime
from collections.abc import Sequence
from typing import Any

from inspections.field.fieldwork.entries import corrections
from inspections.field.fieldwork.entries.corrections import GONE
from inspections.field.fieldwork.models import Observation
from inspections.grid.register import geometry

Status, Type = Observation.Status, Observation.Type
_LONGEST_VISIT = datetime.timedelta(hours=1)
_WIDEST_VISIT_METRES = 30


def moved_with(chosen: Sequence[Observation], around: Sequence[Observation]) -> list[Observation]:
    """The rest of the chosen entries' visits. ``around`` holds all the entries at their poles."""
    visits: dict[tuple[Any, ...], list[Observation]] = {}
    for entry in chosen:
        visits.setdefault(_visitor(entry), []).append(entry)
    rest = [o for anchors in visits.values() for o in _rest_of_visit(anchors, around)]
    return sorted(rest, key=lambda o: (o.observed_at, o.pk))


def withdrawn_with(chosen: Sequence[Observation], around: Sequence[Observation]) -> list[Observation]:
    """The other steps of the chosen answers: the same answer with other notes, or another from afar."""
    entries_by_id = {o.pk: o for o in around}
    counting = [o for o in chosen if o.status == Status.ACCEPTED]
    return [
        step
        for step in moved_with(counting, around)
        if any(
            (step.metres_away or corrections.same_answer(step, entry))
            and (
                step in corrections.predecessors(entry, entries_by_id)
                or entry in corrections.predecessors(step, entries_by_id)
            )
            for entry in counting
        )
    ]


def replaced_by(entries: Sequence[Observation], around: Sequence[Observation]) -> list[Observation]:
    """The accepted entries that these correct or withdraw, and that count if these do not."""
    entries_by_id: dict[Any, Observation] = {o.pk: o for o in around}
    replaced = []
    for entry in entries:
        if entry.type == Type.WITHDRAWAL:
            earlier = [entries_by_id[entry.supersedes]] if entry.supersedes in entries_by_id else []
        else:
            earlier = list(corrections.predecessors(entry, entries_by_id))
        replaced += [o for o in earlier if o.status == Status.ACCEPTED and o not in entries][:1]
    return list(dict.fromkeys(replaced))


def _visitor(entry: Observation) -> tuple[Any, ...]:
    return entry.survey_id, entry.pole_id, entry.inspector_id


def _rest_of_visit(anchors: list[Observation], around: Sequence[Observation]) -> list[Observation]:
    """Positions decide. An entry that lacks one goes with whatever was recorded nearest in time."""
    statuses = {Status.ACCEPTED, anchors[0].status}
    going = list(anchors)
    staying: list[Observation] = []
    unplaced: list[Observation] = []
    for o in around:
        applied = o.type == Type.REGISTER_REPORT and o.handled_at
        if _visitor(o) != _visitor(anchors[0]) or o in anchors or o.status not in statuses or applied:
            continue
        verdicts = {_same_visit(anchor, o) for anchor in anchors}
        (going if True in verdicts else unplaced if None in verdicts else staying).append(o)

    entries_by_id = {o.pk: o for o in around}
    for later in list(going):
        continues = True
        for earlier in corrections.predecessors(later, entries_by_id):
            continues = continues and corrections.only_adds_to(later, earlier)
            if earlier in unplaced:
                unplaced.remove(earlier)
                (going if continues else staying).append(earlier)
            later = earlier

    def gap(entry: Observation, others: list[Observation]) -> datetime.timedelta:
        return min((abs(entry.observed_at - o.observed_at) for o in others), default=datetime.timedelta.max)

    # Whoever could not inspect a pole did not grade it at the same visit.
    going += [o for o in unplaced if gap(o, going) <= gap(o, staying) and o.type != Type.NOT_INSPECTED]
    going_ids = {o.pk for o in going if o.status not in GONE}
    return [o for o in going[len(anchors) :] if o.type != Type.WITHDRAWAL or o.supersedes in going_ids]


def _same_visit(anchor: Observation, entry: Observation) -> bool | None:
    """None where the time allows it, but either lacks a position."""
    in_time = abs(entry.observed_at - anchor.observed_at) <= _LONGEST_VISIT
    metres = corrections.metres_between(anchor, entry)
    site = corrections.site(entry)
    if metres is None or site is None:
        return None if in_time else False
    pole = anchor.pole
    if anchor.metres_away and pole and pole.latitude is not None and pole.longitude is not None:
        from_pole = 1000 * geometry.distance_km(site, (pole.latitude, pole.longitude))
        # What was recorded at the same wrong spot is as wrong, however much later.
        return metres < from_pole and (in_time or metres <= _WIDEST_VISIT_METRES)
    return in_time and metres <= _WIDEST_VISIT_METRES
