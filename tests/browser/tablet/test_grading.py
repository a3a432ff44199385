from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Condition, Observation, Photo
from reliability.defaults import KINDS
from tests.browser.tablet.driver import counting, jpeg, standing
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.fieldwork import observation, push


def test_a_pole_takes_six_taps_and_one_like_the_last_takes_two(app, survey, line):
    first, second, third = line.poles.all()
    app.open(survey, first)
    app.page.evaluate("window.taps = 0; addEventListener('click', () => taps++, true)")
    app.grade_all(2, 3, 1, 4, 2)
    app.tap("Next")
    expect(app.page.locator("h1")).to_have_text(second.nis_id)
    assert app.page.evaluate("taps") == 6
    app.tap("Same as previous pole")
    app.tap("Next")
    expect(app.page.locator("h1")).to_have_text(third.nis_id)
    assert app.page.evaluate("taps") == 8
    expect(app.status).to_contain_text("Unsent: 10 entries")
    expect(app.status).to_contain_text("All sent")  # by itself
    assert counting(first) == counting(second) == dict(zip(KINDS, (2, 3, 1, 4, 2), strict=True))


def test_same_as_previous_follows_the_walk_and_copies_no_five_note_or_photo_and_overwrites_nothing(
    app, survey, line
):
    _, second, third = line.poles.all()
    app.open(survey, third)
    for kind, grade in {"conductor": 2, "insulator": 3, "pole": 5, "crossarm": 4, "foundation": 1}.items():
        app.answer(kind, grade)
    expect(app.page.locator(".ban")).to_have_text("Climbing ban")
    app.photograph("conductor", jpeg(1))
    app.row("conductor").get_by_label("Flags").tap()
    app.tap("Unwanted component")
    app.page.fill("textarea", "16 mm²")
    app.save()
    app.tap("Previous")
    expect(app.page.locator("h1")).to_have_text(second.nis_id)
    app.answer("insulator", 1)
    expect(app.page.locator(".same")).to_contain_text("5 is not copied")
    app.tap("Same as previous pole")
    expect(app.page.locator(".same")).to_be_disabled()
    app.sync()
    assert counting(second) == {"conductor": 2, "insulator": 1, "crossarm": 4, "foundation": 1}
    copy, original = (standing(pole=pole, checkpoint="conductor").get() for pole in (second, third))
    assert (copy.remark, copy.details) == ("", {"checklist_version": 1})
    assert (original.remark, original.details["flags"]) == ("16 mm²", ["unwanted_component"])
    assert original.details["photos"] == [Photo.objects.get().pk]


def test_quick_changes_of_mind_make_one_chain_that_ends_in_the_last(app, survey, pole):
    app.open(survey, pole)
    app.answer("pole", 2)
    app.photograph("pole", jpeg(1))
    # With no pause for the disk between the taps.
    app.row("pole").evaluate(
        "(row) => [4, 2, 2, 4, 3].forEach((n) => row.querySelector(`.grade-${n}`).click())"
    )
    app.shows("pole", 3)
    app.sync()
    last = standing().get()
    assert (Observation.objects.count(), last.grade, len(last.details["photos"])) == (6, 3, 1)


def test_colleagues_grades_are_shown_and_are_replaced_only_after_a_question(
    app, survey, pole, inspector, department
):
    others = [make_user(name, department, "inspector") for name in ("kari", "ola")]
    surveys.change(None, survey, inspectors=[inspector, *others])
    for other, grade in zip(others, (2, 4), strict=True):
        push(api_as(other, "tablet"), observation(survey, pole, grade, remark=f"by {other.username}"))
    app.sync()
    app.open(survey, pole)
    app.shows("pole", 4)
    expect(app.row("pole")).to_contain_text("Kari: 2")
    app.button("pole", 1).tap()
    app.tap("Go back")
    app.button("pole", 3).tap()
    expect(app.page.locator("dialog")).to_contain_text("Ola answered 4")
    app.tap("Replace")
    app.shows("pole", 3)
    app.sync()
    assert Condition.objects.values_list("grade", "disputed").get() == (3, False)
    assert set(standing().values_list("grade", "remark")) == {(3, "by kari"), (3, "by ola")}
    assert Observation.objects.count() == 4


def test_a_remark_keeps_its_focus_through_a_sync_and_its_text_through_a_restart(app, survey, pole, tablet):
    app.open(survey, pole)
    app.tap("Remark")
    app.page.locator("textarea").tap()
    app.page.keyboard.type("Hakke")
    push(tablet, observation(survey, pole, 4))
    app.sync()
    app.shows("pole", 4)
    app.page.keyboard.type("spett <b>")
    app.module("data/store.js", "m.refresh()")  # waits for the last key to be stored
    app.page.reload()
    expect(app.page.locator("textarea")).to_have_value("Hakkespett <b>")
    app.page.keyboard.press("Escape")
    app.tap("Go back")
    app.page.locator("textarea").evaluate(
        "(e) => { e.value += '\\0\\ud83d'; e.dispatchEvent(new Event('input')) }"
    )
    app.save()
    expect(app.page.locator("main")).to_contain_text("Hakkespett <b>")
    app.sync()
    assert Observation.objects.get(checkpoint="remark").remark == "Hakkespett <b>"


def test_a_tap_that_a_full_tablet_cannot_store_is_loud_and_is_not_shown_as_saved(app, survey, pole):
    app.open(survey, pole)
    app.answer("pole", 2)
    app.page.evaluate(
        """() => {
            const put = (window.put = IDBObjectStore.prototype.put);
            IDBObjectStore.prototype.put = function (value, key) {
                if (key === "revision") throw new DOMException("full", "QuotaExceededError");
                return put.call(this, value, key);
            };
        }"""
    )
    app.button("pole", 4).tap()
    expect(app.page.locator("dialog.alarm")).to_contain_text("The tablet is full")
    app.tap("Understood")
    app.shows("pole", 2)
    app.page.evaluate("() => { IDBObjectStore.prototype.put = put }")
    app.answer("crossarm", 1)
    app.page.reload()
    app.shows("pole", 2)
    assert app.count_in("items") == 2


def test_two_tabs_see_each_others_taps_and_correct_them(app, survey, pole):
    other = type(app)(app.context, app.network)
    for tab in (app, other):
        tab.open(survey, pole)
    app.answer("pole", 4)
    other.shows("pole", 4)
    other.answer("pole", 2)
    app.shows("pole", 2)
    other.module("data/sync.js", "m.syncNow()")
    app.sync()
    expect(other.status).to_contain_text("All sent")
    assert (Observation.objects.count(), standing().get().grade) == (2, 2)


def test_a_bouncing_glove_gives_no_grade_on_what_comes_into_its_place(app, survey, pole):
    app.open(survey, pole)
    app.keep_pauses()
    app.row("pole").locator(".name").tap()
    reachable = app.page.locator("dialog footer button").evaluate(
        """(close) => {
            close.click();
            return getComputedStyle(document.querySelector(".answer")).pointerEvents;
        }"""
    )
    assert reachable == "none"
    app.answer("pole", 3)
