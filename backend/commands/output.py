"""How commands print: JSON, tables, paragraphs and progress."""

import contextlib
import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence

import click

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON alone on standard output.")


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    """The first row is the heading. The first ``text_columns`` are set left, and the figures right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for r, row in enumerate(rows):
        cells = (
            c.ljust(w) if i < text_columns else c.rjust(w)
            for i, (c, w) in enumerate(zip(row, widths, strict=True))
        )
        click.secho("  ".join(cells).rstrip(), bold=r == 0)


def print_points(heading: str, points: Sequence[str]) -> None:
    if points:
        click.secho(f"\n{heading}", bold=True)
    width = min(shutil.get_terminal_size().columns, 100)
    for point in points:
        click.echo(textwrap.fill(point, width, initial_indent="  - ", subsequent_indent="    "))


@contextlib.contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the fraction done. Shown on standard error, if that is a terminal."""
    shown = sys.stderr.isatty()

    def update(fraction: float) -> None:
        if shown:
            click.echo(f"\r{label} {fraction:4.0%}", nl=False, err=True)

    try:
        yield update
    finally:
        if shown:
            click.echo("\r\033[K", nl=False, err=True)
