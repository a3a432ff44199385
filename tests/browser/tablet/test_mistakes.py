"""Withdrawing and moving entries, and what one inspector's word does not do to another's."""

from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Finding, KeptItem, Observation, Photo
from reliability.defaults import KINDS
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import counting, jpeg, stand_at, standing
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.fieldwork import item, observation, push


def test_entries_made_at_the_wrong_pole_move_to_the_right_one_with_their_photos(app, survey, line):
    first, _, third = line.poles.all()
    stand_at(app, third)
    app.open(survey, first)
    expect(app.page.locator(".facts .warning")).to_be_visible()
    app.grade_all(2, 3, 1, 4, 2)
    app.photograph("pole", jpeg(1))
    app.sync()
    original = standing(checkpoint="pole").get()
    stand_at(app, first)
    app.tap("Withdraw or move")
    app.tap("All of them")
    shoot(app.page, "tablet-mistakes")
    app.tap("Move")
    expect(app.page.locator(".guide").first).to_contain_text(third.nis_id)
    shoot(app.page, "tablet-right-pole")
    app.tap(third.nis_id)
    expect(app.page.locator("dialog").last).to_contain_text("Move 5 entries from Bjørkelia-0 to Bjørkelia-2?")
    app.tap("Yes, move")
    expect(app.page.locator("h1")).to_have_text(third.nis_id)
    app.shows("pole", 1)
    app.sync()
    assert (counting(first), counting(third)) == ({}, dict(zip(KINDS, (2, 3, 1, 4, 2), strict=True)))
    moved = standing(pole=third, checkpoint="pole").get()
    assert (moved.details, moved.observed_at) == (original.details, original.observed_at)
    assert moved.details["photos"] == [Photo.objects.get().pk]
    app.open(survey)
    expect(app.page.locator("a.pole").first).to_have_attribute("data-state", "remaining")


def test_an_inspector_withdraws_their_own_entries_only_and_no_earlier_grade_revives(
    app, survey, pole, inspector, department
):
    kari = make_user("kari", department, "inspector")
    surveys.change(None, survey, inspectors=[inspector, kari])
    push(api_as(kari, "tablet"), observation(survey, pole, 2, "conductor"))
    app.sync()
    app.open(survey, pole)
    app.stop_the_undo_clock()
    for checkpoint, grade in [("crossarm", 3), ("pole", 2), ("pole", 4), ("pole", 5)]:
        app.answer(checkpoint, grade)
    app.tap("Withdraw or move")
    expect(app.page.locator(".picks button")).to_have_text(["All of them", "Pole: 5", "Crossarm: 3"])
    app.tap("Pole: 5")
    app.tap("Withdraw")
    app.tap("Yes, withdraw")
    expect(app.row("pole").locator("[aria-pressed=true]")).to_have_count(0)

    app.open(survey)
    app.tap("Unlisted pole")
    app.page.fill("textarea", "By the barn")
    app.save()
    app.page.get_by_label("Withdraw").tap()
    app.tap("Withdraw")
    app.tap("Yes, withdraw")
    expect(app.page.locator(".report")).to_have_count(0)
    app.sync()
    assert counting(pole) == {"conductor": 2, "crossarm": 3}
    assert not standing(type="unlisted_pole").exists()
    assert not Finding.objects.exists() and not KeptItem.objects.exists()


def test_could_not_inspect_ends_when_the_pole_is_graded(app, survey, pole):
    app.open(survey, pole)
    app.answer("conductor", 2)
    app.tap("Could not inspect")
    app.tap("No access")
    app.save()
    expect(app.page.locator(".facts .badge")).to_contain_text("Not inspected")
    expect(app.page.locator(".report")).to_have_count(1)
    app.answer("pole", 3)
    expect(app.page.locator(".facts .badge")).to_contain_text("Begun")
    expect(app.page.locator(".report")).to_have_count(0)


def test_one_inspectors_finish_is_not_the_others_and_can_be_taken_back(app, survey, inspector, department):
    kari = make_user("kari", department, "inspector")
    surveys.change(None, survey, inspectors=[inspector, kari])
    push(api_as(kari, "tablet"), item(survey, "finish"))
    app.sync()
    expect(app.page.locator(".card")).not_to_contain_text("Finished")
    app.open(survey)
    app.tap("Finish")
    app.tap("Yes, finish")
    expect(app.page.locator(".card")).to_contain_text("Finished")
    app.sync()
    assert set(survey.finished_by.all()) == {inspector, kari}

    app.coverage(False)
    app.open(survey)
    app.tap("Finished")
    app.tap("Yes, go on")
    expect(app.page.locator("footer button").last).to_have_text("Finish")
    app.coverage(True)
    app.sync()
    expect(app.page.locator("footer button").last).to_have_text("Finish")
    assert list(survey.finished_by.all()) == [kari]
    assert Observation.objects.filter(type="withdrawal").count() == 1
