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

from inspections.core.tables import cells, coordinates, input_files
from inspections.core.tables.problems import TableError
from inspections.core.tables.reading import Column, Table, read
from inspections.core.tables.recipe import Recipe
from inspections.grid.register.models import Component, Pole
from tests.gis_files import ESRI, GPX, KML, packed, write_layer, zipped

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
    shape = input_files.Shape("Point", UTM, "EPSG:5972")
    assert coordinates.point(shape, "25832") == HERE
    with pytest.raises(ValueError, match="not in 25833"):
        coordinates.point(shape, "25833")


def test_geojson_is_read_across_blocks_with_its_system_named_last(tmp_path, monkeypatch):
    monkeypatch.setattr(input_files, "BLOCK", 7)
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


def test_no_link_in_kml_gpx_or_an_archive_is_followed(tmp_path, watched_server, read_bytes):
    url, asked = watched_server
    (other := tmp_path / "other.kml").write_text(KML.replace("007", "secret"))
    links = "".join(
        f"<NetworkLink><Link><href>{to}</href></Link></NetworkLink>" for to in (url, other, "b.kml")
    )
    linked = KML.replace("icon.png", f"{url}/icon").replace("</Document>", f"{links}</Document>")
    for content in (linked, zipped({"b.kml": other.read_text(), "doc.kml": linked})):
        assert [row["pole"] for row in read_bytes(content)] == ["007", "008", "NS 1", "Nordlia"]
    assert read_bytes(GPX.replace("<ele>", f'<link href="{url}"/><ele>'))[0]["pole"] == "007"
    with pytest.raises(TableError, match=r"no placemarks.*Links are not followed"):
        read_bytes(f"<kml>{links}</kml>")
    for root in ("kml", "gpx"):
        for target in (url, other.as_uri()):
            with pytest.raises(TableError, match="DOCTYPE"):
                read_bytes(f'<!DOCTYPE {root} [<!ENTITY e SYSTEM "{target}">]><{root}>&e;</{root}>')

    source = f"<SrcDataSource>/vsicurl/{url}/a.csv</SrcDataSource>"
    vrt = f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'
    names = ("a00000001.gdbtable", "a00000001.gdbtablx", "gdb", "a.vrt")
    for folder in ("a.gdb", f"../../../../../..{tmp_path}/out", f"{tmp_path}/out"):
        with pytest.raises(TableError, match="damaged"):
            read_bytes(zipped({f"{folder}/{name}": vrt for name in names}))
        assert read_bytes(zipped({f"{folder}/doc.kml": KML}))
    assert asked == [] and not (tmp_path / "out").exists()


@pytest.fixture
def read_bytes(tmp_path):
    def read_bytes(content, **options):
        (path := tmp_path / "f").write_bytes(content.encode() if isinstance(content, str) else content)
        columns = [Column("pole", cells.identifier, fallbacks=["@id"]), *COLUMNS[1:]]
        with Table(path, columns, **options) as table:
            read_bytes.notes = table.notes.messages
            return list(table)

    return read_bytes


@pytest.mark.parametrize("ending", ["kml", "gpx", "gdb"])
def test_kml_gpx_and_a_geodatabase_from_gdal_are_read(tmp_path, read_bytes, ending):
    options = {"dataset_options": {"GPX_USE_EXTENSIONS": "YES"}} if ending == "gpx" else None
    fields = {"pole": ["0011200"], "place": ["Blåbærøya"], "year": [1954]}
    path = write_layer(
        tmp_path / f"a.{ending}", "waypoints", ["POINT (8 58.25)"], "EPSG:4326", options, **fields
    )
    (row,) = read_bytes(packed(path))
    assert row == {"pole": "0011200", "place": "Blåbærøya", "year": 1954}
    assert coordinates.point(row.shape, None) == HERE


