import datetime
import threading
import uuid

import pytest
from django.db import connection, transaction

from inspections.core.base import events
from inspections.core.base.models import Installation
from inspections.field.fieldwork import surveys
from inspections.field.work import completing
from inspections.integration.live import feed


def changes(client, cursor="", **more):
    return client.get("/api/v1/gis/changes", {"cursor": cursor} | more).json()


def test_the_feed_tells_the_story_of_a_finding_in_nis_ids(nis, engineer, survey, work_order, finding):
    surveys.close(engineer, survey)
    completing.complete(engineer, work_order, datetime.date(2024, 9, 1))
    found, page = [], {"cursor": "", "more": True}
    while page["more"]:
        page = changes(nis, page["cursor"], limit=2)
        found += page["changes"]
    assert found == changes(nis)["changes"]
    data = {change["type"]: change["data"] for change in found}
    assert data.keys() <= feed.TYPES.keys()
    assert data["finding.raised"] == {"finding": finding.pk, "pole": "Bjørkelia-0", "checkpoint": "pole"}
    assert data["finding.resolved"] == data["finding.raised"] | {"resolution": "replaced"}
    assert data["survey.finished"] == {"survey": survey.pk}
    assert data["work.completed"] == {"work_order": work_order.pk, "state": "completed"}
    assert "Bjørkelia-0" in data["grades.changed"]["poles"]
    assert {change["line"] for change in found} == {"Bjørkelia"}
    assert changes(nis, page["cursor"])["changes"] == changes(nis, "now")["changes"] == []


def test_a_cursor_from_before_a_restore_starts_over(nis, line):
    cursor = changes(nis)["cursor"]
    Installation.objects.update(epoch=uuid.uuid4())
    page = changes(nis, cursor)
    assert page["reset"] and len(page["changes"]) == 1
    assert not changes(nis, page["cursor"])["reset"]


@pytest.mark.parametrize("cursor", ["x", "æ", "MTIz"])
def test_a_made_up_cursor_is_refused(nis, cursor):
    assert changes(nis, cursor)["code"] == "invalid_cursor"


def test_a_page_takes_a_fixed_number_of_queries(line, pole, django_assert_num_queries):
    events.record_many("grades.changed", [(line.pk, {"poles": [pole.pk]})] * 50)
    events.head()
    with django_assert_num_queries(6):
        feed.read("", 100)


@pytest.mark.postgresql
def test_a_slow_transaction_is_not_skipped(transactional_db):
    written, go_on = threading.Event(), threading.Event()

    def slow():
        with transaction.atomic():
            events.record("survey.finished", survey=1)
            written.set()
            go_on.wait(60)
        connection.close()

    thread = threading.Thread(target=slow)
    thread.start()
    written.wait(60)
    events.record("survey.finished", survey=2)
    first = feed.read("", 10)
    go_on.set()
    thread.join()
    pages = (first, feed.read(first["cursor"], 10))
    assert [[change["data"]["survey"] for change in page["changes"]] for page in pages] == [[2], [1]]
