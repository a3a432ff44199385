"""On a phone: a wrong tick is recorded and undone, and a section is merged back."""

from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.field.work import ordering
from inspections.grid.register.models import Component, Line
from reliability.defaults import KINDS
from tests.browser.conftest import follow, log_in, press
from tests.browser.looking import PHONE, Looker


def test_mistakes_are_put_right_on_a_phone(live_server, page, engineer, graded_line, survey, finding):
    surveys.close(engineer, survey)
    order = ordering.order_for_finding(engineer, finding, kinds=KINDS)
    look = Looker(page)
    page.set_viewport_size(PHONE)
    log_in(page, live_server.url, "engineer", then=order.get_absolute_url())
    for box in page.get_by_role("checkbox").all():
        assert 0 < box.bounding_box()["x"] < PHONE["width"] - 20
    page.get_by_label("Pole Bjørkelia-0").check()
    look("order")
    press(page, "Only what is ticked is done")
    look("record")
    press(page, "Record the work")
    follow(page, "Undo recorded work")
    look("undo")
    press(page, "Undo all of it")
    press(page, "Undo the work")
    expect(page.get_by_text("Climbing ban").first).to_be_visible()
    assert Component.objects.count() == 15

    page.goto(f"{live_server.url}/lines/{graded_line.pk}/regroup")
    page.get_by_label("To pole").select_option(label="Bjørkelia-1")
    press(page, "Only split it off")
    follow(page, "Merge back")
    look("regroup")
    press(page, "Merge back")
    look("merge")
    press(page, "Merge")
    assert (list(Line.objects.filter(retired_on=None)), look.faults) == ([graded_line], {})
