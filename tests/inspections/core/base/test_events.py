import pytest

from inspections.core.base import events
from inspections.core.base.models import Event


def test_an_event_that_becomes_visible_late_is_placed_after_every_cursor_handed_out(db):
    Event.objects.create(id=1000, kind="quick")
    cursor = events.head().last_position
    Event.objects.create(id=5, kind="slow")
    assert [event.kind for event in events.between(cursor, events.head().last_position)] == ["slow"]


def test_a_consumer_gets_each_event_once_even_after_failing(db):
    events.record_many("wanted", [(n, {}) for n in range(5)])
    events.record("other")
    with pytest.raises(ZeroDivisionError):
        events.consume("reader", ["wanted"], lambda found: 1 / 0)
    seen = []
    for _ in range(2):
        events.consume("reader", ["wanted"], seen.extend, batch=2)
    assert [event.line_id for event in seen] == [0, 1, 2, 3, 4]
