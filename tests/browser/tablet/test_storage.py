"""A tablet that is full, asleep, or open in two tabs."""

import pytest
from playwright.sync_api import expect

from inspections.field.fieldwork.models import Observation, Photo
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import Tablet, jpeg
from tests.fixtures.fieldwork import make_survey


def test_a_full_tablet_goes_on_syncing_and_can_free_up_what_it_has_sent(small_app, survey, pole, inspector):
    app = small_app
    app.coverage(False)
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", jpeg(1))
    app.leave_room(False)
    make_survey(survey.line, inspector)
    app.coverage(True)
    app.sync()
    assert (Observation.objects.count(), Photo.objects.count()) == (2, 1)
    expect(app.status).to_have_text("All sentThe tablet is full")
    app.sync()
    assert len(app.network.uploads) == 1
    app.open()
    expect(app.page.locator(".card")).to_have_count(2)

    app.open(survey, pole)
    app.button("crossarm", 2).tap()
    expect(app.page.locator("dialog.alarm")).to_contain_text("The tablet is full")
    shoot(app.page, "tablet-full")
    app.tap("Free up")
    app.tap("Remove")
    app.module("data/store.js", "m.refresh()")
    assert app.module("data/store.js", f"m.bytesOf('{Photo.objects.get().pk}')") is None
    expect(app.page.locator("dialog")).to_have_count(0)

    app.leave_room(True)
    app.answer("pole", 3)
    app.sync()
    expect(app.status).to_have_text("All sent")
    app.coverage(False)
    other = Tablet(app.context, app.network)
    other.open()
    expect(other.page.locator(".card")).to_have_count(2)
    expect(other.status).to_contain_text("All sent")
    assert (other.count_in("items"), other.count_in("photos")) == (3, 0)


def test_another_tab_sees_what_a_full_tablet_has_freed(small_app, survey, pole):
    app = small_app
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", jpeg(1))
    app.sync()
    other = Tablet(app.context, app.network)
    other.open("status")
    expect(other.page.get_by_role("button", name="Free up")).to_be_visible()
    app.page.bring_to_front()
    app.leave_room(False)
    app.status.tap()
    app.tap("Free up")
    app.tap("Remove")
    for tab in (app, other):
        expect(tab.page.get_by_role("button", name="Free up")).to_have_count(0)


def test_a_database_that_closed_in_sleep_is_opened_again_for_a_sync_a_photo_and_a_tap(app, survey, pole):
    app.page.evaluate(
        """() => {
            const { transaction } = IDBDatabase.prototype;
            IDBDatabase.prototype.transaction = function (...given) {
                return transaction.apply((window.database = this), given);
            };
        }"""
    )
    app.network.down = True
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", jpeg(1))
    app.page.evaluate("database.close()")
    assert app.module("data/store.js", "(await m.bytesOf([...m.mirror.photos.keys()][0])).byteLength")
    app.page.evaluate("database.close()")
    app.answer("crossarm", 2)
    app.page.evaluate("database.close()")
    app.network.down = False
    app.page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(app.status).to_have_text("All sent")
    assert (Observation.objects.count(), Photo.objects.count()) == (3, 1)


@pytest.mark.parametrize("is_told", [True, False], ids=["in sight", "asleep"])
def test_a_draft_that_is_open_in_two_tabs_is_stored_once(app, survey, pole, is_told):
    app.open(survey, pole)
    app.tap("Defect")
    app.page.fill("textarea", "Loose")
    app.module("data/store.js", "m.refresh()")
    other = Tablet(app.context, app.network)
    other.open(survey, pole)
    expect(other.page.locator("textarea")).to_have_value("Loose")
    other.page.fill("textarea", "Loose stay")
    expect(app.page.locator("textarea")).to_have_value("Loose stay")
    other.sync()
    other.page.evaluate("(hidden) => Object.defineProperty(document, 'hidden', {value: hidden})", not is_told)
    app.save()
    if not is_told:
        other.tap("Save")
    expect(other.page.locator("dialog")).to_have_count(0)
    other.sync()
    app.sync()
    assert Observation.objects.get().remark == "Loose stay"
    assert app.module("data/store.js", "m.drafts()") == other.errors == []