@pytest.mark.parametrize(
    "content",
    [KML, zipped({"doc.kml": KML}), KML.replace("UTF-8", "UTF-16").encode("utf-16"), GPX],
    ids=["kml", "kmz", "utf-16", "gpx"],
)
def test_placemarks_and_waypoints_become_poles_on_their_drawn_line(load, content):
    load("poles", content)
    stored = Component.objects.filter(kind="pole", year_assumed=False).order_by("pole__sequence")
    assert list(
        stored.values_list("pole__nis_id", "pole__line__nis_id", "installed_year", "pole__longitude")
    ) == [
        ("007", "Nordlia", 1958, 10.1),
        ("008", "Nordlia", 1961, 10.101),
    ]
    assert Pole.objects.count() == 2


@pytest.mark.parametrize("ending", ["gpkg", "gdb"])
def test_a_table_with_no_geometry_is_read_when_it_is_chosen(tmp_path, read_bytes, ending):
    write_layer(path := tmp_path / f"a.{ending}", "Mast", ["POINT (560000 6660000)"], pole=["1"])
    write_layer(path, "Kontroll", None, pole=["2"], year=np.array(["1974-12-31T12:00"], "datetime64[ms]"))
    assert [row["pole"] for row in read_bytes(packed(path))] == ["1"] and "“Kontroll”" in read_bytes.notes[0]
    assert read_bytes(packed(path), recipe=Recipe(layers=["Kontroll"])) == [
        {"pole": "2", "place": None, "year": 1974}
    ]


def test_esri_json_has_its_dates_and_each_subtypes_codes_spelled_out(read_bytes):
    first, second = read_bytes(json.dumps(ESRI), mapping={"year": "built", "place": "material"})
    assert (first["year"], first["place"], second["place"], second.shape) == (1958, "Betong", "Stål", None)
    assert coordinates.point(first.shape, None) == pytest.approx((10.1, 60.1), abs=1e-3)
    for heading, values in {
        "material.code": ["2", "2"],
        "T": ["Single", "Portal"],
        "@id": ["1", "2"],
    }.items():
        assert [row["place"] for row in read_bytes(json.dumps(ESRI), mapping={"place": heading})] == values


@pytest.mark.parametrize(
    ("around", "short"),
    [("%s", False), ('{"count": 1, "next": null, "results": %s}', False), ('{"data": %s, "total": 9}', True),
     ('{"features": %s, "exceededTransferLimit": true}', True),
     ('{"features": %s, "numberMatched": 2}', True)],
)  # fmt: skip
def test_a_plain_list_is_read_and_a_first_page_is_said_to_be_cut_short(read_bytes, around, short):
    rows = read_bytes(around % '[ {"pole": 7, "site": {"name": "Ås"}} ]', mapping={"place": "site.name"})
    assert rows == [{"pole": "7", "place": "Ås", "year": None}]
    assert ["cut short" in note for note in read_bytes.notes] == [True] * short


CIM = '<rdf:RDF xmlns:rdf="urn:rdf" xmlns:cim="http://iec.ch/TC57/CIM100#"><cim:Pole/></rdf:RDF>'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CIM, "This is CIM"),
        (zipped({"eq.xml": CIM}), "This is CIM"),
        ('{"@context": {"cim": "https://cim.ucaiug.io/ns#"}, "@graph": []}', "This is CIM"),
        (
            zipped({"a.sos": "! fra NIS\n.HODE 0:\n..TEGNSETT ANSI\n..ORIGO-NØ 0 0".encode("cp1252")}),
            "This is SOSI",
        ),
        ('{"error": {"code": 498, "message": "Invalid token."}}', "server's error.*498 Invalid token"),
        ('[["pole"], ["1"]]', "not a GeoJSON feature or a JSON object"),
        (zipped({f"{name}.gdb/a00000001.gdbtable": "" for name in "ab"}), "exactly one File Geodatabase"),
    ],
    ids=lambda value: "",
)
def test_what_is_not_read_is_named(read_bytes, content, cause):
    with pytest.raises(TableError, match=cause):
        read_bytes(content)
