from playwright.sync_api import expect

from tests.browser.conftest import go, log_in, press, shoot
from tests.fixtures.base import run_jobs

FILE = (
    "Master på Åsen\n\nLinje;Nr;Øst;Nord;Byggeår;Stolpemateriale;Eier\n"
    "Åsen;007;441 304,65;6 456 979,56;1954;Kreosotimpregnert;<b>Oss</b>\nÅsen;008;441 350;6 457 000;;;\n"
)


def test_an_engineer_maps_previews_imports_and_exports_a_file(page, live_server, engineer):
    def submit(name):
        press(page, name)
        run_jobs()

    log_in(page, live_server.url, "engineer", then="/exchange")
    file = {"name": "åsen.csv", "mimeType": "text/csv", "buffer": FILE.encode("cp1252")}
    page.set_input_files("[name=file]", file)
    submit("Check the file")
    expect(page.locator("#problems")).to_contain_text("no such column")
    expect(page.locator("td", has_text="<b>Oss</b>")).to_be_visible()
    shoot(page, "import-invalid")

    page.get_by_label("Pole ID").select_option("Nr")
    submit("Check again")
    expect(page.locator("#problems")).to_contain_text("name its coordinate system")
    page.get_by_label("Coordinate system").fill("25832")
    submit("Check again")
    expect(page.locator("#created")).to_have_text("2")
    shoot(page, "import-ready")

    submit("Import")
    expect(page.locator(".notice.success")).to_contain_text("The file is imported.")
    go(page.locator(".crumbs a"))
    page.get_by_label("Format").select_option("csv")
    with page.expect_download() as download:
        page.click("text=Download")
    assert "Åsen,007,0,58.25,7.9999999,1954,creosote" in download.value.path().read_text("utf-8")
    shoot(page, "exchange")

    page.set_viewport_size({"width": 390, "height": 800})
    go(page.get_by_text("åsen.csv"))
    go(page.locator("button[value=nb]"))
    expect(page.locator(".notice.success")).to_contain_text("Filen er importert.")
    shoot(page, "import-narrow")
