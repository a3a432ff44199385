"""Which entries still stand, once their corrections and withdrawals are taken into account. It only reads."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.db.models.functions import Coalesce

from inspections.field.fieldwork.models import Observation
from inspections.grid.register import geometry

Status, Type = Observation.Status, Observation.Type
GONE = (Status.WITHDRAWN, Status.DISMISSED)
# For a query: the ID of the entry that this one counts instead of.
REPLACES = Coalesce("also_supersedes", "supersedes")
# A photo or a remark that comes this soon after an answer, and from this near, is part of giving it.
_SOON = datetime.timedelta(minutes=10)
_NEAR_METRES = 30


def replaced_ids(replaces: Mapping[Any, Any]) -> set[Any]:
    """Of entries about one thing, given as ID → the ID that it replaces. A circle replaces nothing."""
    replaced = set()
    for newest in replaces.keys() - replaces.values():
        step = replaces[newest]
        while step in replaces and step not in replaced:
            replaced.add(step)
            step = replaces[step]
    return replaced


def current(observations: Iterable[Observation]) -> list[Observation]:
    """The entries that none of the others replaces."""
    by_subject = defaultdict(list)
    for o in observations:
        by_subject[subject(o)].append(o)
    return [
        o
        for group in by_subject.values()
        for replaced in [replaced_ids({o.id: o.also_supersedes or o.supersedes for o in group})]
        for o in group
        if o.id not in replaced
    ]


def latest(observations: Sequence[Observation]) -> list[Observation]:
    """As ``current``, for entries of any status: one that is gone hides none that is not."""
    gone = [o for o in observations if o.status in GONE]
    return current(o for o in observations if o.status not in GONE) + current(gone)


def last_wordings(observations: Sequence[Observation]) -> list[Observation]:
    """These entries, less those that another of them repeats in full, as when it only adds a photo."""
    entries_by_id: dict[Any, Observation] = {o.id: o for o in observations}
    repeated = {
        earlier.id
        for o in observations
        if (earlier := entries_by_id.get(o.supersedes)) and only_adds_to(o, earlier)
        if earlier.remark in o.remark
        and {*earlier.details.get("photos", ())} <= {*o.details.get("photos", ())}
    }
    return [o for o in observations if o.id not in repeated]


def corrected(*conditions: Q, at_poles: bool = True) -> Exists:
    """For a query of entries: an accepted one, which meets the conditions, replaces it.

    Without ``at_poles`` it also holds for entries that have no pole, but must read their whole survey.
    """
    later = Observation.objects.filter(
        *conditions,
        Q(checkpoint=OuterRef("checkpoint")) | ~Q(type=Type.OBSERVATION),
        Q(supersedes=OuterRef("pk")) | Q(also_supersedes=OuterRef("pk")),
        survey=OuterRef("survey"),
        type=OuterRef("type"),
        status=Status.ACCEPTED,
    )
    return Exists(later.filter(pole=OuterRef("pole")) if at_poles else later)


def predecessors(entry: Observation, entries_by_id: Mapping[Any, Observation]) -> Iterator[Observation]:
    """What the entry corrects, what that corrects, and so on, as far as they have arrived."""
    passed = {entry.id}
    step = entries_by_id.get(entry.supersedes)
    while step and step.id not in passed and subject(step) == subject(entry):
        yield step
        passed.add(step.id)
        step = entries_by_id.get(step.supersedes)


def withdrawn(observations: Sequence[Observation]) -> set[Any]:
    """The IDs of what the withdrawals among these take back.

    A withdrawal without ``alone`` comes from a client that shows an answer and the photos and remarks added
    to it as one entry, so it takes those steps too.
    """
    entries_by_id: dict[Any, Observation] = {o.id: o for o in observations if o.type != Type.WITHDRAWAL}
    ids = set()
    for withdrawal in (o for o in observations if o.type == Type.WITHDRAWAL):
        entry = entries_by_id.get(withdrawal.supersedes)
        if entry is None or subject(entry)[:2] != subject(withdrawal)[:2]:
            continue
        ids.add(entry.id)
        for earlier in () if "alone" in withdrawal.details else predecessors(entry, entries_by_id):
            if not only_adds_to(entry, earlier):
                break
            ids.add(earlier.id)
            entry = earlier
    return ids


def only_adds_to(later: Observation, earlier: Observation) -> bool:
    """Whether a correction is the same inspector's same answer, there and then, with other notes."""
    return (
        later.inspector_id == earlier.inspector_id
        and same_answer(later, earlier)
        and datetime.timedelta() < later.observed_at - earlier.observed_at <= _SOON
        and (metres_between(later, earlier) or 0) <= _NEAR_METRES
    )


def same_answer(one: Observation, other: Observation) -> bool:
    measured_alike = all(one.details.get(key) == other.details.get(key) for key in ("value", "legs"))
    return (one.grade, one.answer) == (other.grade, other.answer) and measured_alike


def site(entry: Observation) -> tuple[float, float] | None:
    """Where the tablet was."""
    fix = entry.details.get("position")
    return (fix["latitude"], fix["longitude"]) if fix else None


def metres_between(one: Observation, other: Observation) -> float | None:
    start, end = site(one), site(other)
    return 1000 * geometry.distance_km(start, end) if start and end else None


def subject(o: Observation) -> tuple[int, int | None, str]:
    """A correction reaches only its own survey, pole and type, and a grade only its checkpoint."""
    return o.survey_id, o.pole_id, o.checkpoint if o.type == "observation" else o.type
