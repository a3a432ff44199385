from playwright.sync_api import expect

from backend.demo import network
from inspections.grid.register import parameters
from tests.browser.conftest import go, log_in, press, shoot
from tests.fixtures.ageing import adopt_unseen, studied
from tests.fixtures.base import run_jobs
from tests.fixtures.files import withdraw


def test_an_engineer_learns_from_the_surveys_and_adopts_after_seeing_the_advice(
    page, live_server, engineer, department
):
    network.build(department, scale=0.008)
    page.on("dialog", lambda dialog: dialog.accept())
    log_in(page, live_server.url, "engineer")
    go(page.get_by_role("link", name="Forecasts", exact=True))
    press(page, "Learn now")
    expect(page.locator("progress")).to_be_visible()
    run_jobs()
    expect(page.locator("#answer")).to_contain_text("They use Stolpe's defaults.")
    expect(page.locator("#outages canvas")).to_have_count(1)
    expect(page.get_by_role("button", name="Adopt", exact=True)).to_have_count(0)
    press(page, "Show which lines' advice would change")
    expect(page.locator("#adopt progress")).to_be_visible()
    run_jobs()
    expect(page.locator("#adopt")).to_contain_text("of 16 lines")
    shoot(page, "forecasts")
    press(page, "Adopt")
    expect(page.locator("#answer")).to_contain_text("They use what study")
    assert len(parameters.company().learned) == 4

    page.set_viewport_size({"width": 390, "height": 800})
    press(page, "Norsk")
    expect(page.get_by_role("heading", name="Kan jeg stole på prognosene?")).to_be_visible()
    shoot(page, "forecasts-narrow")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_an_admin_goes_back_from_ageing_that_was_learned_from_a_withdrawn_file(
    page, live_server, engineer, admin, import_survey
):
    import_survey(2005)
    wrong = import_survey(2012)
    adopt_unseen(engineer, studied())
    parameters.change(admin, {"economy": {"energy_price": 0.7}}, "New tariff.")
    withdraw(wrong)
    import_survey(2022, older=50)
    studied()
    log_in(page, live_server.url, "admin")
    page.goto(f"{live_server.url}/forecasts")
    expect(page.locator("#answer")).to_contain_text("No: today's forecasts")
    shoot(page, "forecasts-not-borne-out")
    go(page.get_by_role("link", name="See what going back would change"))
    page.get_by_label("Prices and economy").uncheck()
    shoot(page, "go-back")
    press(page, "Go back")
    assert (parameters.company().learned, parameters.company().economy.energy_price) == (None, 0.7)
