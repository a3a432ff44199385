import itertools
import json

import pytest
from playwright.sync_api import expect

from inspections.field.checklists import editing, versions, wood
from inspections.field.checklists.versions import Question
from inspections.field.fieldwork.models import Condition, Observation
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import DEVICE, Tablet, standing
from tests.browser.tablet.test_released_apps import released
from tests.fixtures.checklists import legs, measurement
from tests.fixtures.fieldwork import push


def measure(app, leg, circumference, shell):
    fields = app.page.locator(".leg").nth(leg).locator("input")
    fields.first.fill(circumference)
    fields.last.fill(shell)


def refused(app, cause):
    app.tap("Save")
    expect(app.page.locator("dialog").get_by_role("alert")).to_contain_text(cause)


@pytest.mark.parametrize("width", [800, 390])
def test_legs_are_measured_offline_and_the_inspector_decides(own_questions, app, survey, pole, width):
    app.page.set_viewport_size({"width": width, "height": 1280 if width > 400 else 844})
    app.coverage(False)
    app.open(survey, pole)
    app.answer("pole", 2)
    app.tap("Circumference and sound shell")
    measure(app, 0, "785", "50")
    refused(app, "Leg 1: give the circumference in centimetres")
    measure(app, 0, "78,5", "130")
    refused(app, "from 0 to the radius (125)")
    app.tap("Sound through")
    app.tap("Add a leg")
    measure(app, 1, "82", "25")
    expect(app.page.locator("dialog")).to_contain_text("Leg 2: 57 % strength left")
    expect(app.page.locator("dialog")).to_contain_text("Suggests grade 4 by Stolpe's default limits")
    assert not app.small_targets()
    shoot(app.page, f"tablet-legs-{width}")
    app.save()

    expect(app.row("wood")).to_contain_text("100 % / 57 % strength left")
    expect(app.row("wood")).to_contain_text("You gave 2.")
    app.shows("pole", 2)
    app.row("wood").evaluate("(row) => row.scrollIntoView()")
    shoot(app.page, f"tablet-measured-{width}")
    app.tap("Give grade 4")
    app.shows("pole", 4)
    app.tap("Circumference and sound shell")
    expect(app.page.locator(".leg input").first).to_have_value("78.5")
    measure(app, 1, "82", "26")
    app.save()
    app.tap("Unsent")
    expect(app.page.locator("main")).to_contain_text(
        "Circumference and sound shell: 100 % / 58 % strength left"
    )

    app.coverage(True)
    app.sync()
    correction = Observation.objects.get(checkpoint="wood", supersedes__isnull=False)
    assert correction.details["legs"] == legs((78.5, 125), (82, 26))
    assert Condition.objects.get().grade == 4


def test_the_companys_questions_are_answered_and_a_pole_is_done_without_them(
    own_questions, app, survey, line
):
    (check, number, choice), (first, second, _third) = own_questions, line.poles.all()
    app.coverage(False)
    app.open(survey, first)
    app.grade_all(1, 2, 3, 2, 1)
    expect(app.page.locator(".facts .badge.done")).to_be_attached()
    app.tap("Next")
    expect(app.page.locator("h1")).to_have_text(second.nis_id)

    app.answer(check, False)
    app.tap("Earthing <b>")
    for typed, cause in (("1e2", "Give a number"), ("501", "must be ≥ 0, ≤ 500")):
        app.page.fill("dialog input", typed)
        refused(app, cause)
    app.page.fill("dialog input", "0")
    app.save()
    expect(app.row(number)).to_contain_text("0 Ω")
    app.tap("Top cap")
    refused(app, "Choose one")
    app.tap("=Løs <i>")
    app.save()
    expect(app.row(choice)).to_contain_text("=Løs <i>")
    app.coverage(True)
    app.sync()
    stored = {o.checkpoint: o.details.get("value", o.answer) for o in second.observations.all()}
    assert stored == {check: False, number: 0, choice: "=Løs <i>"}


