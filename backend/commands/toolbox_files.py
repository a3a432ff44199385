"""Reading a table for a toolbox command, and tying the toolbox's errors to its rows."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import click
from django import conf

from backend import boot
from inspections.core.tables import cells
from inspections.core.tables.reading import Column, Table
from reliability import toolbox

argument = click.argument("file", type=click.Path(dir_okay=False, path_type=Path))


class Read(NamedTuple):
    """The values by column, each row's number in the file, and a note on any columns that were left."""

    data: dict[str, list[Any]]
    rows: list[int]
    notes: list[str]


def start() -> None:
    if not conf.settings.configured:
        boot.start_translations()  # the table reader's messages go through Django


def read(
    file: Path, columns: Sequence[Column], unique: str = "", mapping: Mapping[str, str] | None = None
) -> Read:
    start()
    data: dict[str, list[Any]] = {column.name: [] for column in columns}
    numbers: list[int] = []
    first: dict[str, int] = {}
    with Table(file, columns, mapping=mapping) as table:
        for row in table:
            if unique and first.setdefault(row[unique], row.number) != row.number:
                table.refuse(row.number, unique, f"Row {first[row[unique]]} has the same {unique}.")
            numbers.append(row.number)
            for name, value in row.items():
                data[name].append(value)
    note = f"Columns that were not read: {', '.join(table.unread)}. This command reads {', '.join(data)}."
    return Read(data, numbers, [note] * bool(table.unread) + table.notes.messages)


def event(cell: Any) -> bool | str:
    """Whether a life ended in failure. F, S, C and T stay letters, which only the whole column explains."""
    word = cells.text(cell).lower()
    if word in ("f", "s", "c", "t"):
        return word
    if word in ("suspension", "suspended", "censored", "sensurert"):
        return "c"
    return word in ("failure", "failed", "svikt") or cells.yes_no(cell)


def failures(events: Sequence[bool | str]) -> list[bool]:
    """F is a failure beside S or C, and false beside T."""
    letters = {letter for letter in events if isinstance(letter, str)}
    if "f" in letters and ("t" in letters) == bool(letters & {"s", "c"}):
        raise toolbox.DataError(
            "F may be a failure, or false. Write 1 for a failure and 0 for a survivor.", events.index("f")
        )
    if "s" in letters and "f" not in letters and not any(value is True for value in events):
        raise toolbox.DataError(
            "S may be a suspension, or svikt. Write 1 for a failure and 0 for a survivor.", events.index("s")
        )
    return [value is True or value == ("t" if "t" in letters else "f") for value in events]


@contextlib.contextmanager
def explained(file: Path, rows: Sequence[int] = ()) -> Iterator[None]:
    try:
        yield
    except toolbox.DataError as error:
        row = "" if error.index is None else f", row {rows[error.index]}"
        raise click.ClickException(f"{file.name}{row}: {error.cause}") from None
