import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from backend import boot
from backend.commands import output
from reliability.network.horizon import MAX_PLAN_YEARS

_FILE = click.Path(dir_okay=False, writable=True, path_type=Path)


@click.command(cls=output.Command)
@click.option(
    "--budget",
    "budgets",
    type=float,
    multiple=True,
    required=True,
    help="A year, in today's prices. Repeat it for budgets that differ; the last holds for the rest.",
)
@click.option("--years", type=click.IntRange(1, MAX_PLAN_YEARS), default=10, show_default=True)
@click.option("--first-year", type=int, help="This year, which is the default, or the next.")
@click.option("--pdf", type=_FILE, help="Also write the plan to this PDF.")
@click.option("--xlsx", type=_FILE, help="Also write the plan to this spreadsheet.")
@output.json_option
def plan(
    budgets: tuple[float, ...],
    years: int,
    first_year: int | None,
    pdf: Path | None,
    xlsx: Path | None,
    as_json: bool,
) -> None:
    """Choose the lines, actions and years that cost least in all, within a yearly budget."""
    if len(budgets) > years:
        raise click.UsageError("There are more budgets than years.")
    boot.open_database()
    from inspections.decisions.planning import documents, permissions, plans, serializers, wording
    from inspections.decisions.planning.following import statuses

    with output.progress("Planning") as progress, _silenced():
        new_plan = plans.make_now([*budgets, *budgets[-1:] * (years - len(budgets))], progress, first_year)
    entries, warnings = permissions.entries_of(None, new_plan), wording.warnings(new_plan)
    for path, document in ((pdf, documents.pdf), (xlsx, documents.spreadsheet)):
        if path:
            path.write_bytes(document(new_plan, entries))
    if as_json:
        work = serializers.PlanEntrySerializer(statuses.attached(new_plan, entries), many=True).data
        about = {"id": new_plan.pk, "parameters": new_plan.parameters_id, "warnings": warnings}
        output.print_json(about | (new_plan.result or {}) | {"entries": work})
    else:
        click.secho(f"Network plan {new_plan}", bold=True)
        for heading, paragraph in wording.answer(new_plan):
            click.secho(f"\n{heading}", bold=True)
            click.echo(click.wrap_text(paragraph))
        for table in wording.tables(new_plan).values():
            click.secho(f"\n{table.title}", bold=True)
            output.print_table([table.headings, *table.shown])
        click.echo()
        for label, value in wording.figures(new_plan):
            click.echo(f"{label}: {value}")
        click.echo(
            f"\nEach line's work is at {new_plan.get_absolute_url()}, and in --xlsx, --pdf and --json.\n"
        )
    # Last, so that they are what is left on the screen.
    for warning in warnings:
        click.secho(f"Warning: {warning['message']}", fg="red", bold=True, err=as_json)


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """The solver's C++ prints a stray line now and then, whatever its options say."""
    sys.stdout.flush()
    real_stdout = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(real_stdout, 1)
        os.close(real_stdout)
