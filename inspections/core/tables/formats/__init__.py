"""One module for each format. A file's format is told by its content, never by its name."""

import re
from pathlib import Path, PurePosixPath

from django.utils.translation import gettext as _

from inspections.core.tables import input_files
from inspections.core.tables.formats import delimited, geojson, gpx, kml
from inspections.core.tables.input_files import Choice, Sheet
from inspections.core.tables.problems import Unreadable, check_size, quoted

_DATA = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".geojson", ".gpkg", ".gml", ".xml")
_LAST_RESORT = (".kml", ".gpx", ".sos", ".rdf")  # often packed beside the table, as a view of it
_ROOT = re.compile(rb"<(?:\w+:)?(\w+)")
_CIM = re.compile(rb"iec\.ch/TC57|cim\.ucaiug\.io|ucaiug\.org/ns/CIM")


def sheets(path: Path, scratch: Path, choice: Choice) -> list[Sheet]:
    candidates = _sheets(path, scratch, choice)
    # A wish that no format has taken up would otherwise be passed over in silence.
    choice.take_sheets([])
    if choice.layers:
        choice.take_layers([])
    return candidates


def _sheets(path: Path, scratch: Path, choice: Choice, packed: bool = False) -> list[Sheet]:
    """The GIS libraries are imported only for the files that need them: they are slow to load."""
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(8192)
    if start.startswith(b"PK\x03\x04"):
        return _archive(path, scratch, choice, packed)
    if start.startswith(b"SQLite format 3\0"):
        from inspections.core.tables.formats import layers

        return [layers.geopackage(path, scratch, choice)]
    plain = start.translate(None, b"\0\x1e\xef\xbb\xbf\xfe\xff").lstrip()
    if cause := _foreign(start, plain):
        raise Unreadable(cause)
    if re.match(rb"\{|\[\s*[]{[]", plain):
        return [geojson.sheet(path)]
    if plain.startswith(b"<"):
        root = _ROOT.search(b"".join(part.rpartition(b"-->")[2] for part in plain.split(b"<!--")))
        if root and root[1] in (b"kml", b"gpx"):
            return [(kml if root[1] == b"kml" else gpx).sheet(path, choice)]
        from inspections.core.tables.formats import gml

        return [gml.sheet(path, choice)]
    return delimited.sheets(path)


def _foreign(start: bytes, plain: bytes) -> str:
    """What to do with a format that is known, but not read."""
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return _("This workbook is in the old XLS format or has a password. Save it as XLSX.")
    if start.startswith(b"\x00\x00\x27\x0a"):
        return _("A Shapefile is several files. Zip the .shp, .shx, .dbf and .prj together.")
    if start.startswith((b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff")):
        return input_files.unknown_format()
    if re.match(rb"(?:![^\n]*+\s*+)*+\.HODE\b", plain):
        return _(
            "This is SOSI, which is not read. Export GML from the NIS, or convert the file with a GDAL that "
            "has the SOSI driver: ogr2ogr poles.gpkg file.sos"
        )
    if _CIM.search(plain) and re.search(rb'<(\w+:)?RDF\b|"@context"|^@prefix', plain):
        return _(
            "This is CIM (IEC 61970 and 61968), which is read only as XML, and imported as the grid. Export "
            "poles from the NIS as GeoPackage or CSV."
        )
    return ""


def _archive(path: Path, scratch: Path, choice: Choice, packed: bool) -> list[Sheet]:
    """A member's name never becomes a path."""
    with input_files.archive(path) as opened:
        if "xl/workbook.xml" in opened.namelist():
            from inspections.core.tables.formats import workbooks

            return workbooks.sheets(opened, scratch, choice)
        members = [m for m in opened.infolist() if not PurePosixPath(m.filename).name.startswith(".")]
        if packed or "mimetype" in opened.namelist():
            raise Unreadable(input_files.unknown_format())
        endings = {PurePosixPath(member.filename).suffix.lower() for member in members}
        if endings & {".shp", ".gdbtable"}:
            from inspections.core.tables.formats import layers

            read = layers.shapefiles if ".shp" in endings else layers.geodatabase
            return [read(opened, members, scratch, choice)]
        by_name = {member.filename: member for member in members}
        tables, others = ([n for n in by_name if n.lower().endswith(e)] for e in (_DATA, _LAST_RESORT))
        names = tables or others
        if "doc.kml" in by_name:  # a KMZ, whose other files are what the main one links to
            names = ["doc.kml"]
        if not names:
            raise Unreadable(_("The archive holds no table, Shapefile or File Geodatabase."))
        if len(names) > 1 and len(names := choice.take_sheets(names)) > 1:
            message = _("The archive holds several tables: %s. Keep one of them, or choose it as the sheet.")
            raise Unreadable(message % ", ".join(map(quoted, names[:30])))
        input_files.unpack(opened, by_name[names[0]], scratch / "unpacked")
        if wal := by_name.get(f"{names[0]}-wal"):  # a GeoPackage's latest edits
            input_files.unpack(opened, wal, scratch / "unpacked-wal")
    return _sheets(scratch / "unpacked", scratch, choice, packed=True)
