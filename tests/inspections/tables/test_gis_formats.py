import contextlib
import http.server
import json
import sqlite3
import threading
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw

from inspections.tables import cells, coordinates, sources
from inspections.tables.problems import TableError
from inspections.tables.reading import Column, read

COLUMNS = [Column("pole", cells.identifier, required=True), Column("place"), Column("year", cells.year)]
UTM = (441304.65, 6456979.56)
HERE = pytest.approx((8, 58.25), abs=2e-7)


def written_by_gdal(folder, ending, crs, position, **options):
    path = folder / f"poles.{ending}"
    fields = [np.array(["0011200"], object), np.array(["Blåbærøya"], object), np.array([1954])]
    point = np.array([shapely.Point(position).wkb], object)
    raw.write(path, point, fields, ["pole", "place", "year"], geometry_type="Point", crs=crs, **options)
    if ending == "shp":
        parts = list(folder.glob("poles.*"))
        with zipfile.ZipFile(path := folder / "all.zip", "w") as archive:
            for part in parts:
                if part.suffix != ".cpg" or not options:
                    archive.write(part, f"folder/{part.name.upper()}")
    return path


@pytest.mark.parametrize(
    ("crs", "position"),
    [
        ("EPSG:25832", UTM),
        ("EPSG:5972", UTM),
        ("EPSG:11014", UTM),
        ("EPSG:4326", (8, 58.25)),
        ("EPSG:10875", (8, 58.25)),
    ],
)
@pytest.mark.parametrize(
    ("ending", "options"),
    [("geojson", {}), ("gpkg", {}), ("shp", {}), ("shp", {"encoding": "cp1252"}), ("gml", {}),
     ("gml", {"dataset_options": {"FORMAT": "GML2"}})],
)  # fmt: skip
def test_what_gdal_writes_is_read_with_its_coordinate_system(tmp_path, ending, options, crs, position):
    (row,) = read(written_by_gdal(tmp_path, ending, crs, position, **options), COLUMNS)
    assert row == {"pole": "0011200", "place": "Blåbærøya", "year": 1954}
    assert coordinates.point(row.shape, None) == HERE


@pytest.mark.parametrize("crs", ["25832", "EPSG:25832", "epsg:5972", "urn:ogc:def:crs:EPSG::25832"])
def test_the_reference_point_is_found_from_utm(crs):
    assert coordinates.position(*UTM, crs) == HERE


@pytest.mark.parametrize(
    ("position", "crs", "hint"),
    [
        (UTM, None, "name its coordinate system"),
        (UTM[::-1], "25832", "may be swapped"),
        (UTM[::-1], "25833", "may be swapped"),
        ((8, 58.25), "25832", "looks like degrees"),
        (UTM, "99999", "not a known coordinate system"),
        (UTM, "+proj=utm +zone=32 +nadgrids=other.tif", "not a known coordinate system"),
    ],
)
def test_a_position_in_doubt_is_refused_with_a_hint(position, crs, hint):
    with pytest.raises(ValueError, match=hint):
        coordinates.position(*position, crs)


def test_a_system_that_contradicts_the_files_own_is_refused():
    shape = sources.Shape("Point", UTM, "EPSG:5972")
    assert coordinates.point(shape, "25832") == HERE
    with pytest.raises(ValueError, match="not in 25833"):
        coordinates.point(shape, "25833")


def test_geojson_is_read_across_blocks_with_its_system_named_last(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "BLOCK", 7)
    features = [
        {"properties": {"pole": i}, "geometry": {"type": "Point", "coordinates": UTM}} for i in range(9)
    ]
    text = json.dumps(
        {"count": 123456789012, "features": features, "crs": {"properties": {"name": "EPSG:25832"}}}
    )
    (path := tmp_path / "f.json").write_text(text)
    assert [(r["pole"], coordinates.point(r.shape, None)) for r in read(path, COLUMNS)] == [
        (str(i), HERE) for i in range(9)
    ]
    for broken in (text[:200], '{"features": [' + "[" * 2000, '{"features": [1]}', '{"a": 1}'):
        path.write_text(broken)
        with pytest.raises(TableError, match="JSON"):
            read(path, COLUMNS)


@pytest.fixture
def watched_server():
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_a_file_cannot_lead_to_another_file_or_address(tmp_path, watched_server):
    url, asked = watched_server
    (other := tmp_path / "other.csv").write_text("pole\nsecret\n")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    vrt = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    with zipfile.ZipFile(tmp_path / "vrt.zip", "w") as archive:
        for ending in ("shp", "shx", "dbf"):
            archive.writestr(f"../a.{ending}", vrt)
    (tmp_path / "vrt.gml").write_text(vrt)
    (tmp_path / "entity.gml").write_text(f'<!DOCTYPE a [<!ENTITY e SYSTEM "{url}/e">]><a>&e;</a>')
    with contextlib.closing(
        sqlite3.connect(written_by_gdal(tmp_path, "gpkg", "EPSG:25832", UTM))
    ) as database:
        database.executescript(
            "CREATE VIEW v AS SELECT * FROM poles; UPDATE gpkg_geometry_columns SET table_name = 'v'"
        )
    refusals = {"vrt.zip": "damaged", "vrt.gml": "no GML", "entity.gml": "DOCTYPE", "poles.gpkg": "a view"}
    for name, cause in refusals.items():
        with pytest.raises(TableError, match=cause):
            read(tmp_path / name, COLUMNS)

    gml = written_by_gdal(tmp_path, "gml", "EPSG:25832", UTM)
    link = f'<ogr:x xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="{url}/x#a"/><ogr:pole>'
    gml.write_text(gml.read_text().replace("poles.xsd", f"{url}/poles.xsd").replace("<ogr:pole>", link))
    assert read(gml, COLUMNS)[0]["pole"] == "0011200"
    feature = {"properties": {"pole": "1"}, "geometry": {"type": "Point", "coordinates": UTM}}
    linked = {"crs": {"type": "link", "properties": {"href": f"{url}/crs"}}, "features": [feature]}
    (tmp_path / "link.json").write_text(json.dumps(linked))
    with pytest.raises(ValueError, match="not a known coordinate system"):
        coordinates.point(read(tmp_path / "link.json", COLUMNS)[0].shape, None)
    assert asked == []
