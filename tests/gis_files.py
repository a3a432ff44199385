"""Small invented GIS files, written by GDAL as other programs would get them."""

import io
import warnings
import zipfile

import numpy as np
import shapely
from pyogrio import raw


def write_layer(path, layer, geometries, crs="EPSG:25832", options=None, **fields):
    """Adds a layer. ``geometries`` are WKT, or None for a plain table."""
    shapes = geometries and shapely.from_wkt(geometries)
    columns = [np.array(v, object if isinstance(v[0], str) else None) for v in fields.values()]
    with warnings.catch_warnings(action="ignore"):  # about headings that are cut
        raw.write(
            path,
            geometries and shapely.to_wkb(shapes),
            columns,
            list(fields),
            layer=layer,
            driver={".gdb": "OpenFileGDB", ".kml": "LIBKML"}.get(path.suffix),
            geometry_type=geometries and shapes[0].geom_type,
            crs=geometries and crs,
            **options or {},
        )
    return path


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def packed(path):
    """The bytes that a user would upload: a Shapefile or a geodatabase is zipped."""
    parts = {".gdb": path.glob("*"), ".shp": path.parent.glob(f"{path.stem}.*")}.get(path.suffix)
    if parts is None:
        return path.read_bytes()
    return zipped({str(part.relative_to(path.parent)): part.read_bytes() for part in sorted(parts)})


KML = """<?xml version="1.0" encoding="UTF-8"?>
<!-- <gml> --><kml xmlns="http://www.opengis.net/kml/2.2"><Document><name>Nett</name>
<Style id="s"><IconStyle><Icon><href>icon.png</href></Icon></IconStyle></Style>
<Folder><name>Master</name>
<Placemark id="ID_00000"><name>007</name>
  <ExtendedData><Data name="Byggeår"><value>1958</value></Data></ExtendedData>
  <Point><coordinates>10.1, 60.1,0</coordinates></Point></Placemark>
<Placemark><name>008</name><description><![CDATA[<table><tr><td>008</td></tr>
  <tr bgcolor="#D4E4F3"><td>Bygge&aring;r</td><td>1961</td></tr>
  <tr><td>Stolpemateriale</td><td>&lt;Null&gt;</td></tr></table>]]></description>
  <Point><coordinates>10.101,60.1</coordinates></Point></Placemark></Folder>
<Folder><name>Nettstasjoner</name>
<Placemark><name>NS 1</name><Point><coordinates>10.1005,60.1</coordinates></Point></Placemark></Folder>
<Placemark><name>Nordlia</name><MultiGeometry><Point><coordinates>10.1,60.1</coordinates></Point>
  <LineString><coordinates>10.1,60.1,0
  10.101,60.1,0</coordinates></LineString></MultiGeometry></Placemark>
</Document></kml>"""

GPX = """<?xml version="1.0"?>
<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1" xmlns:n="urn:example">
<metadata><name>Befaring</name></metadata>
<wpt lat="60.1" lon="10.1"><ele>212</ele><time>2024-05-01T10:00:00Z</time><name>007</name>
  <extensions><n:year_built>1958</n:year_built></extensions></wpt>
<wpt lat="60.1" lon="10.101"><name>008</name><extensions><n:year_built>1961</n:year_built></extensions></wpt>
<rte><name>Nordlia</name><rtept lat="60.1" lon="10.1"/><rtept lat="60.1" lon="10.101"/></rte>
<trk><name>Turen</name><trkseg><trkpt lat="60.1" lon="10.099"/><trkpt lat="60.1" lon="10.11"/></trkseg></trk>
</gpx>"""

ESRI = {
    "features": [
        {"attributes": {"OID": 1, "pole": "007", "line": "A", "built": -378694800000, "material": 2, "T": 1},
         "geometry": {"x": 1124326.9, "y": 8422035.4}},
        {"attributes": {"OID": 2, "pole": "008", "line": "A", "built": None, "material": 2, "T": 2},
         "geometry": {"x": "NaN", "y": "NaN"}},
    ],
    "objectIdFieldName": "OID",
    "spatialReference": {"wkid": 102100},
    "typeIdField": "t",
    "types": [
        {"id": 1, "name": "Single", "domains": {"material": {"type": "inherited"}}},
        {"id": 2, "name": "Portal", "domains": {"material": {"codedValues": [{"code": 2, "name": "Stål"}]}}},
    ],
    "fields": [
        {"name": "T", "type": "esriFieldTypeInteger"},
        {"name": "built", "type": "esriFieldTypeDate"},
        {"name": "material", "domain": {"codedValues": [{"code": 2, "name": "Betong"}]}},
    ],
}  # fmt: skip
