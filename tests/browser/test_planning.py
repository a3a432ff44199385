from playwright.sync_api import expect

from backend.demo import network
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.planning.models import Pin
from inspections.field.summaries import refreshing
from tests.browser.conftest import go, log_in, shoot
from tests.fixtures.base import run_jobs
from tests.fixtures.planning import make_plan, screen


def test_an_engineer_goes_from_the_overview_to_a_plan_with_a_pin(
    page, live_server, engineer, department, conditional
):
    network.build(department, scale=0.03)
    screen()
    refreshing.catch_up()
    log_in(page, live_server.url, "engineer", then="/network")
    expect(page.get_by_role("alert")).to_contain_text("No outage share is adopted")
    expect(page.locator(".chart canvas")).to_have_count(2)
    shoot(page, "network")
    go(page.get_by_role("link", name="Proposed surveys"))
    shoot(page, "network-proposals")
    go(page.get_by_role("link", name="Screening"))
    expect(page.locator(".map")).to_have_attribute("data-features", "60")
    shoot(page, "network-lines")

    go(page.locator("tbody a").first)
    line_url = page.url
    page.get_by_label("Reason").fill("With the road works")
    go(page.get_by_role("button", name="Save"))
    expect(page.get_by_role("status")).to_contain_text("Saved")
    shoot(page, "network-line")

    go(page.get_by_role("link", name="Plans"))
    page.get_by_label("Budget a year").fill("2 000 000")
    page.get_by_label("Other budgets").fill("20 000 000")
    shoot(page, "plans")
    go(page.get_by_role("button", name="Make the plan"))
    expect(page.locator("progress")).to_be_visible()
    run_jobs()
    expect(page.get_by_text("Optimality gap")).to_be_visible()
    expect(page.locator(".chart canvas")).to_have_count(3)
    shoot(page, "plan")
    page.get_by_label("Basis").select_option("pinned")
    go(page.get_by_role("button", name="Show"))
    expect(page.locator(".map")).to_have_attribute("data-features", "1")
    expect(page.get_by_role("link", name=Pin.objects.get().line.name)).to_be_visible()

    page.set_viewport_size({"width": 400, "height": 800})
    go(page.get_by_role("button", name="Norsk"))
    expect(page.get_by_role("alert")).to_contain_text("avbruddsandel")
    shoot(page, "plan-narrow")
    page.goto(line_url)
    go(page.get_by_role("button", name="Vurder disse alternativene"))
    assert "/assessments/" in page.url
    assert Assessment.objects.get().inputs["economy"] == {"horizon_years": 100}


def test_a_head_reads_a_plan_and_asks_for_a_row_which_an_engineer_opens(
    page, live_server, head, engineer, department
):
    network.build(department, scale=0.03)
    screen()
    refreshing.catch_up()
    log_in(page, live_server.url, "head", then="/network")
    shoot(page, "managed-network")
    go(page.get_by_role("link", name="Screening"))
    shoot(page, "managed-lines")
    go(page.locator("tbody a").first)
    shoot(page, "managed-line")
    page.goto(live_server.url + make_plan(head, *[7_500_000] * 10).get_absolute_url())
    expect(page.locator("#answer")).to_contain_text("What the network needs")
    expect(page.locator(".chart canvas")).to_have_count(6)
    shoot(page, "managed-plan")
    row = page.locator("#rows tbody tr").first
    price = row.locator("td.number").first.inner_text()
    row.get_by_role("checkbox").check()
    page.get_by_label("Engineer").select_option(str(engineer.pk))
    go(page.get_by_role("button", name="Ask for assessments"))
    expect(row).to_contain_text("Asked for")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    shoot(page, "managed-plan-narrow")

    page.set_viewport_size({"width": 1280, "height": 800})
    page.context.clear_cookies()
    log_in(page, live_server.url, "engineer", then="/network/requests")
    shoot(page, "asked-for")
    go(page.get_by_role("button", name="Assess", exact=True))
    expect(page.get_by_role("status")).to_contain_text(f"here, at {price} NOK.")
