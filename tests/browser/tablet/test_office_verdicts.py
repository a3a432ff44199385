"""What the office makes of an entry, as the tablet shows it."""

import datetime

from playwright.sync_api import expect

from inspections.core.base import events
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Finding, Observation
from inspections.field.fieldwork.review import actions
from reliability.defaults import KINDS
from tests.browser.tablet.driver import counting, jpeg, standing
from tests.fixtures.fieldwork import observation, push, sha256


def ids(**wanted):
    return [str(pk) for pk in Observation.objects.filter(**wanted).values_list("pk", flat=True)]


def test_held_grades_that_are_dismissed_no_longer_show_and_can_be_sent_again(app, survey, pole, engineer):
    app.coverage(False)
    app.open(survey, pole)
    app.grade_all(2, 3, 1, 4, 2)
    app.photograph("pole", jpeg(1))
    surveys.close(None, survey)
    app.coverage(True)
    app.sync()
    app.status.tap()
    app.tap("Understood")
    expect(app.status).to_have_text("All sent")
    actions.settle(engineer, "held", ids(status="held"), "dismiss", {})
    surveys.reopen(None, survey)
    app.sync()
    expect(app.status).to_contain_text("6 not accepted")
    expect(app.page.locator(".entries li").first).to_contain_text("The office has dismissed it.")
    app.look("dismissed")

    app.open(survey, pole)
    expect(app.page.locator(".facts .badge")).to_contain_text("Remaining")
    app.answer("conductor", 2)
    expect(app.page.locator(".dismissed")).to_contain_text("dismissed 4 entries")
    app.look("dismissed-pole")
    app.tap("Send again")
    expect(app.named("Sent again")).to_have_count(4)
    app.tap("Yes, send")
    expect(app.page.locator(".facts .badge")).to_contain_text("Done")
    app.sync()
    expect(app.page.locator(".dismissed")).to_have_count(0)
    assert counting(pole) == dict(zip(KINDS, (2, 3, 1, 4, 2), strict=True))
    assert standing(checkpoint="pole").get().details["photos"] == [sha256(jpeg(1))]


def test_a_defect_that_is_put_right_is_open_in_no_assignment(app, survey, pole, inspector, engineer):
    patrol = surveys.assign(None, pole.line, [inspector], datetime.date(2030, 1, 1), kind="patrol")
    app.sync()
    app.open(patrol, pole)
    for defect in ("Sign missing", "Tree on the line"):
        app.tap("Defect")
        app.tap(defect)
        app.save()
    app.sync()
    app.open(survey, pole)
    expect(app.page.locator(".known")).to_contain_text("open")
    actions.settle(engineer, "defects", ids(remark="Sign missing"), "accept", {})
    resolutions.resolve(engineer, Finding.objects.get(), "The tree is felled")
    app.sync()
    expect(app.page.locator(".known, .history li")).to_have_count(0)
    app.open(patrol, pole)
    expect(app.page.locator(".report .badge")).to_have_text(["Put right"] * 2)
    app.look("put-right")
    app.open(patrol)
    expect(app.page.locator("a.pole").first).to_have_attribute("data-state", "done")
    expect(app.page.locator("a.pole .badge")).to_have_count(0)


def test_a_removed_photo_leaves_the_office_and_a_regrade_keeps_the_remark(
    app, survey, pole, component, engineer
):
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", jpeg(1))
    app.photograph("pole", jpeg(2), count=2)
    app.sync()
    app.row("pole").get_by_label("Flags").tap()
    app.page.fill("textarea", "Woodpecker")
    app.page.locator("dialog .thumbnail").first.tap()
    app.tap("Remove")
    expect(app.page.locator("dialog .thumbnail")).to_have_count(1)
    app.save()
    app.sync()
    assert standing().get().details["photos"] == [sha256(jpeg(2))]

    actions.regrade(engineer, component, 3, "Shallow holes")
    app.sync()
    app.shows("pole", 3)
    expect(app.row("pole").locator(".notes")).to_contain_text("Woodpecker")
    expect(app.row("pole").locator(".notes")).to_contain_text("Shallow holes")
    expect(app.row("pole").locator(".count")).to_have_text("1")


def test_what_the_office_withdraws_or_lets_count_again_does_so_on_the_tablet(app, survey, pole, engineer):
    app.open(survey, pole)
    app.answer("pole", 2)
    app.answer("pole", 4)
    app.answer("crossarm", 3)
    for text in ("Withdraw or move", "Crossarm: 3", "Withdraw", "Yes, withdraw"):
        app.tap(text)
    expect(app.page.locator("dialog")).to_have_count(0)
    app.sync()
    actions.revise(engineer, Observation.objects.all(), ids(grade=4), "dismiss", {"along": []})
    actions.revise(engineer, Observation.objects.all(), ids(grade=3), "accept", {})
    app.sync()
    assert counting(pole) == {"pole": 2, "crossarm": 3}
    app.shows("pole", 2)
    app.shows("crossarm", 3)


def test_a_retired_pole_shows_its_ban_until_the_finding_ends_and_is_no_part_of_the_work(
    app, survey, line, tablet, engineer
):
    first, second, third = line.poles.all()
    push(tablet, observation(survey, second, 5, remark="Hollow"))
    line.poles.filter(pk=second.pk).update(retired_on=datetime.date(2025, 1, 1))
    events.record("register.changed", line.pk)
    app.sync()
    app.open(survey)
    expect(app.page.locator("a.pole").nth(1)).to_contain_text("Climbing banRetired")
    expect(app.page.locator(".progress")).to_have_text("0 of 2 done")
    app.look("retired-line")
    app.open(survey, second)
    expect(app.page.locator(".ban")).to_be_visible()
    expect(app.page.locator(".finding")).to_contain_text("Hollow")
    expect(app.page.locator(".answer")).to_have_count(0)
    app.look("retired")
    app.open(survey, first)
    app.tap("Next")
    expect(app.page.locator("h1")).to_have_text(third.nis_id)

    resolutions.resolve(engineer, Finding.objects.get(), "It is taken down")
    app.sync()
    app.open(survey)
    expect(app.page.locator("a.pole")).to_have_count(2)
