"""Tells a file's format by its content, never by its name."""

from pathlib import Path, PurePosixPath

from django.utils.translation import gettext as _

from inspections.tables import delimited, geojson, sources
from inspections.tables.problems import Unreadable, check_size
from inspections.tables.sources import Sheet

_DATA = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".geojson", ".gpkg", ".gml", ".xml")


def sheets(path: Path, scratch: Path, packed: bool = False) -> list[Sheet]:
    """The GIS libraries are imported only for the files that need them: they are slow to load."""
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"PK\x03\x04"):
        return _archive(path, scratch, packed)
    if start.startswith(b"SQLite format 3\0"):
        from inspections.tables import layers

        return [layers.geopackage(path)]
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable(_("This workbook is in the old XLS format or has a password. Save it as XLSX."))
    if start.startswith(b"\x00\x00\x27\x0a"):
        raise Unreadable(_("A Shapefile is several files. Zip the .shp, .shx, .dbf and .prj together."))
    if start.startswith((b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xff\xd8\xff")):
        raise Unreadable(sources.unknown_format())
    first = start.translate(None, b"\0\t\n\r \x1e\xef\xbb\xbf\xfe\xff")[:2]
    if first.startswith(b"{") or first in (b"[{", b"[]"):
        return [geojson.sheet(path)]
    if first.startswith(b"<"):
        from inspections.tables import gml

        return [gml.sheet(path)]
    return delimited.sheets(path)


def _archive(path: Path, scratch: Path, packed: bool) -> list[Sheet]:
    with sources.archive(path) as opened:
        if "xl/workbook.xml" in opened.namelist():
            from inspections.tables import workbooks

            return workbooks.sheets(opened, scratch)
        members = [m for m in opened.infolist() if not PurePosixPath(m.filename).name.startswith(".")]
        if packed or "mimetype" in opened.namelist():
            raise Unreadable(sources.unknown_format())
        if any(member.filename.lower().endswith(".shp") for member in members):
            from inspections.tables import layers

            return [layers.shapefiles(opened, members, scratch)]
        data = [member for member in members if member.filename.lower().endswith(_DATA)]
        if len(data) != 1:
            raise Unreadable(_("An archive must hold Shapefiles, or exactly one other table."))
        with (scratch / "unpacked").open("wb") as file:
            file.writelines(sources.unpacked(opened, data[0]))
    return sheets(scratch / "unpacked", scratch, packed=True)
