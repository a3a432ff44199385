import dataclasses
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from backend import boot
from backend.commands import output

if TYPE_CHECKING:
    from inspections.exchange.outcome import Outcome
    from inspections.tables.reading import Table

_KINDS = ["lines", "poles", "grades", "faults"]


def _mapping(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f"{pair} is not FIELD=HEADING, such as pole=Mastenr.")
    return {field.strip(): heading.strip() for field, heading in (pair.split("=", 1) for pair in pairs)}


@click.command("import", cls=output.Command)
@click.argument("kind", type=click.Choice(_KINDS))
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--crs", default="", metavar="EPSG", help="The coordinate system, if the file names none.")
@click.option(
    "--map",
    "mapping",
    multiple=True,
    callback=_mapping,
    metavar="FIELD=HEADING",
    help="Read a field from this column; with no heading, leave it unread. May be repeated.",
)
@click.option("--department", default="", metavar="NAME", help="For new lines that name none.")
@click.option("--dry-run", is_flag=True, help="Check the file and say what it would do. Store nothing.")
@output.json_option
def import_file(
    kind: str, file: Path, crs: str, mapping: dict[str, str], department: str, dry_run: bool, as_json: bool
) -> None:
    """Import CSV, XLSX, GeoJSON, GeoPackage, GML or a zipped Shapefile.

    The whole file is checked before anything is stored. Importing it again changes nothing, so an import
    that was cut off is finished by running it again.
    """
    boot.open_database()
    from inspections.exchange import importing
    from inspections.exchange.outcome import Outcome
    from inspections.exchange.readers.chunks import Context
    from inspections.tables.problems import TableError

    importing.check_options(None, crs, department)
    context = Context(None, crs, department)
    with tempfile.TemporaryFile() as staged:
        try:
            with (
                importing.table_of(kind, file, mapping=mapping) as table,
                output.progress("Checking") as show,
            ):
                tally = importing.check(kind, table, context, staged, show)
        except TableError as error:
            error.message = f"nothing was stored.\n{error}"
            raise
        if not dry_run:
            tally = Outcome()
            with output.progress("Storing") as show:
                for chunk, fraction in importing.chunks(staged):
                    importing.store(chunk, context, tally)
                    show(fraction)
    _report(kind, table, context.outcome.plus(tally), dry_run, as_json)
    if tally.refused:
        sys.exit(f"Error: the register changed meanwhile, so {tally.refused} rows were refused.")


def _report(kind: str, table: "Table", outcome: "Outcome", dry_run: bool, as_json: bool) -> None:
    columns = {name: table.heading(name) for name in table.places}
    unread = [name for name in table.headings if name and name not in columns.values() and name[0] != "@"]
    if as_json:
        facts: dict[str, Any] = {"kind": kind, "dry_run": dry_run} | dataclasses.asdict(outcome)
        output.print_json(facts | {"columns": columns, "unread": unread})
        return
    counts = ", ".join(f"{getattr(outcome, n):,} {n}" for n in ("created", "updated", "unchanged", "skipped"))
    click.secho(f"{kind.title()}: {counts}.{' A dry run: nothing was stored.' if dry_run else ''}", bold=True)
    notes = [note["message"] + _where(note["count"], note["rows"]) for note in outcome.notes]
    if renamed := [f"{name} from {heading}" for name, heading in columns.items() if name != heading]:
        notes.append(f"Read {', '.join(renamed)}.")
    if unread:
        notes.append(f"Not read (see --map): {', '.join(unread)}.")
    output.print_points("Notes", notes)


def _where(count: int, rows: list[int]) -> str:
    if count == 1:
        return f" (row {rows[0]})" if rows else ""
    return f" ({count:,} rows: {', '.join(map(str, rows))}{' …' if count > len(rows) else ''})"
