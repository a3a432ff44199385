from playwright.sync_api import expect

from reliability.defaults import KINDS
from tests.browser.conftest import browser, playwright, shoot  # noqa: F401
from tests.browser.tablet.conftest import app, field_network  # noqa: F401
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line

# The median time from an action until the frame after the one that shows its result.
TIMING = """async ([action, shown]) => {
    const times = [];
    for (let i = 0; i < 9; i++) {
        const start = performance.now();
        actions[action](i);
        do await new Promise(requestAnimationFrame); while (!actions[shown](i));
        await new Promise(requestAnimationFrame);
        times.push(performance.now() - start);
        if (action === "open") location.hash = "#/";
        await new Promise((done) => setTimeout(done, 100));
    }
    return times.sort((a, b) => a - b)[4];
}"""
ACTIONS = """(survey) => {
    const grade = (i) => document.querySelector(`[data-checkpoint=pole] .grade-${1 + (i % 2)}`);
    window.actions = {
        open: () => (location.hash = `#/${survey}`),
        listed: () => document.querySelectorAll("a.pole").length === 500,
        tap: (i) => grade(i).click(),
        saved: (i) => grade(i).ariaPressed === "true",
    };
}"""


def test_the_app_is_quick_on_a_line_of_500_graded_poles(app, department, inspector, tablet):  # noqa: F811
    line = make_line("Langlia", department, poles=500)
    survey = make_survey(line, inspector)
    push(tablet, *(observation(survey, pole, 3, kind) for pole in line.poles.all() for kind in KINDS))
    app.sync()
    expect(app.page.locator("main")).to_contain_text("500 of 500 done")
    app.coverage(False)
    app.page.evaluate(ACTIONS, survey.pk)
    opening = app.page.evaluate(TIMING, ["open", "listed"])
    app.open(survey)
    shoot(app.page, "tablet-500-poles")
    app.open(survey, line.poles.last())
    app.shows("pole", 3)
    tapping = app.page.evaluate(TIMING, ["tap", "saved"])
    print(f"\n500 poles: map and list in {opening:.0f} ms, a grade on disk and shown in {tapping:.0f} ms")
    assert opening < 500
    assert tapping < 100
