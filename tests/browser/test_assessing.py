"""An engineer's way through the four steps, in Chromium."""

import pytest
from playwright.sync_api import expect

from inspections.decisions.assessments import workflows
from tests.browser.conftest import follow, go, log_in, press, shoot
from tests.fixtures.assessments import grade_all
from tests.fixtures.base import run_jobs
from tests.fixtures.register import make_line

pytestmark = pytest.mark.django_db(transaction=True)


def test_an_engineer_takes_a_line_from_its_grades_to_submission(page, live_server, engineer, department):
    line = make_line("Åsen <b>&", department, poles=20, year=1962)
    grade_all(
        line, lambda n, kind: None if n == 19 else 5 if (n, kind) == (3, "pole") else 2 + (n + len(kind)) % 3
    )
    assessment = workflows.start(engineer, line)
    log_in(page, live_server.url, "engineer", then="/assessments")
    shoot(page, "assessments")
    follow(page, "Åsen <b>&")
    expect(page.locator("h1")).to_have_text("Assessment of Åsen <b>&")
    shoot(page, "assessment-condition")

    follow(page, "Next: risk and alternatives")
    follow(page, "Repair, and fit a remote switch")
    page.fill("[name=step-1-investment]", "150 000")
    expect(page.locator("#outcome")).to_contain_text("150,000 NOK")
    page.select_option("[name=reputation-likelihood]", "4")
    page.select_option("[name=reputation-consequence]", "4")
    expect(page.locator("#outcome")).to_contain_text("The risk to reputation is red.")
    page.select_option("[name=reputation-likelihood]", "1")
    expect(page.locator("#outcome .green")).to_have_text("Admissible")
    shoot(page, "assessment-alternative")
    press(page, "Save")
    expect(page.locator("table[aria-label=Reputation] td.green", has_text="A9")).to_be_visible()

    follow(page, "Add from the starting list")
    page.check("[value=pole_rot]")
    page.check("[value=lightning]")
    shoot(page, "assessment-library")
    press(page, "Add the ticked rows")
    go(page.get_by_role("link", name="Rot", exact=True))
    expect(page.locator("#outcome")).to_contain_text("Redesign required")
    page.get_by_label("Inspection: Feasible?").select_option("True")
    for label, typed in (("Cost", "400"), ("Interval", "5"), ("Failures prevented", "80,5")):
        page.get_by_label(f"Inspection: {label}").fill(typed)
    expect(page.locator("#outcome")).to_contain_text("Inspection is chosen, every 5 years.")
    shoot(page, "assessment-failure-mode")
    press(page, "Save")
    follow(page, "Describe the circumstances")
    page.get_by_label("Future load").fill("Forty cabins <script>alert(1)</script>")
    press(page, "Save")
    expect(page.locator("#context")).to_contain_text("<script>alert(1)</script>")
    shoot(page, "assessment-risk")

    follow(page, "Next: calculation")
    follow(page, "Figures and method")
    page.get_by_label("Discount rate").fill("6,5")
    page.get_by_label("Simulated histories").fill("2 000")
    shoot(page, "assessment-figures")
    press(page, "Save")
    press(page, "Calculate")
    expect(page.locator("progress")).to_be_visible()
    run_jobs()
    expect(page.locator(".lead")).to_contain_text("is recommended")
    expect(page.locator(".chart canvas")).to_have_count(16)
    shoot(page, "assessment-calculation")

    follow(page, "Next: decision")
    press(page, "Submit for approval")
    expect(page.get_by_role("button", name="Withdraw")).to_be_visible()
    shoot(page, "assessment-decision")
    assessment.refresh_from_db()
    assert assessment.state == "submitted"
    assert assessment.calculation.case["economy"]["discount_rate"] == 0.065

    press(page, "Norsk")
    expect(page.locator("html")).to_have_attribute("lang", "nb")
    page.set_viewport_size({"width": 390, "height": 800})
    for step in ("condition", "risk", "calculation", "figures", "decision"):
        page.goto(f"{live_server.url}{assessment.get_absolute_url()}/{step}")
        shoot(page, f"assessment-{step}-narrow-nb")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, step
