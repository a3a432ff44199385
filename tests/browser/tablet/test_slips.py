"""The moment in which a 5 can be undone."""

import contextlib

from playwright.sync_api import Error, expect

from inspections.field.fieldwork.models import Finding, Observation
from tests.browser.conftest import launch_options
from tests.browser.tablet.driver import DEVICE, Tablet, jpeg
from tests.stack import wait_until


def test_a_slip_on_the_five_is_undone_or_corrected_without_a_trace(app, survey, pole):
    other = Tablet(app.context, app.network)
    other.open()
    app.page.bring_to_front()
    app.open(survey, pole)
    time_passes = app.stop_the_undo_clock()
    app.answer("pole", 3)
    app.answer("pole", 5)
    expect(app.page.locator(".ban")).to_be_visible()
    app.sync_by_itself()
    other.sync()
    app.tap("Undo the 5")
    app.shows("pole", 3)
    expect(app.page.locator(".ban")).to_have_count(0)
    for checkpoint, grade in {"pole": 4, "crossarm": 2}.items():
        app.answer(checkpoint, 5)
        app.answer(checkpoint, grade)
    time_passes()
    app.sync()
    first, corrected = Observation.objects.filter(checkpoint="pole").order_by("grade")
    assert (first.grade, corrected.grade, corrected.supersedes) == (3, 4, first.pk)
    assert Observation.objects.get(checkpoint="crossarm").supersedes is None
    assert not Finding.objects.exists()


def test_a_five_is_sent_when_its_time_is_up_when_it_gets_a_photo_and_when_the_app_is_put_away(
    app, survey, pole
):
    app.open(survey, pole)
    time_passes = app.stop_the_undo_clock()
    put_away = """Object.defineProperty(document, "hidden", { value: true });
        document.dispatchEvent(new Event("visibilitychange"));"""
    for checkpoint, event in {
        "pole": time_passes,
        "crossarm": lambda: app.photograph("crossarm", jpeg(1)),
        "insulator": lambda: app.page.evaluate(put_away),
    }.items():
        app.answer(checkpoint, 5)
        expect(app.page.locator(".undo")).to_be_visible()
        event()
        expect(app.page.locator(".undo")).to_have_count(0)
        wait_until(Observation.objects.filter(checkpoint=checkpoint, grade=5).exists, checkpoint)


def test_a_five_is_sent_though_the_app_is_killed_while_it_can_be_undone(
    playwright, field_network, survey, pole, inspector, tmp_path
):
    def launch():
        return playwright.chromium.launch_persistent_context(tmp_path, **launch_options(), **DEVICE)

    with launch() as context:
        app = Tablet(context, field_network)
        app.enrol(inspector)
        app.open(survey, pole)
        app.stop_the_undo_clock()
        app.answer("pole", 5)
        with app.page.expect_event("crash"), contextlib.suppress(Error):
            app.page.goto("chrome://kill")  # ends the page's process, with no event for the app
    assert not Observation.objects.exists()

    with launch() as context:
        app = Tablet(context, field_network)
        app.open(survey, pole)
        expect(app.status).to_contain_text("All sent")
        expect(app.page.locator(".ban")).to_be_visible()
    assert Finding.objects.get().observation.grade == 5
