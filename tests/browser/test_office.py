from playwright.sync_api import expect

from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from tests.browser.conftest import go, log_in, shoot
from tests.browser.looking import Looker
from tests.fixtures.base import run_jobs

HOSTILE = "<img src=x onerror=alert(1)>"


def test_an_engineer_goes_from_the_start_page_to_a_components_curve(
    page, live_server, graded_line, assessment
):
    log_in(page, live_server.url, "engineer")
    expect(page.get_by_role("link", name="Urgent findings")).to_be_visible()
    shoot(page, "today")
    go(page.get_by_role("link", name="Lines"))
    expect(page.locator(".map")).to_have_attribute("data-features", "4")
    shoot(page, "lines")
    go(page.get_by_role("link", name="Bjørkelia"))
    expect(page.locator(".map")).to_have_attribute("data-features", "4")
    shoot(page, "line")
    go(page.get_by_role("link", name="Bjørkelia-0", exact=True))
    expect(page.get_by_text("Climbing ban")).to_be_visible()
    shoot(page, "pole")
    go(page.get_by_role("button", name="Norsk"))
    go(page.get_by_role("link", name="Stolpe", exact=True).last)
    expect(page.locator(".chart .u-legend")).to_contain_text("Karakter 5Karakter 4")
    shoot(page, "component")


def test_a_name_on_the_map_stays_text(page, live_server, line):
    Line.objects.update(name=HOSTILE)
    line.poles.exclude(sequence=1).update(latitude=None, longitude=None)
    line.poles.filter(sequence=1).update(nis_id=HOSTILE)
    log_in(page, live_server.url, "engineer", then=line.get_absolute_url())
    expect(page.locator(".map")).to_have_attribute("data-features", "2")
    page.locator(".map").hover()
    expect(page.locator(".leaflet-tooltip")).to_contain_text(HOSTILE)


def test_an_admin_changes_a_price_and_finds_it_in_the_log(page, live_server, admin):
    log_in(page, live_server.url, "admin", then="/settings")
    shoot(page, "settings")
    go(page.get_by_role("link", name="Prices The discount rate"))
    page.get_by_label("Renewal per km").fill("1 350 000")
    shoot(page, "prices")
    go(page.get_by_role("button", name="Save as a new version"))
    expect(page.get_by_role("status")).to_contain_text("version 2")
    assert parameters.company().unit_costs.renew_per_km == 1_350_000
    page.goto(f"{live_server.url}/settings/audit")
    expect(page.get_by_text("unit_costs.renew_per_km")).to_be_visible()
    shoot(page, "audit")


def test_an_admin_compares_a_standard_before_saving_it(page, live_server, no_standard, admin, submitted):
    look = Looker(page)
    log_in(page, live_server.url, "admin")
    go(page.get_by_role("link", name="See what a standard would change."))
    go(page.get_by_role("button", name="Compare the advice for every line"))
    run_jobs()
    expect(page.get_by_text("Investment advised within five years")).to_be_visible()
    look("standard")
    page.goto(f"{live_server.url}/settings/worth-knowing")
    look("worth-knowing")
    assert not look.faults
