import os
from pathlib import Path

import click

from backend import boot, home
from backend.commands import output


@click.command(cls=output.Command)
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(file: Path) -> None:
    """Write a consistent copy of the database, files and keys to FILE. Stolpe may be running."""
    boot.start_django()
    from inspections.operations import backing_up

    with output.progress("Backing up") as progress:
        manifest = backing_up.write(file, progress)
    click.echo(
        f"Wrote {file}: {manifest.rows:,} rows and {len(manifest.files):,} files. It holds the secret key."
    )
    if manifest.missing:
        raise click.ClickException(
            f"{len(manifest.missing):,} files that the database names are not in the storage, "
            f"and so not in the backup. The first is {manifest.missing[0]}."
        )


@click.command(cls=output.Command)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--overwrite", is_flag=True, help="Replace a database that holds data. That data is lost.")
def restore(file: Path, overwrite: bool) -> None:
    """Check the backup in FILE, and put it in this installation's database and storage."""
    home.path().mkdir(mode=0o700, parents=True, exist_ok=True)
    with home.hold(alone=True):
        home.create()
        boot.start_django()
        from inspections.operations import restoring

        with output.progress("Restoring") as progress:
            manifest = restoring.restore(file, overwrite, progress)
        home.write_private(home.path() / "secret-key", manifest.secret_key)
    click.echo(f"Restored {manifest.rows:,} rows and {len(manifest.files):,} files, from {manifest.made_at}.")
    if os.environ.get("STOLPE_SECRET_KEY", manifest.secret_key) != manifest.secret_key:
        click.echo(
            "STOLPE_SECRET_KEY differs from the backup's, so new signing keys will get a new authority. "
            f"The backup's secret is in {home.path() / 'secret-key'}.",
            err=True,
        )
