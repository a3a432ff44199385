import gzip

import pytest
from django.core.files.storage import default_storage

from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord
from inspections.grid.basemaps import loading, pyramid
from inspections.grid.basemaps.models import BaseMap
from tests.fixtures.base import run_jobs
from tests.fixtures.basemaps import geopackage, mbtiles, run_sql, tile_image

ENDLESS = """
    ALTER TABLE tiles RENAME TO few;
    CREATE VIEW tiles AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT few.* FROM n, few
"""


def changed(make, script):
    return lambda path: run_sql(make(path), script)


def with_last_tile(content):
    return changed(mbtiles, f"UPDATE tiles SET tile_data = x'{content.hex()}' WHERE rowid = 9")


def holding(kind):
    return changed(geopackage, f"UPDATE gpkg_contents SET data_type = '{kind}'")


REFUSED = [
    (lambda path: path.write_bytes(b""), "neither an MBTiles nor"),
    (lambda path: path.write_bytes(b"II*\0" * 100), "convert a GeoTIFF"),
    (lambda path: path.write_bytes(mbtiles(path).read_bytes()[:-5000]), "damaged or incomplete"),
    (lambda path: run_sql(path, "CREATE TABLE poles (id)"), "no map tiles"),
    (changed(mbtiles, "DELETE FROM tiles"), "no map tiles"),
    (lambda path: mbtiles(path, format="pbf"), "vector tiles"),
    (with_last_tile(gzip.compress(b"layer", mtime=0)), "vector tiles"),
    (with_last_tile(tile_image(9, 9, 9)[:300]), r"tile 15/\d+/\d+ is damaged"),
    (with_last_tile(tile_image(9, 9, 9, kind="TIFF")[:9000]), "not a PNG, JPEG or WebP"),
    (with_last_tile(tile_image(9, 9, 9, (128, 128))), "another size"),
    (with_last_tile(tile_image(9, 9, 9, (1100, 64))), "1100 × 64 pixels"),
    (changed(mbtiles, "UPDATE tiles SET tile_data = NULL WHERE rowid = 9"), "is damaged"),
    (changed(mbtiles, "UPDATE tiles SET tile_row = 40000 WHERE rowid = 9"), "outside its grid"),
    (changed(mbtiles, "UPDATE tiles SET zoom_level = 'top' WHERE rowid = 9"), "outside its grid"),
    (changed(mbtiles, ENDLESS), "damaged or incomplete"),
    (lambda path: mbtiles(path, crs="EPSG:25833"), "must be in Web Mercator"),
    (lambda path: mbtiles(path).with_name("map-wal").write_bytes(b"more"), "still writing"),
    (holding("features"), "no raster tiles"),
    (holding("vector-tiles"), "vector tiles"),
    (holding("2d-gridded-coverage"), "heights"),
    (changed(geopackage, "INSERT INTO gpkg_contents VALUES ('air', 'tiles')"), "has: air, ground"),
    (changed(geopackage, "DELETE FROM gpkg_spatial_ref_sys"), "no known coordinate system"),
    (changed(geopackage, "DELETE FROM gpkg_tile_matrix_set"), "no tile matrix"),
    (changed(geopackage, "UPDATE gpkg_tile_matrix SET pixel_x_size = 0"), "makes no sense"),
    (changed(geopackage, "UPDATE gpkg_tile_matrix_set SET min_x = NULL"), "makes no sense"),
    (
        changed(geopackage, "UPDATE gpkg_spatial_ref_sys SET organization_coordsys_id = 4326"),
        "outside the earth",
    ),
]


def stored_maps():
    return default_storage.listdir("basemaps")[0]


def send(client, path, **fields):
    with path.open("rb") as file:
        response = client.post("/settings/map", {"file": file, **fields})
    run_jobs()
    return client.get(response.url).text if response.status_code == 302 else response.text


@pytest.mark.parametrize(("make", "cause"), REFUSED, ids=[cause for _make, cause in REFUSED])
def test_a_refusal_names_its_cause_and_leaves_the_old_map_alone(make, cause, base_map, tmp_path):
    make(tmp_path / "map")
    with pytest.raises(Refusal, match=cause):
        loading.load_file(tmp_path / "map")
    assert list(BaseMap.objects.all()) == [base_map]
    assert stored_maps() == [base_map.key]


@pytest.mark.parametrize("limit", ["MAX_TILES", "MAX_BYTES"])
def test_a_map_past_a_limit_is_refused(limit, db, tmp_path, monkeypatch):
    monkeypatch.setattr(pyramid, limit, 8)
    with pytest.raises(Refusal, match="at most 20 GB and 2 million tiles"):
        loading.load_file(mbtiles(tmp_path / "map"))


def test_an_admin_replaces_and_removes_the_map(client, admin, base_map, tablet, line, tmp_path):
    client.force_login(admin)
    line.poles.filter(sequence=2).update(latitude=61)
    path = run_sql(geopackage(tmp_path / "Agder.gpkg"), "INSERT INTO gpkg_contents VALUES ('air', 'tiles')")
    assert "Agder.gpkg was not loaded. Name the layer" in send(client, path)
    assert BaseMap.in_use() == base_map and stored_maps() == [base_map.key]

    page = send(client, path, layer="ground", credit="<b>Invented</b>")
    assert "ETRS89 / UTM zone 33N" in page and "1 of 3" in page and "<b>" not in page
    base = BaseMap.objects.get()
    assert tablet.get("/api/v1/basemap").json()["map"]["key"] == base.key
    assert stored_maps() == [base.key] and not default_storage.exists(f"{base.folder}/upload")

    client.post(f"/settings/map/{base.pk}/remove")
    run_jobs()
    assert tablet.get("/api/v1/basemap").json() == {"map": None} and stored_maps() == []
    records = AuditRecord.objects.filter(object_name="Agder.gpkg").values_list("who", "action")
    assert list(records) == [("admin", "removed"), ("admin", "loaded")]


def test_too_large_an_upload_is_pointed_to_the_command(client, admin, tmp_path, monkeypatch):
    client.force_login(admin)
    monkeypatch.setattr(loading, "MAX_UPLOAD", 100)
    assert "Load a larger file with the command" in send(client, mbtiles(tmp_path / "map"))
    assert not BaseMap.objects.exists()


def test_of_two_loadings_at_once_the_later_wins(db, tmp_path):
    later = []

    def start_another(_done):
        if not later:
            later.append(loading.load_file(mbtiles(tmp_path / "later")))

    with pytest.raises(Refusal, match="another was started"):
        loading.load_file(mbtiles(tmp_path / "first"), progress=start_another)
    assert BaseMap.objects.get().name == "later" and stored_maps() == [later[0].key]


def test_the_files_own_credit_is_the_default_as_plain_text(db, tmp_path):
    path = mbtiles(tmp_path / "map", attribution='<a href="https://example.com">&copy; Invented\0</a>')
    assert loading.load_file(path).credit == "© Invented"
