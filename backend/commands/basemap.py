from pathlib import Path
from typing import cast

import click

from backend import boot
from backend.commands import output


@click.command(cls=output.Command)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--credit", default="", help="Shown on every map. An MBTiles file's own is the default.")
@click.option("--layer", default="", help="Which of a GeoPackage's raster layers, if it has several.")
@output.json_option
def basemap(file: Path, credit: str, layer: str, as_json: bool) -> None:
    """Make the raster MBTiles or GeoPackage in FILE the base map. Stolpe may be running."""
    boot.open_database()
    from inspections.grid.basemaps import loading

    with output.progress("Loading") as progress:
        base = loading.load_file(file, credit, layer, progress)
    if as_json:
        facts = ("name", "credit", "tiles", "size", "bounds", "max_zoom")
        output.print_json({name: getattr(base, name) for name in facts})
    else:
        west, south, east, north = cast(list[float], base.detail_bounds)
        click.echo(
            f"Loaded {base.tiles:,} tiles ({base.size / 2**20:,.1f} MB), down to zoom level {base.max_zoom}. "
            f"They cover latitudes {south:.2f} to {north:.2f} and longitudes {west:.2f} to {east:.2f}."
        )
