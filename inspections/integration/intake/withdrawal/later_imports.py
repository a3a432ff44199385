"""What later imports have stated about a batch's things, and which withdrawn batches wait for it."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from django.db.models import Max, Min, Q, QuerySet

from inspections.decisions.faults.models import Fault
from inspections.decisions.faults.placement import chunks
from inspections.field.fieldwork.models import Observation
from inspections.grid.register.models import Pole
from inspections.integration.intake import confirmations
from inspections.integration.intake.confirmations import Fields
from inspections.integration.intake.models import Batch, Confirmation, Step

Mark = tuple[str, Any]  # a kind of step, and something that two editions of one file would share
_ANYTHING = "*"


class _Unrecorded(frozenset[str]):
    def __contains__(self, field: object) -> bool:
        return True


# What an import may have stated, if it was made before confirmations were recorded.
UNRECORDED: Fields = _Unrecorded()


def ids_in(data: dict[str, Any]) -> list[Any]:
    """The IDs of what a step created or updated."""
    entries = data["created"] + data.get("updated", [])
    return [e["id"] if isinstance(e, dict) else e if isinstance(e, str) else e[0] for e in entries]


def stated_since(step: Step, unrecorded: Collection[str], but: Collection[str] = ()) -> dict[Any, Fields]:
    """By ID, the fields that later imports have stated, for those of the step's things that they name.

    ``unrecorded`` is from ``unrecorded_kinds``, and ``but`` has the keys of imports that do not count.
    """
    ids = ids_in(step.data)
    later = Confirmation.objects.filter(kind=step.kind, after_step__gte=step.pk)
    stated: dict[Any, Fields] = {}
    if ids and later.exists():
        lowest, highest = _span(step.kind, ids)
        near = later.filter(Q(lowest__lte=highest, highest__gte=lowest) | Q(data__isnull=True))
        wanted = set(ids)
        for key, data in near.values_list("key", "data").iterator():
            if key in but:
                continue
            if data is None:
                unrecorded = [step.kind]
                continue
            for pk, fields in confirmations.unpacked(data):
                if pk in wanted:
                    stated[pk] = fields | stated[pk] if pk in stated else fields
    return dict.fromkeys(ids, UNRECORDED) if step.kind in unrecorded else stated


def unrecorded_kinds(batch: Batch, but: Batch | None = None) -> list[str]:
    """The kinds of which a later batch, with no confirmations, looks like another edition of this one.

    Its journal has only what it changed, so any of the rest may have been in it too.
    """
    later = Batch.objects.filter(pk__gt=batch.pk, withdrawn_at=None).exclude(pk=(but or batch).pk)
    unrecorded = list(later.exclude(key__in=Confirmation.objects.values("key")))
    marks = _marks(batch) if unrecorded else set()
    kinds = {kind for other in unrecorded for kind, _mark in marks & _marks(other)}
    return sorted(kinds | {"lines"} if "poles" in kinds else kinds)  # a file of poles may draw their lines


def waiting_for(batch: Batch) -> list[Batch]:
    """The withdrawn batches with something left that may go once this one does, the newest first."""
    left = Batch.objects.filter(withdrawn_at__isnull=False, pk__in=Step.objects.values("batch"))
    if not (candidates := list(left.exclude(pk=batch.pk))):
        return []
    marks = _marks(batch)
    for kind, data in Confirmation.objects.filter(key=batch.key).values_list("kind", "data").iterator():
        ids = [pk for pk, _fields in confirmations.unpacked(data or [])]
        marks.update([(kind, _ANYTHING)] if data is None else _marks_of(kind, ids))
    marks = _by_line(marks)
    return [
        other
        for other in candidates
        if marks & _by_line([*_marks(other), *((kind, _ANYTHING) for kind in other.counts)])
    ]


def _span(kind: str, ids: list[Any]) -> tuple[int, int]:
    if kind != "grades":
        return min(ids), max(ids)
    ends = [
        Observation.objects.filter(pk__in=part).aggregate(low=Min("survey"), high=Max("survey"))
        for part in chunks(ids)
    ]
    return min(end["low"] for end in ends), max(end["high"] for end in ends)


def _marks(batch: Batch) -> set[Mark]:
    marks: set[Mark] = set()
    for kind, data in batch.steps.values_list("kind", "data").iterator():
        marks.update(_marks_of(kind, ids_in(data)))
        if batch.way != Batch.Way.API:  # a request is named after its route
            marks.add((kind, f"name {batch.name}"))
    return marks


def _marks_of(kind: str, ids: list[Any]) -> Iterator[Mark]:
    if kind in ("lines", "grid"):
        yield from ((kind, pk) for pk in ids)
        return
    shared: dict[str, tuple[QuerySet[Any], str]] = {
        "poles": (Pole.objects.all(), "line"),
        "grades": (Observation.objects.all(), "survey"),
        "faults": (Fault.objects.all(), "started_at"),
    }
    rows, column = shared[kind]
    for part in chunks(ids):
        values = rows.filter(pk__in=part).order_by().values_list(column, flat=True).distinct()
        yield from ((kind, value) for value in values)


def _by_line(marks: Iterable[Mark]) -> set[Mark]:
    """A line may wait for its poles to go."""
    return {("lines" if kind == "poles" else kind, mark) for kind, mark in marks}
