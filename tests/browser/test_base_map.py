from playwright.sync_api import expect

from tests.browser.conftest import log_in, press, shoot
from tests.fixtures.base import run_jobs
from tests.fixtures.basemaps import geopackage


def test_a_loaded_map_lies_behind_the_line_and_no_other_host_is_asked(
    page, live_server, admin, line, tmp_path
):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    log_in(page, live_server.url, "admin", then="/settings/map")
    page.set_input_files("[name=file]", geopackage(tmp_path / "Agder.gpkg"))
    page.fill("[name=credit]", "© <i>Invented</i>")
    press(page, "Load the map")
    run_jobs()
    expect(page.get_by_role("heading", name="Agder.gpkg")).to_be_visible()
    expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
    shoot(page, "base-map-settings")

    page.goto(f"{live_server.url}/lines/{line.pk}")
    expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
    expect(page.locator(".leaflet-control-attribution")).to_have_text("© <i>Invented</i>")
    assert all(url.startswith((live_server.url, "data:")) for url in asked)


def test_the_tile_setting_still_draws_its_tiles_beneath(page, live_server, admin, line, base_map, settings):
    settings.STOLPE_MAP_TILES = f"{live_server.url}/static/base/icon.svg?{{z}}/{{x}}/{{y}}"
    log_in(page, live_server.url, "admin", then=f"/lines/{line.pk}")
    for layer, source in enumerate(("icon.svg", "/basemap/")):
        tiles = page.locator(".leaflet-layer").nth(layer).locator(f".leaflet-tile-loaded[src*='{source}']")
        expect(tiles.first).to_be_attached()
