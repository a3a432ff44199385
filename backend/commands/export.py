from pathlib import Path

import click

from backend import boot
from backend.commands import output

_ENDINGS = {".csv": "csv", ".xlsx": "xlsx", ".geojson": "geojson", ".json": "geojson", ".gpkg": "gpkg"}
_KINDS = ["lines", "poles", "grades", "faults", "measurements", "findings", "work-orders"]


@click.command(cls=output.Command)
@click.argument("kind", type=click.Choice(_KINDS))
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--norwegian", is_flag=True, help="CSV for Norwegian Excel: semicolons and decimal commas.")
def export(kind: str, file: Path, norwegian: bool) -> None:
    """Export to a file. Its ending picks the format: .csv, .xlsx, .geojson or .gpkg."""
    if file.suffix.lower() not in _ENDINGS:
        raise click.ClickException(f"{file.name} must end in .csv, .xlsx, .geojson or .gpkg.")
    if not file.parent.is_dir():
        raise click.ClickException(f"there is no folder {file.parent}.")
    boot.open_database()
    from inspections.exchange import exporting

    partial = file.with_name(f".{file.name}.partial")  # a failed export leaves an older file whole
    try:
        with partial.open("wb") as stream, output.progress("Exporting") as show:
            count = exporting.export(None, kind, _ENDINGS[file.suffix.lower()], stream, norwegian, show)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)
    click.echo(f"Wrote {count:,} {'row' if count == 1 else 'rows'} to {file}.")
