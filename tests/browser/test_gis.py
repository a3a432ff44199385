import json

from playwright.sync_api import expect

from tests.browser.conftest import log_in, shoot
from tests.fixtures.gis import CREDENTIAL, feature
from tests.stack import Stack, wait_until


def test_an_admin_connects_a_nis_and_a_receiver_with_a_real_worker_and_scheduler(
    page, tmp_path, service, receiver
):
    page.on("dialog", lambda dialog: dialog.accept())
    with Stack(tmp_path / "home") as stack:
        _, demo = stack.demo()
        log_in(page, demo["url"], **demo["logins"]["admin"], then="/settings/gis")
        page.click("text=New source")
        page.fill("[name=name]", "NIS")
        page.fill("[name=url]", service.url)
        page.select_option("[name=authentication]", "bearer")
        page.fill("[name=poles_collection]", "master")
        page.fill("[name=pole_fields]", "nis_id = NR\nline = LINJE")
        page.click("main button.primary")
        expect(page.locator(".errorlist")).to_contain_text("Give the credential")
        shoot(page, "gis-source-form")
        page.fill("[name=credential]", CREDENTIAL)
        page.click("main button.primary")
        wait_until(lambda: service.requests, "the scheduler to start a pull")
        page.reload()
        expect(page.locator("tbody")).to_contain_text("New: 30")

        service.poles[23:] = [feature(23, pole_material="<b>ost</b>")]
        page.click("text=Pull now")
        expect(page.locator("tbody")).to_contain_text("<b>ost</b>")
        expect(page.locator(".notice.warning")).to_contain_text("6")
        shoot(page, "gis-source")
        page.click(".notice.warning a")
        shoot(page, "gis-missing")
        page.click("text=Retire them all")
        expect(page.locator(".notice.success")).to_have_text("The poles are retired.")

        receiver.script = [(503, b"", {})]
        page.click(".crumbs a")
        page.click("text=New webhook")
        page.fill("[name=name]", "Control room")
        page.fill("[name=url]", receiver.url)
        page.click("main button.primary")
        expect(page.locator("#secret")).to_contain_text("whsec_")
        page.click("text=I have copied it")
        page.click("text=Send a test")
        wait_until(lambda: page.reload() and "HTTP 503" in page.content(), "the failure to show")
        shoot(page, "gis-webhook")
        page.click("text=Send them again now")
        wait_until(lambda: page.reload() and page.locator("td .green").count(), "the delivery")
        assert [json.loads(request.body)["type"] for request in receiver.requests] == ["ping", "ping"]

        page.set_viewport_size({"width": 390, "height": 800})
        page.click(".crumbs a")
        page.click("button[value=nb]")
        expect(page.locator("main")).to_contain_text("Ny kilde")
        shoot(page, "gis-narrow")
