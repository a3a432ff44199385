"""A signed step far ahead is reviewed when its time nears, and orders nothing meanwhile."""

import importlib

from django.apps import apps
from django.utils import timezone

from inspections.field.work import completing, intentions, ordering
from inspections.field.work.models import Intention, Item
from tests.fixtures.accounts import api_as
from tests.inspections.decisions.assessments.pages import browser_of, stored
from tests.inspections.field.work.test_orders import approved, step, to_do


def test_a_far_step_holds_no_component_and_comes_up_the_year_before(head, engineer, outsider, graded_line):
    (now,) = approved(head, engineer, graded_line, step(0, [{"from_grade": 4}]), step(6, [{}], 900_000))
    year, client = timezone.localdate().year, browser_of(engineer)
    (listed,) = api_as(engineer).get("/api/v1/intentions").json()["results"]
    assert (listed["year"], listed["investment"], listed["report"]) == (year + 6, 900_000, now.report_id)
    assert api_as(outsider).get("/api/v1/intentions").json()["results"] == []
    assert Item.objects.exclude(order=now).count() == 0
    for place in (graded_line.get_absolute_url(), "/work-orders", f"/reports/{now.report_id}"):
        assert "900,000" in client.get(place).text
    assert "Intentions to review" not in client.get("/").text
    Intention.objects.update(year=year + 1)
    assert "Intentions to review" in client.get("/").text
    approved(head, engineer, graded_line, step(0, [{}]))
    assert not intentions.standing()


def test_far_orders_of_the_first_release_become_intentions(head, engineer, graded_line, monkeypatch):
    monkeypatch.setattr(intentions, "ORDERED_YEARS", 100)
    steps = [step(0, [{"from_grade": 5}]), step(9, [{"kind": "crossarm"}]), step(10, [{}], 7), step(12, [{}])]
    now, begun, far, hastened = approved(head, engineer, graded_line, *steps)
    today = timezone.localdate()
    completing.complete(engineer, begun, today, components=[begun.items.first().component_id])
    ordering.change(engineer, hastened, due_date=today)
    assert to_do(hastened) == []

    importlib.import_module("inspections.field.work.migrations.0003_far_orders").make_intentions(apps, None)
    assert [stored(o).state for o in (now, begun, far, hastened)] == ["open", "open", "cancelled", "open"]
    assert list(intentions.standing().values_list("order", "year", "investment")) == [
        (far.pk, today.year + 10, 7)
    ]
    assert (to_do(far), len(to_do(hastened))) == ([], 11)
    assert "now an intention" in browser_of(head).get(far.get_absolute_url()).text
