"""A file of grades with one row for each pole, and one column for each checkpoint."""

from collections.abc import Callable, Iterator

from inspections.core.tables.input_files import Record
from inspections.core.tables.reading import Table
from inspections.field.checklists import checkpoints


def unfold(table: Table, checkpoint: Callable[[str], str | None]) -> None:
    """If the file is such, have it read as one row for each filled cell under a checkpoint."""
    if table.has("checkpoint") or table.has("grade"):
        return
    unread = set(table.unread)
    places = [
        place
        for place, heading in enumerate(table.headings)
        if heading in unread and checkpoint(heading) not in (None, checkpoints.REMARK)
    ]
    if not places:
        return
    width = len(table.headings)
    remark = table.places.get("remark")

    def rows_of(record: Record) -> Iterator[Record]:
        cells = [*record.cells, *[None] * width][:width]
        filled = [(table.headings[place], cells[place]) for place in places if cells[place] is not None]
        # The remark is the pole's, and not each component's.
        plain = [None if place == remark else cell for place, cell in enumerate(cells)]
        for pair in filled:
            yield record._replace(cells=[*plain, *pair, *record.cells[width:]])
        if not filled or cells != plain:
            yield record._replace(cells=[*cells, checkpoints.REMARK, None, *record.cells[width:]])

    table.unfold(places, ("checkpoint", "grade"), rows_of)
