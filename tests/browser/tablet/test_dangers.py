"""Bans, and what else the inspector is told at a pole."""

import datetime

from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.findings import resolutions
from inspections.field.fieldwork.models import Finding
from reliability.defaults import KINDS
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import counting, jpeg
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import item, make_survey, observation, push, put_photo, sha256

IN_2019 = {"observed_at": "2019-06-03T10:00:00Z"}


def test_same_as_previous_leaves_what_has_a_five_and_no_grade_lifts_the_ban(
    app, survey, line, inspector, tablet
):
    first, second, _ = line.poles.all()
    earlier = make_survey(line, inspector, date=datetime.date(2019, 6, 1))
    push(tablet, observation(earlier, second, 5), observation(earlier, second, 5, "crossarm"))
    surveys.close(None, earlier)
    push(tablet, *(observation(survey, first, 2, kind) for kind in KINDS))
    app.sync()
    app.open(survey, second)
    expect(app.page.locator(".same")).to_contain_text("never over a 5")
    app.tap("Same as previous pole")
    app.shows("conductor", 2)
    app.sync()
    assert counting(second) == dict.fromkeys(KINDS, 2) | {"pole": 5, "crossarm": 5}
    expect(app.page.locator(".ban")).to_be_visible()

    app.answer("pole", 2)
    app.sync()
    expect(app.page.locator(".history")).to_contain_text("stands until an engineer confirms")
    expect(app.row("pole")).to_contain_text("A 5 stands until the office ends it")
    expect(app.page.locator(".ban")).to_be_visible()


def test_a_ban_outlasts_its_correction_and_withdrawal_until_a_person_ends_it(app, survey, pole, engineer):
    ban = app.page.locator(".ban")
    app.coverage(False)
    app.open(survey, pole)
    time_passes = app.stop_the_undo_clock()
    app.answer("pole", 5)
    time_passes()
    app.answer("pole", 3)
    expect(ban).to_be_visible()
    app.tap("Withdraw or move")
    app.tap("Pole: 5")  # and with it the 3 that replaced it
    app.tap("Withdraw")
    app.tap("Yes, withdraw")
    expect(app.page.locator("dialog")).to_have_count(0)
    app.page.reload()
    expect(ban).to_be_visible()

    app.network.meddle = lambda path, body: path.endswith("pull") and (503, "text/html", b"")
    app.coverage(True)
    app.sync()
    expect(app.status).to_contain_text("All sent")
    expect(ban).to_be_visible()
    app.network.meddle = None
    app.sync()
    expect(app.page.locator(".finding")).to_be_visible()
    expect(ban).to_be_visible()
    resolutions.resolve(engineer, Finding.objects.get(), "Looked at it: the pole is sound")
    app.sync()
    expect(ban).to_have_count(0)


def test_offline_a_pole_shows_its_open_findings_and_defects_earlier_remarks_and_small_photos(
    app, survey, pole, inspector, tablet
):
    earlier = make_survey(pole.line, inspector, date=datetime.date(2019, 6, 1))
    patrol = surveys.assign(None, pole.line, [inspector], datetime.date(2030, 1, 1), kind="patrol")
    for number in (1, 2):
        put_photo(tablet, jpeg(number))
    push(
        tablet,
        observation(earlier, pole, 5, remark="Rotten <b>through</b>", photos=[sha256(jpeg(1))], **IN_2019),
        observation(earlier, pole, 3, "crossarm", remark="Rust", photos=[sha256(jpeg(2))], **IN_2019),
        item(earlier, "defect", pole, remark="Sign missing", photos=["f" * 64], **IN_2019),
        item(patrol, "defect", pole, remark="Slack stay"),
    )
    surveys.close(None, earlier)
    run_jobs()
    app.network.meddle = lambda path, body: (
        "/v1/photos/" in path and (200, "text/html", b"Log in to the Wi-Fi")
    )
    app.sync()
    expect(app.page.locator("main")).to_contain_text("3 earlier photos are not on the tablet yet")
    app.network.meddle = None
    app.sync()
    expect(app.page.locator("main")).not_to_contain_text("not on the tablet yet")

    app.coverage(False)
    app.open(survey, pole)
    app.page.reload()
    app.tap("3 open")
    finding = app.page.locator(".finding")
    expect(finding).to_be_in_viewport()
    expect(finding).to_contain_text("Pole: 5Rotten <b>through</b>3 Jun 2019")
    expect(app.page.locator(".report.open p")).to_have_text(["Slack stay", "Sign missing"])
    expect(app.page.locator(".report.earlier p")).to_have_text(["Rust"])
    for part in (finding, app.page.locator(".report.earlier")):
        expect(part.locator("img")).to_have_js_property("naturalWidth", 320)
    shoot(app.page, "tablet-history")
    app.coverage(True)
    finding.locator(".thumbnail").tap()
    expect(app.page.locator("img.whole")).to_have_js_property("naturalWidth", 640)
    app.tap("Close")

    for assignment in (survey, patrol):
        surveys.close(None, assignment)
    app.sync()
    app.wait_for_thumbnails()
    assert app.page.evaluate("caches.open('stolpe-photos').then((cache) => cache.keys())") == []
