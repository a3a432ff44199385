"""From a stream of features, each with its own headings, to a sheet."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables.input_files import LAYER, Choice, Record, Shape, Sheet
from inspections.core.tables.problems import MAX_COLUMNS, Unreadable, check_columns, check_rows

Feature = tuple[dict[str, Any], Shape | None]
_MAX_LAYERS = 10 * MAX_COLUMNS


def scanned(
    read: Callable[[], Iterator[Feature]], choice: Choice, empty: Unreadable, unusual: Collection[str] = ()
) -> Sheet:
    """Reads the file once to find its layers and headings. ``unusual`` layers are read only when chosen."""
    headings_by_layer: dict[str, dict[str, Any]] = {}
    count = 0
    for count, (values, _shape) in enumerate(read(), 1):
        layer_headings = headings_by_layer.setdefault(values[LAYER], {})
        layer_headings.update(values)
        check_rows(count)
        check_columns(len(layer_headings))
        if len(headings_by_layer) > _MAX_LAYERS:
            raise Unreadable(_("The file has more than the limit of %d layers.") % _MAX_LAYERS)
    if not count:
        raise empty
    taken = choice.take_layers(
        list(headings_by_layer), [name for name in headings_by_layer if name not in unusual]
    )
    layers = {name: list(headings_by_layer[name]) for name in taken}
    headings = list(
        dict.fromkeys(heading for layer_headings in layers.values() for heading in layer_headings)
    )
    check_columns(len(headings))
    return Sheet(lambda: records(read(), headings, layers), headings=headings, size=count, layers=layers)


def records(
    features: Iterable[Feature], headings: Sequence[str], layers: Collection[str] = ()
) -> Iterator[Record]:
    for number, (values, shape) in enumerate(features, 1):
        if not layers or values[LAYER] in layers:
            yield Record(number, list(map(values.get, headings)), shape)
