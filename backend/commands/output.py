"""How commands print: JSON, tables, paragraphs and progress."""

import contextlib
import json
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import click
from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError

from inspections.core.base.errors import Refusal
from inspections.core.tables.problems import TableError

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON alone on standard output.")


class _Misuse(click.ClickException):
    """The cause alone, without click's three lines on usage."""

    exit_code = 2


class Command(click.Command):
    """With ``--json``, a refusal is printed as JSON too, so that a script always has something to parse."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _refusing("--json" in args):
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _refusing(ctx.params.get("as_json", False)):
            return super().invoke(ctx)


@contextlib.contextmanager
def _refusing(as_json: bool) -> Iterator[None]:
    try:
        yield
    except (Refusal, click.ClickException, OSError, ImproperlyConfigured, OperationalError) as error:
        if as_json:
            print_json(_as_json(error))
        if isinstance(error, click.UsageError):
            raise _Misuse(error.format_message()) from None
        raise


def _as_json(error: Exception) -> Mapping[str, object]:
    if isinstance(error, TableError):
        problems = [problem._asdict() for problem in error.problems]
        return {**error.as_json(), "problems": problems, "problem_count": error.total}
    if isinstance(error, click.ClickException):
        code = "usage" if isinstance(error, click.UsageError) else "invalid"
        return {"code": code, "message": error.format_message()}
    return error.as_json() if isinstance(error, Refusal) else {"code": "unavailable", "message": str(error)}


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
