"""GeoJSON and GeoPackage."""

import datetime
import itertools
import json
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import shapely
from django.core.serializers.json import DjangoJSONEncoder

from inspections.integration.files.datasets.features import Collection, Feature

_DTYPES: dict[type, str] = {
    str: "object",
    int: "int64",
    float: "float64",
    bool: "bool",
    datetime.date: "datetime64[D]",
    datetime.datetime: "datetime64[ms]",
}
_GDAL_UTC = 100


def write_geojson(file: IO[bytes], features: Iterator[Feature], crs: str) -> None:
    """Today's GeoJSON knows only longitude and latitude. GDAL and QGIS still read the older ``crs``."""
    named = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{crs.replace(':', '::')}"}}
    member = f'"crs": {json.dumps(named)}, ' if crs else ""
    file.write(f'{{"type": "FeatureCollection", {member}"features": ['.encode())
    for index, feature in enumerate(features):
        text = json.dumps({"type": "Feature", **feature._asdict()}, cls=DjangoJSONEncoder, ensure_ascii=False)
        file.write(f"{',' if index else ''}\n{text}".encode())
    file.write(b"\n]}\n")


def write_geopackage(
    file: IO[bytes], kind: str, collection: Collection, features: Iterator[Feature], crs: str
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
                crs=crs or "EPSG:4326",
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
