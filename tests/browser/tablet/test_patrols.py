import datetime
import re

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Finding, Observation, Photo, Survey
from inspections.field.fieldwork.surveys import progress
from inspections.grid.register import parameters
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import jpeg
from tests.fixtures.assessments import grade_all
from tests.fixtures.register import make_line


@pytest.fixture
def patrol(app, department, inspector):
    line = make_line("Myra", department, poles=5)
    assignment = surveys.assign(None, line, [inspector], datetime.date(2030, 1, 1), kind="patrol")
    app.sync()
    return assignment


@pytest.mark.parametrize("walks", [[[0, 1, 2, 3, 4]], [[4, 3, 2, 1, 0]], [[3, 4], [2, 1, 0]]], ids=str)
def test_nothing_to_report_follows_the_walk_and_reaches_the_office(app, patrol, walks):
    poles = list(patrol.line.poles.all())
    for walk in walks:
        app.open(patrol, poles[walk[0]])
        for number in walk:
            expect(app.page.locator("h1")).to_have_text(poles[number].nis_id)
            app.tap("Nothing to report")
        expect(app.page.locator("h1")).to_have_text("Myra")
    expect(app.page.locator(".progress")).to_have_text("5 of 5 done")
    app.sync()
    assert progress.counted(Survey.objects.filter(pk=patrol.pk)).get().visited_count == 5


def test_a_common_defect_takes_three_taps_and_no_typing(app, patrol):
    first, second = patrol.line.poles.all()[:2]
    app.open(patrol, first)
    app.tap("Defect")
    app.tap("Tree on the line")
    app.save()
    app.open(patrol, second)
    for text in ("Defect", "Conductor down", "Woodpecker holes"):
        app.tap(text)
    app.page.fill("textarea", "Three, at the top")
    app.save()
    app.sync()
    assert {(o.pole, o.checkpoint, o.remark, "urgent" in o.details) for o in Observation.objects.all()} == {
        (first, "conductor", "Tree on the line", True),
        (second, "pole", "Woodpecker holes. Three, at the top", False),
    }


def test_a_patrol_records_defects_which_can_be_corrected(app, patrol):
    app.open(patrol, patrol.line.poles.first())
    app.tap("Nothing to report")
    expect(app.page.locator("h1")).to_have_text("Myra-1")
    app.tap("Defect")
    app.page.get_by_role("button", name="Conductor", exact=True).tap()
    app.page.fill("textarea", "Tree on the line")
    app.choose_file(app.page.get_by_role("button", name="Choose photo"), jpeg(1))
    expect(app.page.locator("dialog .thumbnail img")).to_be_visible()
    shoot(app.page, "tablet-defect")
    app.save()
    app.page.get_by_label("Correct").tap()
    app.tap("Urgent")
    app.save()
    expect(app.page.locator(".report")).to_contain_text("Defect · Urgent · Conductor")
    shoot(app.page, "tablet-patrol")
    app.sync()
    urgent = Finding.objects.get().observation
    assert (urgent.remark, urgent.details["photos"]) == ("Tree on the line", [Photo.objects.get().pk])
    assert Observation.objects.get(pk=urgent.supersedes).type == "defect"
    app.open(patrol)
    expect(app.page.locator(".progress")).to_have_text("2 of 5 done")


def test_a_double_tap_records_one_visit_and_goes_one_pole_on(app, patrol):
    """The second touch comes as soon as the next screen is there, at the same spot."""
    double_tap = """(button) => new Promise((done) => {
        const { x, y, width, height } = button.getBoundingClientRect();
        const touch = () => document.elementFromPoint(x + width / 2, y + height / 2).closest("a, button");
        addEventListener("hashchange", () => done(touch()?.click()), { once: true });
        button.click();
    })"""
    app.open(patrol, patrol.line.poles.first())
    app.keep_pauses()
    for control, name in ((".pass", "Myra-1"), ("footer a >> nth=-1", "Myra-2")):
        app.page.locator(control).evaluate(double_tap)
        app.sync()
        expect(app.page.locator("h1")).to_have_text(name)
    assert [visit.pole.nis_id for visit in Observation.objects.all()] == ["Myra-0"]


def test_a_pole_that_could_not_be_reached_is_no_visit_here_or_in_the_office(app, patrol):
    app.open(patrol, patrol.line.poles.first())
    app.tap("Nothing to report")
    expect(app.page.locator("h1")).to_have_text("Myra-1")
    app.tap("Could not inspect")
    app.tap("Pole not found")
    app.save()
    app.sync()
    app.open(patrol)
    expect(app.page.locator(".progress")).to_have_text("1 of 5 done, 1 not inspected")
    expect(app.page.locator("progress")).to_have_js_property("value", 1)
    assert progress.counted(Survey.objects.filter(pk=patrol.pk)).get().visited_count == 1
    app.tap("Finish")
    expect(app.named("Not inspected")).to_have_text(["Myra-1"])


def test_an_urgent_defect_stands_out_before_and_after_it_is_sent(app, patrol):
    first, second = patrol.line.poles.all()[:2]
    app.coverage(False)
    for pole, defect in ((first, "Rot"), (second, "Rot"), (second, "Tree on the line")):
        app.open(patrol, pole)
        expect(app.page.locator("h1")).to_have_text(pole.nis_id)
        app.tap("Defect")
        app.tap(defect)
        app.save()
    expect(app.page.locator(".report").first).to_have_class("report urgent")
    expect(app.page.locator(".urgent")).to_contain_text("nobody has been told")
    app.look("urgent")
    app.open(patrol)
    for has_coverage in (False, True):
        app.coverage(has_coverage)
        app.sync()
        expect(app.page.locator("a.pole:has(.danger)")).to_have_text(["✓Myra-1Urgent2 defects"])
    app.look("urgent-line")
    app.open(patrol, second)
    expect(app.page.locator(".urgent")).not_to_contain_text("nobody has been told")


def test_a_patrols_list_has_each_grade_4_with_its_deadline(app, patrol):
    parameters.change(None, {"standard": None})  # so that setting it sends the tablet its poles again
    parameters.change(None, {"standard": {"grade_4_years": 5}})
    grade_all(
        patrol.line, lambda sequence, kind: 4 if (sequence, kind) in [(0, "pole"), (2, "crossarm")] else 2
    )
    graded_on = timezone.localdate() - datetime.timedelta(30)
    Survey.objects.filter(state="closed").update(date=graded_on)
    app.sync()
    app.page.set_viewport_size({"width": 390, "height": 800})
    app.open(patrol, patrol.line.poles.all()[2])
    expect(app.page.locator(".history")).to_contain_text(
        re.compile(f"Grade 4CrossarmReplace by .*{graded_on.year + 5}")
    )
    app.page.evaluate(f"location.hash = '#/{patrol.pk}'")
    expect(app.page.locator(".deadline")).to_contain_text(["Overdue since", "Replace by"])
    shoot(app.page, "patrol-deadlines")
