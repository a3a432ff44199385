"""Writing a collection to a file."""

import itertools
import tempfile
from collections.abc import Callable
from typing import IO, Any, NamedTuple

from django.db.models import Q, QuerySet
from django.http import FileResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base.errors import Refusal
from inspections.core.tables import writing
from inspections.core.tables.problems import quoted
from inspections.grid.register.models import Line, Pole
from inspections.grid.register.permissions import lines_of
from inspections.integration.files.datasets import COLLECTIONS, grid, sites
from inspections.integration.files.datasets.features import Collection
from inspections.integration.files.datasets.register import with_factors
from inspections.integration.files.writers import gpx_kml, layers, projection

FORMATS = {
    "csv": "text/csv",
    "xlsx": writing.XLSX_TYPE,
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
    "gpx": "application/gpx+xml",
    "kml": "application/vnd.google-earth.kml+xml",
}
_TO_LINE = {"lines": "pk", "grades": "survey__line", "measurements": "survey__line", "findings": "pole__line"}
_CURRENT = {"lines": Q(retired_on=None), "findings": Q(resolved_at=None)}  # a crew has no use for the rest


class Options(NamedTuple):
    format: str = "csv"
    norwegian: bool = False  # applies to CSV
    crs: str = ""
    line: str = ""  # a NIS ID, for only what belongs to that line


class Written(NamedTuple):
    rows: int
    unplaced: int  # left out, since the format has no way to hold what has no position


def write(
    user: User | None,
    kind: str,
    options: Options,
    file: IO[bytes],
    progress: Callable[[float], None] | None = None,
) -> Written:
    """What the user may see."""
    collection, rows, crs = _chosen(user, kind, options)
    collection = with_factors(collection, rows)
    counter = itertools.count()
    unplaced = 0
    if crs:
        collection = projection.projected(collection, crs)
    features = (f for f, _count in zip(collection.features(rows, progress), counter, strict=False))
    sheet = writing.Sheet(kind, list(collection.types), (list(f.properties.values()) for f in features))
    title = f"{kind} {options.line or timezone.localdate()}"
    match options.format:
        case "csv":
            writing.write_csv(file, sheet, options.norwegian)
        case "xlsx":
            writing.write_xlsx(file, [sheet])
        case "geojson":
            layers.write_geojson(file, features, crs)
        case "gpkg":
            layers.write_geopackage(file, kind, collection, features, crs)
        case "gpx":
            unplaced = gpx_kml.write_gpx(file, title, features)
        case "kml":
            gpx_kml.write_kml(file, title, features)
    return Written(next(counter) - unplaced, unplaced)


def size(user: User, kind: str, options: Options) -> int:
    """The rows to work through, which for lines are their poles. It refuses what ``write`` would."""
    rows = _chosen(user, kind, options)[1]
    return rows.count() + (Pole.objects.filter(line__in=rows.order_by()).count() if kind == "lines" else 0)


def download(user: User, kind: str, options: Options) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    write(user, kind, options, file)
    file.seek(0)
    name = f"{kind}-{timezone.localdate()}.{options.format}"
    return FileResponse(file, as_attachment=True, filename=name, content_type=FORMATS[options.format])


def _chosen(user: User | None, kind: str, options: Options) -> tuple[Collection, QuerySet[Any], str]:
    for_crew = options.format in ("gpx", "kml")
    crs = projection.named(options.crs)
    collection = sites.SITES if for_crew and kind == "work-orders" else COLLECTIONS[kind]
    if crs and for_crew:
        raise Refusal("invalid_crs", _("GPX and KML are always in longitude and latitude."), field="crs")
    if crs and options.format in ("csv", "xlsx") and collection.geometry_type != "Point":
        message = _(
            "A table of lines, sections or work orders has no positions. Choose GeoPackage or GeoJSON."
        )
        raise Refusal("invalid_crs", message, field="crs")
    rows = collection.visible(user).filter(_CURRENT.get(kind, Q()) if for_crew else Q())
    if options.line:
        lines = lines_of(user) if user else Line.objects.all()
        if not (line := options.line.isprintable() and lines.filter(nis_id=options.line).first()):
            raise Refusal(
                "unknown_line", _("No line has the NIS ID %s.") % quoted(options.line), field="line"
            )
        is_switches = kind.endswith("switches")
        rows = rows.filter(
            grid.on_line(line.pk) if is_switches else Q(**{_TO_LINE.get(kind, "line"): line.pk})
        )
    return collection, rows, crs
