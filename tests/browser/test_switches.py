from playwright.sync_api import expect

from backend.demo import grid, network
from inspections.decisions.supply import updates
from inspections.decisions.supply.models import FeederResult
from inspections.decisions.switches import searches
from tests.browser.conftest import go, log_in, shoot
from tests.fixtures.base import run_jobs


def test_an_engineer_takes_a_suggested_switch_into_an_assessment(page, live_server, engineer, department):
    network.build(department, scale=0.02)
    grid.build()
    run_jobs()
    updates.catch_up()
    searches.keep_up()
    run_jobs()
    log_in(page, live_server.url, "engineer", then=FeederResult.objects.latest("cens").get_absolute_url())
    expect(page.locator("#logged")).to_contain_text("The log's mean year")
    shoot(page, "switches-feeder")
    go(page.locator("#switches tbody a").first)
    expect(page.get_by_role("heading", name="It saves more than it costs")).to_be_visible()
    shoot(page, "switches-trial")
    go(page.get_by_role("button", name="Add to the assessment"))
    expect(page.locator("main")).to_contain_text("a year in CENS on the feeder")
    shoot(page, "switches-assessment")
