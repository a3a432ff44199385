"""A line that is served span by span, as several features with one ID."""

from collections import defaultdict
from typing import Any, NamedTuple

from inspections.core.tables import cells
from inspections.core.tables.input_files import Shape
from inspections.integration.live.loader import Item, id_of


class Joined(NamedTuple):
    items: list[Any]
    lines: int  # that had several spans
    disputed: dict[str, list[str]]  # by field, the lines whose spans disagree on it


def join(items: list[Any]) -> Joined:
    """What the spans disagree on is left out, except lengths, which are added up."""
    groups: dict[str | int, list[Any]] = defaultdict(list)
    for index, item in enumerate(items):
        groups[id_of(item) or index].append(item)
    joined = list[Any]()
    lines = 0
    disputed = defaultdict(list)
    for nis_id, group in groups.items():
        drawn = {repr(item["geometry"]): item for item in group if _paths(item)} if len(group) > 1 else {}
        if not drawn or len({item["geometry"].crs for item in drawn.values()}) > 1:
            joined += group
            continue
        spans = list(drawn.values())
        paths = [path for span in spans for path in _paths(span)]
        line: Item = {"nis_id": nis_id, "geometry": Shape("MultiLineString", paths, spans[0]["geometry"].crs)}
        flat = [_flat(item) for item in group]
        for name in {name: None for item in flat for name in item if name not in line}:
            first, *others = [item[name] for item in flat if name in item]
            if all(other == first for other in others):
                value = first
            elif name != "length_km" or (value := _total(spans)) is None:
                disputed[" ".join(name) if isinstance(name, tuple) else name].append(str(nis_id))
                continue
            if isinstance(name, tuple):
                line.setdefault("factors", {})[name[1]] = value
            else:
                line[name] = value
        joined.append(line)
        lines += 1
    return Joined(joined, lines, dict(disputed))


def _paths(item: Item) -> list[Any]:
    shape = item.get("geometry")
    if not isinstance(shape, Shape) or not isinstance(shape.coordinates, list):
        return []
    return {"LineString": [shape.coordinates], "MultiLineString": shape.coordinates}.get(shape.type, [])


def _flat(item: Item) -> dict[Any, Any]:
    fields: dict[Any, Any] = {name: value for name, value in item.items() if name != "factors"}
    return fields | {("factor", name): value for name, value in item.get("factors", {}).items()}


def _total(spans: list[Item]) -> float | None:
    try:
        return round(sum(cells.number(span.get("length_km")) for span in spans), 6)
    except ValueError:
        return None
