import json

from playwright.sync_api import expect

from tests.browser.conftest import go, log_in, shoot
from tests.fixtures.live import CREDENTIAL, feature
from tests.stack import Stack, wait_until


def come_to_rest(page):
    """A page that shows a job reloads itself, and that must not meet a reload or a click of the test's."""
    page.locator("main:not(:has(.job)) :is(.empty, table)").wait_for()
    page.wait_for_load_state()


def reload_when(page, markup):
    come_to_rest(page)
    wait_until(lambda: markup in page.request.get(page.url).text(), markup)
    page.reload()


def test_an_admin_connects_a_nis_and_a_receiver_with_a_real_worker_and_scheduler(
    page, tmp_path, service, receiver
):
    page.on("dialog", lambda dialog: dialog.accept())
    with Stack(tmp_path / "home") as stack:
        _, demo = stack.demo()
        log_in(page, demo["url"], **demo["logins"]["admin"], then="/settings/gis")
        go(page.get_by_text("New source"))
        page.fill("[name=name]", "NIS")
        page.fill("[name=url]", service.url)
        page.select_option("[name=authentication]", "bearer")
        page.fill("[name=poles_collection]", "master")
        page.fill("[name=pole_fields]", "nis_id = NR\nline = LINJE")
        go(page.locator("main button.primary"))
        expect(page.locator(".errorlist")).to_contain_text("Give the credential")
        shoot(page, "gis-source-form")
        page.fill("[name=credential]", CREDENTIAL)
        go(page.locator("main button.primary"))
        reload_when(page, "badge green")
        expect(page.locator("tbody")).to_contain_text("New: 30")

        service.poles[23:] = [feature(23, pole_material="<b>ost</b>")]
        go(page.get_by_text("Pull now"))
        come_to_rest(page)
        expect(page.locator("tbody")).to_contain_text("<b>ost</b>")
        expect(page.locator(".notice.warning")).to_contain_text("6")
        shoot(page, "gis-source")
        go(page.locator(".notice.warning a"))
        shoot(page, "gis-missing")
        go(page.get_by_text("Retire them all"))
        expect(page.locator(".notice.success")).to_have_text("The poles are retired.")

        receiver.script = [(503, b"", {})]
        go(page.locator(".crumbs a"))
        go(page.get_by_text("New webhook"))
        page.fill("[name=name]", "Control room")
        page.fill("[name=url]", receiver.url)
        go(page.locator("main button.primary"))
        expect(page.locator("#secret")).to_contain_text("whsec_")
        go(page.get_by_text("I have copied it"))
        go(page.get_by_text("Send a test"))
        reload_when(page, "HTTP 503")
        expect(page.locator("tbody")).to_contain_text("HTTP 503")
        shoot(page, "gis-webhook")
        go(page.get_by_text("Send them again now"))
        reload_when(page, "badge green")
        expect(page.locator("td .green")).to_be_visible()
        assert [json.loads(request.body)["type"] for request in receiver.requests] == ["ping", "ping"]

        page.set_viewport_size({"width": 390, "height": 800})
        go(page.locator(".crumbs a"))
        go(page.locator("button[value=nb]"))
        expect(page.locator("main")).to_contain_text("Ny kilde")
        shoot(page, "gis-narrow")
