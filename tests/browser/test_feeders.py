from playwright.sync_api import expect

from tests.browser.conftest import follow, log_in, shoot


def test_a_click_on_a_section_shows_who_goes_dark_without_leaving_the_page(
    page, live_server, feeder, engineer
):
    log_in(page, live_server.url, engineer.username, then="/feeders")
    expect(page.locator(".map")).to_have_attribute("data-features", "2")
    follow(page, "Aas")
    page.evaluate("window.samePage = true")
    page.locator("#diagram a[href*='=A2#']").dispatch_event("click")
    expect(page.locator("#blackout")).to_contain_text("Customers who go dark: 60 of 60")
    expect(page.locator("#diagram .waiting")).to_have_count(2)
    expect(page.locator("#diagram .switched")).to_have_count(1)
    assert page.evaluate("window.samePage")
    shoot(page, "feeder")
    follow(page, "Bjørkelia")
    expect(page.locator("#supply")).to_contain_text("Those who wait for the repair: 30")
    shoot(page, "line-on-a-feeder")
