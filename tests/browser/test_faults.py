"""An engineer learns from an invented network's faults, in Chromium."""

import pytest
from playwright.sync_api import expect

from inspections.decisions.faults import log
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from tests.browser.conftest import go, log_in, press, shoot
from tests.fixtures.base import run_jobs
from tests.fixtures.faults import record, simulate_network
from tests.tools import ROOT

pytestmark = pytest.mark.django_db(transaction=True)


def test_an_engineer_checks_the_models_prices_a_line_and_compares_designs(
    page, live_server, engineer, department, diagram
):
    def tab(name):
        go(page.locator(".tabs").get_by_role("link", name=name))
        expect(page.locator(".tabs [aria-current]")).to_have_text(name)
        shoot(page, f"faults-{name}")

    simulate_network(department, lines=12, poles=60, scale=95, share=0.2)
    log.store(None, [record(cause="<b>drone</b>", kind="conductor")] * 25)
    page.on("dialog", lambda dialog: dialog.accept())
    log_in(page, live_server.url, "engineer", then="/faults")
    expect(page.locator(".chart canvas")).to_have_count(2)
    shoot(page, "faults")
    tab("Causes")
    expect(page.locator("tbody tr").first).to_contain_text("<b>drone</b>")
    go(page.get_by_role("button", name="Class as random", exact=True).first)
    tab("Fault log")
    tab("Spares")
    expect(page.get_by_text("Does not fit", exact=True)).to_be_visible()

    tab("Reality check")
    press(page, "Analyse now")
    expect(page.locator("progress")).to_be_visible()
    run_jobs()
    go(page.get_by_role("button", name="Adopt", exact=True).first)
    expect(page.get_by_text("Adopted in version 2")).to_be_visible()
    assert 0 < parameters.company().outage.share["pole"] < 0.2
    shoot(page, "faults-adopted")
    tab("Lifetimes")
    expect(page.locator(".chart canvas")).to_have_count(1)
    tab("Outage times")
    tab("Cost functions")

    tab("Fault rates")
    go(page.get_by_role("link", name="Line 3", exact=True))
    page.get_by_label("Household: Others").fill("1 000")
    press(page, "Work out")
    shoot(page, "faults-line")
    press(page, "Save on the line")
    expect(page.get_by_text("saved on the line")).to_be_visible()
    assert Line.objects.get(name="Line 3").cens_other_per_hour == 16_920

    page.goto(f"{live_server.url}/faults/diagrams/new")
    page.get_by_label("Name").fill("Single feed")
    page.get_by_label("File").set_input_files(ROOT / "examples/single-feed.csv")
    shoot(page, "faults-new-diagram")
    press(page, "Save")
    expect(page.locator(".diagram svg")).to_be_visible()
    tab("Block diagrams")
    for box in page.get_by_role("checkbox").all():
        box.check()
    press(page, "Compare")
    expect(page.locator(".diagram svg")).to_have_count(2)
    shoot(page, "faults-compared")

    page.set_viewport_size({"width": 390, "height": 800})
    press(page, "Norsk")
    expect(page.get_by_role("heading", name="Sammenligning av løsninger")).to_be_visible()
    for path in ("reality", "rates", "lifetimes", f"lines/{Line.objects.first().pk}"):
        page.goto(f"{live_server.url}/faults/{path}")
        shoot(page, f"faults-narrow-{path[:5]}")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
