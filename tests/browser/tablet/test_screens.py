import datetime

import pytest
from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from reliability.defaults import KINDS
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import LANDSCAPE, PHONE, PORTRAIT, jpeg
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import item, make_survey, observation, push, put_photo, sha256
from tests.fixtures.register import make_line

SIZES = {"portrait": PORTRAIT, "landscape": LANDSCAPE, "phone": PHONE}


@pytest.fixture
def long_survey(app, department, inspector, tablet):
    """30 poles, surveyed before. The fifth has a climbing ban, and the first four are graded again."""
    line = make_line("Skogvika", department, poles=30)
    poles, earlier = list(line.poles.all()), make_survey(line, inspector, date=datetime.date(2019, 6, 1))
    push(tablet, *(observation(earlier, p, 3, kind) for p in poles for kind in KINDS))
    put_photo(tablet, jpeg(2))
    seen = {"observed_at": "2019-06-03T10:00:00Z", "photos": [sha256(jpeg(2))]}
    push(
        tablet,
        observation(earlier, poles[4], 5, remark="Hollow at the foot, on the north side", **seen),
        item(earlier, "defect", poles[4], remark="Slack stay", checkpoint="foundation"),
        item(earlier, "observation", poles[4], checkpoint="remark", remark="Key at the farm", **seen),
    )
    run_jobs()
    surveys.close(None, earlier)
    survey = make_survey(line, inspector)
    push(tablet, *(observation(survey, p, 2 + (p.pk + len(k)) % 3, k) for p in poles[:4] for k in KINDS))
    app.context.set_geolocation({"latitude": 58.20203, "longitude": 8.0041, "accuracy": 5})
    app.sync()
    app.wait_for_thumbnails()
    app.coverage(False)
    return survey


@pytest.mark.parametrize("language", ["English", "Norsk bokmål"])
def test_every_target_is_at_least_48_px_whichever_way_the_tablet_is_held(app, long_survey, language):
    def look(screen):
        for name, size in SIZES.items():
            app.page.set_viewport_size(size)
            shoot(app.page, f"tablet-{screen}-{name}-{language[0]}")
            assert app.small_targets() == [], (screen, name)

    app.open("status")
    app.tap(language)
    expect(app.page.locator("html")).to_have_attribute("lang", "en" if language == "English" else "nb")
    app.open(long_survey, long_survey.line.poles.all()[4])
    app.answer("conductor", 2)
    app.stop_the_undo_clock()
    app.answer("pole", 5)
    look("undo")
    app.photograph("pole", jpeg(1))
    look("pole")
    for size in (PORTRAIT, LANDSCAPE, {"width": 1024, "height": 700}):
        app.page.set_viewport_size(size)
        app.page.locator("main").evaluate("(main) => main.scrollTo(0, 0)")
        for kind in KINDS:
            expect(app.button(kind, 5)).to_be_in_viewport(ratio=1)
    app.page.locator(".known").tap()
    look("history")
    for screen, taps in {
        "guide": ["[data-checkpoint=pole] .name"],
        "note": ["[data-checkpoint=pole] .square >> nth=1"],
        "defect": [".actions button >> nth=0"],
        "mistakes": [".actions button >> nth=-1", ".picks button >> nth=1"],
    }.items():
        for control in taps:
            app.page.locator(control).tap()
        look(screen)
        app.page.keyboard.press("Escape")
        expect(app.page.locator("dialog")).to_have_count(0)
    for screen, place in {"line": long_survey, "home": "", "status": "status", "enrol": "enrol"}.items():
        app.open(place)
        look(screen)


def test_offline_a_line_shows_its_map_what_remains_the_last_grades_the_ban_and_the_guide(app, long_survey):
    app.open(long_survey)
    app.page.reload()
    rows = app.page.locator("a.pole")
    expect(app.page.locator("[data-state=done]")).to_have_count(4)
    app.tap("Only remaining")
    expect(rows).to_have_count(26)
    expect(rows.first).to_have_text("Skogvika-4Climbing ban")
    app.page.get_by_label("Find a pole").press_sequentially("ka-2")
    expect(rows).to_have_count(10)

    app.page.get_by_label("Show where I am").tap()
    app.page.locator(".map").tap()
    expect(app.page.locator("h1")).to_have_text("Skogvika-4")
    expect(app.page.locator(".ban")).to_be_in_viewport()
    expect(app.row("crossarm")).to_contain_text("Last survey: 3")
    app.row("pole").locator(".name").tap()
    expect(app.page.locator(".guide").nth(3)).to_contain_text("woodpecker")
    app.page.locator(".guide").nth(3).tap()
    app.shows("pole", 4)


def test_leaving_the_map_just_after_turning_the_tablet_is_no_error(app, survey):
    app.open(survey)
    expect(app.page.locator(".map canvas")).to_be_visible()
    app.page.evaluate(
        """async () => {
            document.querySelector(".map").style.width = "300px";
            dispatchEvent(new Event("resize"));
            await new Promise(requestAnimationFrame);
            location.hash = "#/status";
            await new Promise((done) => setTimeout(done, 400));
        }"""
    )
    assert app.errors == []


@pytest.mark.parametrize("language", ["en", "nb"])
def test_the_wrong_pole_warning_is_whole_on_a_phone_and_moves_no_row(app, survey, line, language):
    first, _, third = line.poles.all()
    app.set_setting("language", language)
    app.page.set_viewport_size(SIZES["phone"])
    app.context.set_geolocation({"latitude": first.latitude, "longitude": first.longitude, "accuracy": 4})
    app.open(survey, first)
    before = app.row("conductor").bounding_box()
    app.context.set_geolocation({"latitude": third.latitude, "longitude": third.longitude, "accuracy": 4})
    app.answer("conductor", 5)
    app.answer("pole", 5)
    app.page.locator("main").evaluate("(main) => main.scrollTo(0, 0)")
    warning = app.page.locator(".facts .warning")
    expect(warning).to_contain_text(third.nis_id)
    for part in (warning, app.page.locator(".ban"), app.page.locator(".whereabouts")):
        expect(part).to_be_in_viewport(ratio=1)
    assert app.row("conductor").bounding_box() == before
    shoot(app.page, f"tablet-wrong-pole-{language}")
