import io
import subprocess

import numpy as np
import pytest
from django.core.files.storage import default_storage
from PIL import Image

from inspections.field.fieldwork.models import Condition
from inspections.grid.basemaps import loading, packs
from tests.documents import pages
from tests.fixtures.accounts import api_as
from tests.fixtures.basemaps import GREEN, geopackage, mbtiles, run_sql, web_pixel
from tests.fixtures.reports import decide
from tests.tools import need

MAPS = {
    "MBTiles": mbtiles,
    "rows from the north": lambda path: mbtiles(path, scheme="xyz", kind="JPEG"),
    "512 px WebP": lambda path: mbtiles(path, (14,), size=512, kind="WEBP"),
    "UTM 33, turned 6° here": geopackage,
    "UTM 32, odd steps and tiles": lambda path: geopackage(path, 25832, (21.0, 7.0, 2.5), (300, 200)),
    "NTM, whose north comes first": lambda path: geopackage(path, 5108),
    "degrees": lambda path: geopackage(path, 4326, (3e-5,)),
    "a system with only a definition": lambda path: run_sql(
        geopackage(path), "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE'"
    ),
}


def around_the_pond(client, base, zoom):
    """Nine tiles as one picture, and where in it the pond should be."""
    x, y = web_pixel(zoom)
    left, top, image = int(x / 256) - 1, int(y / 256) - 1, Image.new("RGBA", (768, 768))
    for i, j in np.ndindex(3, 3):
        response = client.get(f"/api/v1/basemap/{base.key}/{zoom}/{left + i}/{top + j}")
        if response.status_code != 204:
            tile = Image.open(io.BytesIO(response.content))
            assert (tile.size, Image.MIME[tile.format]) == ((256, 256), response["Content-Type"])
            image.paste(tile, (256 * i, 256 * j))
    return np.asarray(image, float), (x - 256 * left, y - 256 * top)


def middle(chosen):
    rows, columns = np.nonzero(chosen)
    return columns.mean() + 0.5, rows.mean() + 0.5


@pytest.mark.parametrize("make", MAPS.values(), ids=MAPS)
def test_the_pond_is_served_within_a_pixel_of_its_place(make, engineer, tmp_path):
    base, client = loading.load_file(make(tmp_path / "map")), api_as(engineer)
    assert base.max_zoom in (15, 16)
    for zoom in (13, 15):  # most of the files have no level for 13
        image, wanted = around_the_pond(client, base, zoom)
        assert middle(image[..., 2] * image[..., 3] > 175 * 255) == pytest.approx(wanted, abs=1)
    inner = image[int(wanted[1]) - 200 : int(wanted[1]) + 200, int(wanted[0]) - 200 : int(wanted[0]) + 200]
    assert inner[..., 3].min() == 255, "a seam"


def test_a_coarser_level_shows_where_the_finest_has_no_tiles(engineer, tmp_path):
    path = mbtiles(tmp_path / "map", (12, 15))
    run_sql(path, f"DELETE FROM tiles WHERE zoom_level = 15 AND tile_column < {int(web_pixel(15)[0] / 256)}")
    image, _pond = around_the_pond(api_as(engineer), loading.load_file(path), 15)
    assert image[10, 10] == pytest.approx([*GREEN, 255], abs=3)


def test_far_from_the_map_there_is_nothing_and_off_the_grid_no_tile(tablet, tmp_path):
    base = loading.load_file(geopackage(tmp_path / "map"))
    answers = {"1/0/1": 204, "15/1/1": 204, "1/2/0": 404, "21/0/0": 404, "9999999/0/0": 404}
    assert {at: tablet.get(f"/api/v1/basemap/{base.key}/{at}").status_code for at in answers} == answers
    assert tablet.get("/api/v1/basemap/another/1/0/1").status_code == 404


def test_the_report_has_the_pond_under_its_pole_and_names_the_credit(head, submitted, tmp_path):
    assert Condition.objects.exists()
    loading.load_file(geopackage(tmp_path / "map", pixels=(0.5,)), "© Invented <maps>")
    pdf = decide(head, submitted).draft.read()
    number = next(i for i, text in enumerate(pages(pdf), 1) if "Base map: © Invented <maps>" in text)
    command = [need("pdftoppm"), "-f", str(number), "-l", str(number), "-r", "72", "-"]
    page = Image.open(io.BytesIO(subprocess.run(command, input=pdf, capture_output=True).stdout))
    pond = np.abs(np.asarray(page, float) - (90, 118, 230)).max(axis=2) < 12
    x, y = map(int, middle(pond))
    assert pond.sum() > 500 and not pond[y - 2 : y + 3, x - 2 : x + 3].any(), "the pole's dot is its middle"


def test_lost_files_are_named_and_do_not_stop_a_report(head, submitted, tablet, tmp_path):
    base = loading.load_file(mbtiles(tmp_path / "map"))
    for pack in base.packs.all():
        default_storage.delete(pack.file.name)
    packs._unpacked.cache_clear()
    x, y = (int(pixel / 256) for pixel in web_pixel(15))
    assert tablet.get(f"/api/v1/basemap/{base.key}/15/{x}/{y}").json()["code"] == "map_lost"
    assert "Each pole has the colour" in " ".join(pages(decide(head, submitted).draft.read()))