def test_the_released_app_works_on_with_a_new_checklist_and_a_colleagues_measurements(
    own_questions, browser, field_network, survey, pole, inspector, tablet
):
    check, number, _choice = own_questions
    push(tablet, measurement(survey, pole, legs=legs((80, 30))), measurement(survey, pole, number, value=4))
    field_network.meddle = released(1)
    with browser.new_context(**DEVICE) as context:
        app = Tablet(context, field_network)
        app.enrol(inspector)
        app.open(survey, pole)
        app.grade_all(1, 2, 3, 2, 1)
        app.answer(check, True)
        expect(app.page.locator(".facts")).to_contain_text("Done")
        expect(app.page.locator(f"[data-checkpoint=wood], [data-checkpoint={number}]")).to_have_count(0)
        app.sync()
    assert not app.errors and Observation.objects.filter(status="accepted").count() == 8


def test_a_measurement_of_the_wrong_pole_is_moved_whole(app, survey, line):
    first, second, _third = line.poles.all()
    app.open(survey, first)
    app.tap("Circumference and sound shell")
    measure(app, 0, "80", "30")
    app.save()
    app.page.locator(".actions button").last.tap()
    for text in ("Circumference and sound shell: 65 % strength left", "Move", second.nis_id, "Yes"):
        app.tap(text)
    expect(app.page.locator("h1")).to_have_text(second.nis_id)
    app.sync()
    moved = Observation.objects.get(checkpoint="wood", status="accepted")
    assert (moved.pole, moved.details["legs"]) == (second, legs((80, 30)))


def test_the_tablet_and_the_server_agree_on_every_leg(app):
    measured = [wood.Leg(*pair) for pair in itertools.product((35, 62.8, 78.5, 101, 300), range(0, 480, 3))]
    each = f"[m.percentLeft(leg), m.suggestedGrade([leg], {list(wood.DEFAULT_LIMITS)})]"
    computed = app.module("data/entries/wood.js", f"{json.dumps(legs(*measured))}.map((leg) => {each})")
    assert computed == [[leg.percent, leg.suggested_grade(wood.DEFAULT_LIMITS)] for leg in measured]


@pytest.fixture
def long_question(db):
    return editing.put_question(None, versions.latest(), Question("", "number", "Span", "m")).key


def test_a_number_that_reads_two_ways_is_asked_about(long_question, app, survey, pole):
    app.open(survey, pole)
    for language, typed, offered, chosen, value in (
        ("en", "1,200", ["1200", "1.2"], 0, 1200),
        ("en", "-1,234", ["-1234", "-1.234"], 1, -1.234),
        ("en", "0,125", [], None, 0.125),
        ("en", "1,25", [], None, 1.25),
        ("nb", "1.200", ["1200", "1,2"], 1, 1.2),
        ("nb", "1,250", [], None, 1.25),
    ):
        app.set_setting("language", language)
        app.tap("Span")
        app.page.fill("dialog input", typed)
        app.page.locator("dialog footer .primary").tap()
        if offered:
            expect(app.page.locator(".reading")).to_have_text(offered)
            shoot(app.page, f"tablet-which-number-{language}")
            app.page.locator(".reading").nth(chosen).tap()
        expect(app.page.locator("dialog")).to_have_count(0)
        app.sync()
        assert standing().get().details["value"] == value


def test_a_leg_is_asked_about_too_and_one_that_suggests_a_five_is_a_danger(app, survey, pole):
    app.coverage(False)
    app.open(survey, pole)
    app.tap("Circumference and sound shell")
    measure(app, 0, "80", "5,125")
    app.tap("Save")
    expect(app.page.locator(".reading")).to_have_count(2)
    app.tap("Go back")
    app.tap("Save")
    app.page.locator(".reading").first.tap()
    expect(app.page.get_by_role("alert")).to_contain_text("from 0 to the radius")
    expect(app.page.locator(".leg input").last).to_have_value("5125")
    measure(app, 0, "80", "5")
    expect(app.page.locator("dialog")).to_contain_text("This alerts the engineer")
    app.save()
    app.open(survey)
    expect(app.page.locator("a.pole .danger")).to_have_text("Urgent")
    app.coverage(True)
    app.sync()
    app.open(survey, pole)
    expect(app.page.locator(".finding")).to_be_visible()
    expect(app.page.locator(".ban")).to_have_count(0)
