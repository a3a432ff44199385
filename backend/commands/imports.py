import dataclasses
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from backend import boot
from backend.commands import output

if TYPE_CHECKING:
    from inspections.core.tables.reading import Table
    from inspections.core.tables.recipe import Recipe
    from inspections.integration.files.outcome import Outcome

_KINDS = ["lines", "poles", "grades", "faults", "grid"]
Pairs = list[tuple[str, str]]
F = TypeVar("F", bound=Callable[..., Any])


def _pairs(example: str) -> Callable[[click.Context, click.Parameter, tuple[str, ...]], Pairs]:
    def split(context: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> Pairs:
        form = getattr(option, "metavar", "")
        for pair in pairs:
            if "=" not in pair or (":" in form and ":" not in pair.partition("=")[0]):
                raise click.BadParameter(f"{pair} is not {form}, such as {example}.")
        return [(name.strip(), value.strip()) for name, value in (pair.split("=", 1) for pair in pairs)]

    return split


def _repeated(flag: str, name: str, form: str, example: str, text: str) -> Callable[[F], F]:
    return click.option(
        flag, name, multiple=True, callback=_pairs(example), metavar=form, help=f"{text} May be repeated."
    )


def _recipe(mapping: Pairs, fixed: Pairs, only: Pairs, codes: Pairs, **plain: Any) -> "Recipe":
    from inspections.core.tables.recipe import Recipe

    values_by_heading: dict[str, list[str]] = {}
    tables: dict[str, dict[str, str]] = {}
    for heading, value in only:
        values_by_heading.setdefault(heading, []).append(value)
    for name, meaning in codes:
        field, code = map(str.strip, name.split(":", 1))
        if tables.setdefault(field, {}).setdefault(code, meaning) != meaning:
            raise click.UsageError(f"--code gives {name} two meanings.")
    if len(dict(fixed)) < len(set(fixed)):
        raise click.UsageError("--set gives a field two values.")
    return Recipe.from_json(
        plain | {"mapping": dict(mapping), "fixed": dict(fixed), "only": values_by_heading, "codes": tables}
    )


@click.command("import", cls=output.Command)
@click.argument("kind", type=click.Choice(_KINDS))
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@click.option("--crs", default="", metavar="EPSG", help="The coordinate system, if the file names none.")
@_repeated(
    "--map", "mapping", "FIELD=HEADING", "pole=Mastenr",
    "Read a field from this column; with no heading, leave it unread.",
)  # fmt: skip
@_repeated("--set", "fixed", "FIELD=VALUE", "line=Nordlia", "One value for every row.")
@click.option("--per-line", is_flag=True, help="Pole numbers restart on each line, so an ID is LINE-NUMBER.")
@click.option("--number-poles", is_flag=True, help="The poles have no IDs, so number them along each line.")
@click.option("--sheet", default="", metavar="NAME", help="A workbook's sheet, or a file in an archive.")
@click.option("--layer", "layers", multiple=True, metavar="NAME", help="Read this layer. May be repeated.")
@click.option("--header-row", type=int, metavar="N", help="The row that has the headings.")
@_repeated("--only", "only", "HEADING=VALUE", "Type=Mast", "Read only the rows that have this value.")
@_repeated("--code", "codes", "FIELD:CODE=MEANING", "pole_material:1=creosote", "What a code stands for.")
@click.option("--dates", type=click.Choice(["day-first", "month-first"]), help="How 03/02/2024 is read.")
@click.option(
    "--tolerance",
    type=click.FloatRange(0.01, 50),
    metavar="METRES",
    help="Join the grid's layers by position within this distance. Default: 1.",
)
@click.option("--recipe", "saved", default="", metavar="NAME", help="Begin with this recipe's options.")
@click.option("--save-recipe", metavar="NAME", help="Keep the options above, if the file passes its check.")
@click.option("--department", default="", metavar="NAME", help="For new lines that name none.")
@click.option(
    "--allow-doubtful",
    is_flag=True,
    help="Take new IDs that look like stored ones, and poles that change line and move over a kilometre.",
)
@click.option("--dry-run", is_flag=True, help="Check the file and say what it would do. Import nothing.")
@output.json_option
def import_file(
    kind: str,
    files: tuple[Path, ...],
    saved: str,
    save_recipe: str | None,
    department: str,
    allow_doubtful: bool,
    dry_run: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Import a table or a GIS file. The grid may come in several files, and as CIM XML.

    The whole file is checked before anything is stored. Importing it again changes nothing, so an import
    that was cut off is finished by running it again. `stolpe withdraw` takes one back.
    """
    boot.open_database()
    from inspections.core.tables.problems import TableError
    from inspections.integration.files import importing
    from inspections.integration.files.outcome import Outcome
    from inspections.integration.files.readers.chunks import Context
    from inspections.integration.intake.journal import Journal
    from inspections.integration.intake.models import Batch
    from inspections.integration.recipes import library

    recipe = library.find(saved, kind).recipe.plus(_recipe(**options)) if saved else _recipe(**options)
    recipe = dataclasses.replace(recipe, department=department or recipe.department)
    importing.check_options(None, recipe.crs, recipe.department)
    context = Context(None, recipe.crs, recipe.department, allow_doubtful=allow_doubtful)
    file, name = _as_one(kind, files)
    journal = Journal(None, Batch.Way.COMMAND, name, allow_doubtful=allow_doubtful)
    with tempfile.TemporaryFile() as staged:
        try:
            table = importing.table_of(kind, file, name, recipe=recipe)
            with table, output.progress("Checking") as show:
                tally = importing.check(kind, table, context, staged, show)
        except TableError as error:
            error.message = f"nothing was stored.\n{error}"
            raise
        if save_recipe is not None:
            library.save_as(None, save_recipe, kind, recipe)
        if not as_json:
            _print_changes(tally.changes)
        if not dry_run:
            tally = Outcome()
            with output.progress("Storing") as show:
                for chunk, fraction in importing.chunks(staged):
                    importing.store(chunk, context, tally, journal)
                    show(fraction)
    batch = journal.batch
    _report(kind, table, context.outcome.plus(tally), batch.pk if batch else None, dry_run, as_json)
    if tally.refused:
        sys.exit(f"Error: the register changed meanwhile, so {tally.refused} rows were refused.")


def _as_one(kind: str, files: tuple[Path, ...]) -> tuple[Path, str]:
    """The file to read, and its name. An archive of several lasts as long as the command."""
    from inspections.integration.files import packing

    if len(files) == 1:
        return files[0], files[0].name
    keep = click.get_current_context().with_resource
    archive = keep(tempfile.NamedTemporaryFile())  # noqa: SIM115
    return Path(archive.name), packing.pack(kind, [keep(file.open("rb")) for file in files], archive)


def _print_changes(changes: list[dict[str, Any]]) -> None:
    from inspections.integration.intake.effects import SAFETY

    def described(example: dict[str, Any], joint: str) -> str:
        values = joint.join(filter(None, [example["before"], example["after"]]))
        detail = f"{example['metres']:,} m" if example["metres"] else f"{example['part']} {values}".strip()
        return f"{example['nis_id']} ({detail})" if detail else str(example["nis_id"])

    for change in changes:
        joint = " and " if change["code"] == "inserted" else " to "
        most = len(change["examples"]) if change["code"] in SAFETY else 5
        examples = "; ".join(described(example, joint) for example in change["examples"][:most])
        examples += " …" if change["count"] > most else ""
        colour = "red" if change["code"] in SAFETY else "yellow"
        click.echo(click.style(f"{change['message']}: {change['count']:,}.", fg=colour) + f" {examples}")
    if changes:
        click.echo()


def _report(
    kind: str, table: "Table", outcome: "Outcome", batch: int | None, dry_run: bool, as_json: bool
) -> None:
    columns = {name: table.heading(name) for name in table.places}
    unread = table.unread
    if as_json:
        facts: dict[str, Any] = {"kind": kind, "dry_run": dry_run} | dataclasses.asdict(outcome)
        output.print_json(facts | {"columns": columns, "unread": unread, "batch": batch})
        return
    counts = ", ".join(f"{getattr(outcome, n):,} {n}" for n in ("created", "updated", "unchanged", "skipped"))
    click.secho(f"{kind.title()}: {counts}.{' A dry run: nothing was stored.' if dry_run else ''}", bold=True)
    notes = [note["message"] + _where(note["count"], note["rows"]) for note in outcome.notes]
    if renamed := [f"{name} from {heading}" for name, heading in columns.items() if name != heading]:
        notes.append(f"Read {', '.join(renamed)}.")
    if unread:
        notes.append(f"Not read (see --map): {', '.join(unread)}.")
    output.print_points("Notes", notes)
    if batch:
        click.echo(f"\nTo take it back: stolpe withdraw {batch}")


def _where(count: int, rows: list[int]) -> str:
    if count == 1:
        return f" (row {rows[0]})" if rows else ""
    return f" ({count:,} rows: {', '.join(map(str, rows))}{' …' if count > len(rows) else ''})"
