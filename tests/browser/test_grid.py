from playwright.sync_api import expect

from inspections.grid.feeders.models import Section, Substation
from tests.browser.conftest import log_in, press, shoot


def test_an_engineer_mends_a_loop_and_a_gap_and_undoes_one(page, live_server, engineer, two_feeders):
    Section.objects.create(nis_id="X1", from_node="a4", to_node="a3")
    Section.objects.create(
        nis_id="X2", from_node="x1", to_node="x2", geometry=[[8.0204, 58.21], [8.05, 58.215]]
    )
    Section.objects.create(
        nis_id="X3", from_node="y1", to_node="y2", geometry=[[8.04, 58.23], [8.06, 58.225]]
    )
    Substation.objects.create(nis_id="N-x2", node="x2", customers=14)
    log_in(page, live_server.url, "engineer", then="/grid")
    expect(page.locator("#broken")).to_have_text("2")
    expect(page.locator(".map[data-features]")).to_be_visible()
    shoot(page, "grid-problems")

    page.get_by_role("link", name="Loop", exact=True).click()
    expect(page.locator(".map[data-features]")).to_be_visible()
    shoot(page, "grid-loop")
    page.select_option("#to-open", "DA")
    press(page, "Open the switch")
    page.get_by_role("link", name="Gap", exact=True).click()
    expect(page.locator(".map[data-features]")).to_be_visible()
    shoot(page, "grid-gap")
    press(page, "Join the ends")
    expect(page.locator("#broken")).to_have_text("0")

    page.get_by_role("button", name="Undo").first.click()
    expect(page.locator("#broken")).to_have_text("1")
