from pathlib import Path

import click

from backend import boot
from backend.commands import output

_ENDINGS = {f".{name}": name for name in ("csv", "xlsx", "geojson", "gpkg", "gpx", "kml")} | {
    ".json": "geojson"
}
_KINDS = ["lines", "poles", "grades", "faults", "measurements", "findings", "work-orders"]
_KINDS += ["sections", "switches", "new-switches"]


@click.command(cls=output.Command)
@click.argument("kind", type=click.Choice(_KINDS))
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--norwegian", is_flag=True, help="CSV for Norwegian Excel: semicolons and decimal commas.")
@click.option(
    "--crs", default="", metavar="EPSG", help="The coordinate system. Without one, longitude and latitude."
)
@click.option("--line", default="", metavar="ID", help="Only what belongs to the line with this NIS ID.")
def export(kind: str, file: Path, norwegian: bool, crs: str, line: str) -> None:
    """Export to a file. Its ending picks the format: .csv, .xlsx, .geojson, .gpkg, .gpx or .kml."""
    if file.suffix.lower() not in _ENDINGS:
        raise click.ClickException(f"{file.name} must end in .csv, .xlsx, .geojson, .gpkg, .gpx or .kml.")
    if not file.parent.is_dir():
        raise click.ClickException(f"there is no folder {file.parent}.")
    boot.open_database()
    from inspections.integration.files import exporting

    options = exporting.Options(_ENDINGS[file.suffix.lower()], norwegian, crs, line)
    partial = file.with_name(f".{file.name}.partial")  # a failed export leaves an older file whole
    try:
        with partial.open("wb") as stream, output.progress("Exporting") as show:
            count, unplaced = exporting.write(None, kind, options, stream, show)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)
    click.echo(f"Wrote {count:,} {'row' if count == 1 else 'rows'} to {file}.")
    if unplaced:
        click.echo(f"Left out for want of a position: {unplaced:,}.")
