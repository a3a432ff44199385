"""A file of the grid: sections, switches, substations, nodes or customers."""

from collections.abc import Iterator

from inspections.integration.files.readers.chunks import Chunk, Context, chunked
from inspections.integration.files.readers.grid.columns import COLUMNS as COLUMNS
from inspections.integration.files.readers.grid.grid_file import GridFile as GridFile
from inspections.integration.intake.grid.fields import MODELS


def read(table: GridFile, context: Context) -> Iterator[Chunk]:
    entries = table.entries(context)
    order = list(MODELS)
    yield from chunked("grid", sorted(entries, key=lambda entry: order.index(entry[1]["part"])))
