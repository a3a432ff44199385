"""Writing a collection to a file."""

import datetime
import itertools
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import shapely
from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import QuerySet
from django.http import FileResponse
from django.utils import timezone

from inspections.accounts.models import User
from inspections.exchange.sources import COLLECTIONS
from inspections.exchange.sources.features import Collection, Feature
from inspections.register import factors
from inspections.tables import writing

FORMATS = {
    "csv": "text/csv",
    "xlsx": writing.XLSX_TYPE,
    "geojson": "application/geo+json",
    "gpkg": "application/geopackage+sqlite3",
}
_DTYPES: dict[type, str] = {
    str: "object",
    int: "int64",
    float: "float64",
    bool: "bool",
    datetime.date: "datetime64[D]",
    datetime.datetime: "datetime64[ms]",
}
_GDAL_UTC = 100


def export(
    user: User | None,
    kind: str,
    ending: str,
    file: IO[bytes],
    norwegian: bool = False,
    progress: Callable[[float], None] | None = None,
) -> int:
    """Write what the user may see, and return the number of rows. ``norwegian`` applies to CSV."""
    collection, counter = COLLECTIONS[kind], itertools.count()
    if kind in ("lines", "poles"):
        collection = _with_factors(collection, collection.visible(user))
    features = (
        f for f, _ in zip(collection.features(collection.visible(user), progress), counter, strict=False)
    )
    sheet = writing.Sheet(kind, list(collection.types), (list(f.properties.values()) for f in features))
    if ending == "csv":
        writing.write_csv(file, sheet, norwegian)
    elif ending == "xlsx":
        writing.write_xlsx(file, [sheet])
    elif ending == "geojson":
        _write_geojson(file, features)
    else:
        _write_geopackage(file, kind, collection, features)
    return next(counter)


def _with_factors(collection: Collection, rows: QuerySet[Any]) -> Collection:
    """A column for each factor that these rows have."""
    headings = {name: factors.PREFIX + name for name in factors.names(rows)}

    def load(ids: list[Any]) -> Iterator[Feature]:
        own = dict(rows.model.objects.filter(pk__in=ids).values_list("pk", "factors"))
        for feature in collection.load(ids):
            feature.properties.update(
                {heading: own[feature.id].get(name) for name, heading in headings.items()}
            )
            yield feature

    types = {**collection.types, **dict.fromkeys(headings.values(), str)}
    return collection._replace(types=types, load=load) if headings else collection


def download(user: User, kind: str, ending: str, norwegian: bool = False) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115 - the response closes it
    export(user, kind, ending, file, norwegian)
    file.seek(0)
    name = f"{kind}-{timezone.localdate()}.{ending}"
    return FileResponse(file, as_attachment=True, filename=name, content_type=FORMATS[ending])


def _write_geojson(file: IO[bytes], features: Iterator[Feature]) -> None:
    file.write(b'{"type": "FeatureCollection", "features": [')
    for index, feature in enumerate(features):
        text = json.dumps({"type": "Feature", **feature._asdict()}, cls=DjangoJSONEncoder, ensure_ascii=False)
        file.write(f"{',' if index else ''}\n{text}".encode())
    file.write(b"\n]}\n")


def _write_geopackage(
    file: IO[bytes], kind: str, collection: Collection, features: Iterator[Feature]
) -> None:
    from pyogrio import raw

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "export.gpkg"
        while (batch := list(itertools.islice(features, 20_000))) or not path.exists():
            columns = [[feature.properties[name] for feature in batch] for name in collection.types]
            shapes = [f.geometry and shapely.geometry.shape(f.geometry).wkb for f in batch]
            times = [name for name, type_ in collection.types.items() if type_ is datetime.datetime]
            raw.write(
                path,
                np.array(shapes, dtype=object),
                list(map(_array, columns, collection.types.values())),
                list(collection.types),
                field_mask=[np.array([value is None for value in column], dtype=bool) for column in columns],
                layer=kind.replace("-", "_"),
                driver="GPKG",
                geometry_type=collection.geometry_type,
                crs="EPSG:4326",
                append=path.exists(),
                dataset_options={"VERSION": "1.3"},  # older QGIS warns of 1.4
                gdal_tz_offsets={name: np.full(len(batch), _GDAL_UTC) for name in times},
            )
        with path.open("rb") as written:
            shutil.copyfileobj(written, file)


def _array(values: list[Any], type_: type) -> Any:
    if type_ is datetime.datetime:
        values = [value and value.astimezone(datetime.UTC).replace(tzinfo=None) for value in values]
    elif type_ in (int, float, bool):
        values = [value or 0 for value in values]
    return np.array(values, dtype=_DTYPES[type_])
