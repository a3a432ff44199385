"""The turns in approving and ordering that the whole way does not take."""

import pytest
from playwright.sync_api import expect

from inspections.field.work.models import WorkOrder
from inspections.grid.register.models import Component
from tests.browser.conftest import go, log_in, press, shoot
from tests.fixtures.base import run_jobs
from tests.fixtures.reports import PASSPHRASE

pytestmark = pytest.mark.django_db(transaction=True)


def test_a_head_is_refused_twice_signs_and_records_a_part_of_the_work(live_server, page, head, submitted):
    page.on("dialog", lambda dialog: dialog.accept())
    log_in(page, live_server.url, "head", then="/reports")
    go(page.get_by_role("link", name="Bjørkelia"))
    page.get_by_label("Repair: ").check()
    press(page, "Approve and read the report")
    expect(page.get_by_text("needs a written reason")).to_be_visible()
    shoot(page, "approve")
    page.get_by_label("Renew (recommended)").check()
    press(page, "Approve and read the report")
    expect(page.get_by_text("Writing the report")).to_be_visible()
    run_jobs()

    page.get_by_label("New passphrase").fill(PASSPHRASE)
    page.get_by_label("The passphrase again").fill(PASSPHRASE)
    press(page, "Create the key")
    page.get_by_label("Your passphrase").fill("not this one")
    press(page, "Sign")
    expect(page.get_by_text("does not unlock")).to_be_visible()
    expect(page.get_by_label("Your passphrase")).to_have_value("")
    shoot(page, "sign")
    page.get_by_label("Your passphrase").fill(PASSPHRASE)
    press(page, "Sign")
    expect(page.locator("h1")).to_contain_text("Signed")
    shoot(page, "signed")

    go(page.get_by_role("link", name=str(WorkOrder.objects.get())))
    page.get_by_label("Pole Bjørkelia-0").check()
    page.get_by_label("New material: pole").select_option("salt")
    shoot(page, "work-order")
    press(page, "Only what is ticked is done")
    press(page, "Record the work")
    expect(page.get_by_text("Climbing ban")).to_have_count(0)
    assert Component.objects.standing().filter(material="salt").count() == 1


def test_an_urgent_finding_is_ordered_on_a_narrow_screen_in_bokmal(live_server, page, head, finding):
    head.is_admin = True
    head.save()
    page.set_viewport_size({"width": 390, "height": 800})
    log_in(page, live_server.url, "head", then=f"/work-orders/new?finding={finding.pk}")
    press(page, "Norsk")
    shoot(page, "new-order-narrow")
    press(page, "Bestill arbeidet")
    expect(page.locator("h1")).to_contain_text("Arbeidsordre")
    for path in (
        WorkOrder.objects.get().get_absolute_url(),
        "/work-orders",
        "/signing-key",
        "/settings/signing",
    ):
        page.goto(live_server.url + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        shoot(page, f"narrow{path.replace('/', '-')}")
