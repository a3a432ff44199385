"""The event table, read in commit order.

An event is written in the transaction that causes it, with no position. Readers give positions to the
events that they can see, one reader at a time. A slow transaction's event therefore gets a position
after every cursor already handed out, where an id or a timestamp would put it behind them. Writers
never wait for each other.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from django.db import transaction
from django.db.models import F, Max, Min, QuerySet

from inspections.core.base.models import Consumer, Event, Installation
from inspections.core.base.write_gaps import WriteGaps


def record(kind: str, line_id: int | None = None, **data: Any) -> None:
    Event.objects.create(kind=kind, line_id=line_id, data=data)


def record_many(kind: str, events: Iterable[tuple[int | None, dict[str, Any]]]) -> None:
    """One event for each (line id, data)."""
    Event.objects.bulk_create(Event(kind=kind, line_id=line_id, data=data) for line_id, data in events)


def head() -> Installation:
    """Give every committed event its position. The result has the ``epoch`` and the ``last_position``."""
    waiting = Event.objects.filter(position=None)
    if not waiting.exists():
        return Installation.get()
    with transaction.atomic():
        installation = Installation.objects.select_for_update().get_or_create(id=1)[0]
        ids = waiting.aggregate(first=Min("id"), last=Max("id"))
        if ids["first"] is not None:
            offset = installation.last_position + 1 - ids["first"]
            waiting.filter(id__range=(ids["first"], ids["last"])).update(position=F("id") + offset)
            installation.last_position = ids["last"] + offset
            installation.save(update_fields=["last_position"])
    return installation


def between(after: int, up_to: int) -> QuerySet[Event]:
    return Event.objects.filter(position__gt=after, position__lte=up_to).order_by("position")


def happened(kinds: Sequence[str], after: int) -> bool:
    of_kinds = Event.objects.filter(kind__in=kinds)
    return of_kinds.filter(position=None).exists() or of_kinds.filter(position__gt=after).exists()


def consume(name: str, kinds: Sequence[str], handle: Callable[[list[Event]], None], batch: int = 500) -> None:
    """Hand new events to ``handle`` exactly once: it runs in the transaction that moves the cursor."""
    last = head().last_position
    gaps = WriteGaps()
    while Consumer.objects.get_or_create(name=name)[0].position < last:
        with transaction.atomic():
            consumer = Consumer.objects.select_for_update().get(name=name)
            new_events = list(between(consumer.position, last).filter(kind__in=kinds)[:batch])
            if new_events:
                handle(new_events)
            reached = (new_events[-1].position or 0) if len(new_events) == batch else last
            consumer.position = max(consumer.position, reached)
            consumer.save()
        gaps.let_others_write()


def backlog(name: str, kinds: Sequence[str], at_most: int) -> int:
    """How many events wait for a consumer, counted no further than ``at_most``."""
    position = Consumer.objects.filter(name=name).values_list("position", flat=True).first() or 0
    return between(position, head().last_position).filter(kind__in=kinds)[:at_most].count()
