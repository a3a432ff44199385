from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from django.db.models import QuerySet

from inspections.core.accounts.models import User

Geometry = dict[str, Any] | None  # as in GeoJSON, in longitude and latitude


class Feature(NamedTuple):
    id: int | str  # its row's key, or KEY/PART where a row gives several
    properties: dict[str, Any]
    geometry: Geometry


class Collection(NamedTuple):
    types: Mapping[str, type]  # str, int, float, bool, date or datetime; any value may be None
    geometry_type: str
    visible: Callable[[User | None], QuerySet[Any]]  # what an export holds; None is the command line
    load: Callable[[list[Any]], Iterable[Feature]]  # by primary keys, in any order
    chunk: int = 2000

    def features(
        self, rows: QuerySet[Any], progress: Callable[[float], None] | None = None
    ) -> Iterator[Feature]:
        keys = list(rows.values_list("pk", flat=True))
        for start in range(0, len(keys), self.chunk):
            part = keys[start : start + self.chunk]
            features_by_key = defaultdict(list)
            for feature in self.load(part):
                features_by_key[str(feature.id).partition("/")[0]].append(feature)
            yield from (feature for key in part for feature in features_by_key[str(key)])
            if progress:
                progress((start + len(part)) / len(keys))


def transformed(coordinates: Any, transform: Callable[[float, float], Any]) -> Any:
    """A geometry's coordinates, with each position put through ``transform``."""
    if isinstance(coordinates[0], list | tuple):
        return [transformed(part, transform) for part in coordinates]
    return transform(*coordinates)


def point(longitude: float | None, latitude: float | None) -> Geometry:
    return None if latitude is None else {"type": "Point", "coordinates": [longitude, latitude]}
