"""The base map on a tablet, and the way to a pole."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from inspections.field.fieldwork import surveys
from inspections.grid.basemaps import loading
from tests.browser.conftest import shoot
from tests.browser.tablet.driver import jpeg
from tests.fixtures.basemaps import BLUE, GREEN, geopackage, mbtiles, run_sql

KEPT = """caches.open("stolpe-map").then((cache) => cache.keys())
    .then((keys) => keys.map(({ url }) => url.split("/field/map/")[1]).filter(Boolean))"""
PAINTED = """([r, g, b]) => [...document.querySelectorAll(".leaflet-tile")].some((canvas) => {
    const { data } = canvas.getContext("2d").getImageData(0, 0, 256, 256);
    const near = (i, value) => Math.abs(data[i] - value) < 9;
    return data.some((_, i) => i % 4 === 0 && near(i, r) && near(i + 1, g) && near(i + 2, b));
})"""

# Chromium goes by the room that it last saw, until a write needs more than that.
TOO_MUCH = """(await m.openDB("stolpe"))
    .put("bytes", new Uint8Array(5e6).map(() => Math.random() * 256), "x").catch((error) => error.name)"""


def says(app, text):
    expect(app.page.locator(".map-notice")).to_contain_text(text)


def load(app, path, notice="The map is kept"):
    loading.load_file(path, "© <i>Invented</i>")
    app.sync()
    says(app, notice)


def until_kept(app, condition):
    """Syncs, and waits for the tiles' turn after it."""
    app.sync()
    app.page.evaluate("navigator.locks.request('stolpe-map', () => {})")
    assert condition(app.page.evaluate(KEPT))


def test_the_corridor_is_there_offline_and_goes_with_the_assignment(app, survey, engineer, tmp_path):
    requested = []
    app.page.on("request", lambda request: requested.append(request.url))
    load(app, geopackage(tmp_path / "map", pixels=(4.0,), reach=4))
    finest = [name for name in app.page.evaluate(KEPT) if name.startswith("15/")]
    assert 9 <= len(finest) <= 16, "the map has some 200"

    app.coverage(False)
    app.page.reload()
    says(app, "The map is kept")
    app.open(survey)
    for colour in (GREEN, BLUE):
        app.page.wait_for_function(PAINTED, arg=colour)
    expect(app.page.locator(".credit")).to_have_text("© <i>Invented</i>")
    shoot(app.page, "tablet-base-map")

    app.coverage(True)
    surveys.close(engineer, survey)
    until_kept(app, lambda names: not names)
    assert all(url.startswith(app.network.url) for url in requested)


def test_a_new_map_takes_over_only_as_its_tiles_arrive(app, survey, tmp_path):
    load(app, mbtiles(tmp_path / "old", (10,)))
    old_tiles = app.page.evaluate(KEPT)
    app.network.meddle = lambda path, body: "/basemap/" in path and (200, "text/html", b"Log in to the Wi-Fi")
    load(app, mbtiles(tmp_path / "new", (10,), colour=(250, 240, 200)), "Only part of the map")
    assert app.page.evaluate(KEPT) == old_tiles

    app.network.meddle = None
    app.sync()
    says(app, "The map is kept")
    app.coverage(False)
    app.open(survey)
    app.page.wait_for_function(PAINTED, arg=(250, 240, 200))


def test_within_its_limits_the_coarse_levels_come_first(app, tmp_path):
    app.module("data/map/tiles.js", "{ m.tileLimits.bytes = 9000 }")
    load(app, mbtiles(tmp_path / "map", range(8, 16)), "no room for all")
    zooms = {int(name.split("/")[0]) for name in app.page.evaluate(KEPT)}
    assert min(zooms) == 8 and max(zooms) < 11


def test_no_tile_is_fetched_into_the_room_that_is_kept_for_grades(app, tmp_path):
    app.module("data/map/tiles.js", "{ m.tileLimits.reserve = (await navigator.storage.estimate()).quota }")
    load(app, mbtiles(tmp_path / "map"), "no room for all")
    assert app.page.evaluate(KEPT) == []


def test_on_a_full_tablet_the_map_goes_and_the_work_is_stored(small_app, survey, pole, tmp_path):
    app = small_app
    app.module("data/map/tiles.js", "{ m.tileLimits.reserve = 0 }")
    noise, random = io.BytesIO(), np.random.default_rng(1)
    Image.fromarray(random.integers(0, 256, (256, 256), "uint8")).save(noise, "PNG")
    load(app, run_sql(mbtiles(tmp_path / "map"), f"UPDATE tiles SET tile_data = x'{noise.getvalue().hex()}'"))
    quota = {
        "origin": app.network.url,
        "quotaSize": app.page.evaluate("navigator.storage.estimate()")["usage"],
    }
    app.context.new_cdp_session(app.page).send("Storage.overrideQuotaForOrigin", quota)
    assert app.module("vendor/idb/idb.js", TOO_MUCH) == "QuotaExceededError"
    app.coverage(False)
    app.open(survey, pole)
    app.answer("pole", 4)
    app.photograph("pole", jpeg(1))
    assert app.page.evaluate(KEPT) == []
    app.open()
    says(app, "Grades and photos come first")


@pytest.mark.parametrize("width", [800, 390])
def test_the_way_to_a_pole_claims_no_more_than_the_fix_knows(app, survey, pole, width):
    def stand(north, east, accuracy):
        place = {"latitude": pole.latitude + north / 111_195, "longitude": pole.longitude + east / 58_595}
        app.context.set_geolocation(place | {"accuracy": accuracy})

    app.page.set_viewport_size({"width": width, "height": 844})
    app.page.clock.install()
    way = app.page.locator(".whereabouts")
    stand(0, 0, 2500)
    app.open(survey)
    expect(app.page.get_by_role("button", name="Nearest pole Position too rough")).to_be_disabled()
    app.open(survey, pole)
    expect(way).to_contain_text("Position too roughGPS ± 2.5 km")
    stand(111, 117, 2400)  # at the third pole, as far as that says anything
    expect(way).to_contain_text("± 2.4 km")
    expect(app.page.locator(".facts")).not_to_contain_text("You seem")
    for place, text in (
        ((0, 0, 6), "Within 6 m"),
        ((30, -400, 5), "401 m E (94°)"),
        ((-300, 400, 5), "500 m NW (307°)"),
    ):
        stand(*place)
        expect(way).to_contain_text(text)
    assert way.bounding_box()["x"] + way.bounding_box()["width"] <= width
    shoot(app.page, f"tablet-way-{width}")

    app.page.evaluate("navigator.geolocation.getCurrentPosition = () => {}")  # under the trees
    app.page.clock.fast_forward("03:05")
    expect(way).to_contain_text("500 m NW (307°)GPS ± 5 m, 3 min ago")
    assert app.module("data/map/gps.js", "m.freshFix()") is None, "too old to be stored with a grade"
