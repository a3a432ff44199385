"""Which items still stand, once their corrections are taken into account."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Protocol, TypeVar

from django.db.models import Exists, OuterRef, Q

from inspections.field.fieldwork.models import Observation


class Correctable(Protocol):
    @property
    def id(self) -> Any: ...
    @property
    def supersedes(self) -> Any: ...


C = TypeVar("C", bound=Correctable)


def uncorrected(entries: Sequence[C]) -> list[C]:
    """Of the items about one thing, those that none supersedes. Corrections in a circle cancel nothing."""
    corrects = {entry.id: entry.supersedes for entry in entries}
    cancelled = set()
    for newest in corrects.keys() - corrects.values():
        step = corrects[newest]
        while step in corrects and step not in cancelled:
            cancelled.add(step)
            step = corrects[step]
    return [entry for entry in entries if entry.id not in cancelled]


def current(observations: Iterable[Observation]) -> list[Observation]:
    """A correction reaches only an item of its own survey, pole and type, and a grade only its checkpoint."""
    by_subject = defaultdict(list)
    for o in observations:
        by_subject[_subject(o)].append(o)
    return [o for group in by_subject.values() for o in uncorrected(group)]


def corrected() -> Exists:
    """For a query of items at poles: an accepted one supersedes it."""
    later = Observation.objects.filter(
        Q(checkpoint=OuterRef("checkpoint")) | ~Q(type=Observation.Type.OBSERVATION),
        survey=OuterRef("survey"),
        pole=OuterRef("pole"),
        type=OuterRef("type"),
        supersedes=OuterRef("pk"),
        status=Observation.Status.ACCEPTED,
    )
    return Exists(later)


def withdrawn(observations: Sequence[Observation]) -> set[Any]:
    """The IDs of what the withdrawals among these take back: an entry, and all that it had corrected."""
    entries: dict[Any, Observation] = {o.id: o for o in observations if o.type != Observation.Type.WITHDRAWAL}
    gone = set()
    for withdrawal in (o for o in observations if o.id not in entries):
        step = first = entries.get(withdrawal.supersedes)
        if first and _subject(first)[:2] == _subject(withdrawal)[:2]:
            while step and step.id not in gone and _subject(step) == _subject(first):
                gone.add(step.id)
                step = entries.get(step.supersedes)
    return gone


def _subject(o: Observation) -> tuple[int, int | None, str]:
    return o.survey_id, o.pole_id, o.checkpoint if o.type == "observation" else o.type
