"""Withdrawing and moving entries, and what one inspector's word does not do to another's."""

from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.models import Finding, KeptItem, Observation, Photo
from reliability.defaults import KINDS
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import PHONE, counting, jpeg, stand_at, standing
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.fieldwork import item, observation, push, sha256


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


def test_an_inspector_withdraws_their_own_entries_only_and_what_those_replaced_counts_again(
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
    expect(app.page.locator(".picks button")).to_have_text(
        ["Pole: 5 (was 4)", "Pole: 4 (was 2)", "All of them", "Pole: 2", "Crossarm: 3"]
    )
    app.tap("Pole: 4")
    app.tap("Withdraw")
    expect(app.named("Taken back")).to_have_text(["Pole: 4 (was 2)", "Pole: 5 (was 4)"])
    expect(app.named("Counts again")).to_have_text(["Pole: 2"])
    app.tap("Yes, withdraw")
    app.shows("pole", 2)

    app.open(survey)
    app.tap("Unlisted pole")
    app.page.fill("textarea", "By the barn")
    app.save()
    app.page.get_by_label("Withdraw").tap()
    app.tap("Withdraw")
    app.tap("Yes, withdraw")
    expect(app.page.locator(".report")).to_have_count(0)
    app.sync()
    assert counting(pole) == {"conductor": 2, "crossarm": 3, "pole": 2}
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


def notes(pole, checkpoint):
    entry = standing(pole=pole, checkpoint=checkpoint).get()
    return entry.remark, entry.details.get("photos", [])


def test_a_forgotten_next_is_put_right_and_the_first_pole_keeps_its_grades_photo_and_remark(
    app, survey, line
):
    first, second, _third = line.poles.all()
    app.open(survey, first)
    app.grade_all(2, 3, 1, 4, 2)
    app.photograph("pole", jpeg(1))
    app.remark("pole", "Woodpecker")
    app.sync()
    app.grade_all(2, 1, 4, 3, 1)
    app.photograph("pole", jpeg(2), count=2)
    app.remark("pole", "Woodpecker. Leans")
    app.sync()

    app.coverage(False)
    app.tap("Withdraw or move")
    app.tap("All of them")
    app.look("rounds")
    app.set_setting("language", "nb")
    app.page.set_viewport_size(PHONE)
    for text in ("Flytt", second.nis_id):
        app.tap(text)
    expect(app.named(f"Gjelder igjen ved {first.nis_id}")).to_have_count(4)
    shoot(app.page, "tablet-move-nb")
    app.tap("Gå tilbake")
    app.set_setting("language", "en")
    app.tap("Move")
    app.tap(second.nis_id)
    goes = ["Insulator: 1", "Pole: 4 · 1 photo · Leans", "Crossarm: 3", "Foundation: 1"]
    stays = ["Insulator: 3", "Pole: 1 · 1 photo · Woodpecker", "Crossarm: 4", "Foundation: 2"]
    for title, texts in {f"Goes to {second.nis_id}": goes, f"Counts again at {first.nis_id}": stays}.items():
        expect(app.named(title)).to_have_text(texts)
    shoot(app.page, "tablet-move-en")
    app.tap("Yes, move")
    expect(app.page.locator("h1")).to_have_text(second.nis_id)
    app.open(survey, first)
    for has_coverage in (False, True):
        app.coverage(has_coverage)
        app.sync()
        for kind, grade in zip(KINDS, (2, 3, 1, 4, 2), strict=True):
            app.shows(kind, grade)
        expect(app.row("pole").locator(".notes")).to_have_text("Woodpecker")
    assert counting(first) == dict(zip(KINDS, (2, 3, 1, 4, 2), strict=True))
    assert counting(second) == dict(zip(KINDS[1:], (1, 4, 3, 1), strict=True))
    assert notes(first, "pole") == ("Woodpecker", [sha256(jpeg(1))])
    assert notes(second, "pole") == ("Leans", [sha256(jpeg(2))])


def test_taking_back_a_correction_or_a_note_leaves_the_colleagues_grade_and_invents_none(
    app, survey, line, inspector, department
):
    first, second, _third = line.poles.all()
    kari = make_user("kari", department, "inspector")
    surveys.change(None, survey, inspectors=[inspector, kari])
    push(api_as(kari, "tablet"), *(observation(survey, first, 4, kind, remark="By Kari") for kind in KINDS))
    push(api_as(kari, "tablet"), observation(survey, second, 2, "insulator", remark="Glass."))
    app.sync()
    app.open(survey, first)
    app.button("pole", 2).tap()
    app.tap("Replace")
    app.shows("pole", 2)
    app.remark("conductor", "Mine")
    app.remark("insulator", "By Kari. Chipped")
    app.photograph("crossarm", jpeg(1))
    app.sync()

    for text in ("Withdraw or move", "Pole: 2 (was 4)", "Note on Conductor", "Withdraw"):
        app.tap(text)
    expect(app.named("Counts again")).to_have_text(
        ["Conductor: 4 · By Kari (Kari)", "Pole: 4 · By Kari (Kari)"]
    )
    app.tap("Yes, withdraw")
    expect(app.page.locator("dialog")).to_have_count(0)
    for text in ("Withdraw or move", "All of them", "Move", second.nis_id, "Yes, move"):
        app.tap(text)
    expect(app.page.locator("h1")).to_have_text(second.nis_id)
    app.sync()
    assert (counting(first), counting(second)) == (dict.fromkeys(KINDS, 4), {"insulator": 2})
    assert [notes(first, kind) for kind in KINDS] == [("By Kari", [])] * 5
    assert notes(second, "insulator") == ("Glass. Chipped", [])
    assert notes(second, "remark") == ("Crossarm", [sha256(jpeg(1))])
