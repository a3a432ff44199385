import contextlib
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

import click
from django.apps import apps
from django.db import connections

from backend import boot, home
from backend.commands import output

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_FOLDER = click.Path(file_okay=False, path_type=Path)
passphrase_option = click.option(
    "--passphrase-file", type=_FILE, help="A file whose first line is the backup's passphrase."
)
missing_option = click.option(
    "--allow-missing",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Go on though up to N stored files are missing or damaged.",
)


@click.command(cls=output.Command)
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@passphrase_option
@click.option("--recipient", multiple=True, metavar="KEY", help="Encrypt to this public age or SSH key.")
@click.option("--files", type=_FOLDER, help="Keep photos, reports and maps here, and copy only new ones.")
@missing_option
def backup(
    file: Path, passphrase_file: Path | None, recipient: tuple[str], files: Path | None, allow_missing: int
) -> None:
    """Write a consistent copy of the database, files and keys to FILE. Stolpe may be running."""
    if passphrase_file and recipient:
        raise click.UsageError("Give --passphrase-file or --recipient, not both.")
    boot.start_django()
    from inspections.operations.backups import encryption, shelf, writing

    lock = encryption.passphrase_in(passphrase_file) if passphrase_file else None
    lock = encryption.recipients(recipient) if recipient else lock
    with _tidily(file, *filter(None, [files])), output.progress("Backing up") as progress:
        writing.check_target(file)
        key, key_file = "", home.path() / "backup-files-key"
        if files and lock:
            if not key_file.exists():
                home.path().mkdir(mode=0o700, parents=True, exist_ok=True)
                home.write_private(key_file, shelf.new_key())
            key = key_file.read_text().strip()
        written = writing.write(file, progress, lock, files, key, allow_missing)
    manifest, missing = written.manifest, written.manifest.missing
    copied = f" ({written.shelf.added:,} new in {files})" if written.shelf else ""
    click.echo(f"Wrote {written.path}: {manifest.rows:,} rows and {len(manifest.files):,} files{copied}.")
    if not lock:
        _warn(
            "The backup is not encrypted. Whoever reads it has all the data, and can sign as this "
            "installation. Add --passphrase-file or --recipient."
        )
    if written.shelf and (lost := written.shelf.only_here):
        _warn(f"Files are missing or damaged in the storage, but whole in {files}: {_some(lost)}.")
    if missing:
        problem = f"Files are missing or damaged in the storage, and so not in the backup: {_some(missing)}."
        if written.path != file:
            advice = f"If they are lost for good, add --allow-missing {len(missing)}."
            raise click.ClickException(f"{problem} {file} is left as it was. {advice}")
        _warn(problem)


@click.command(cls=output.Command)
@click.argument("file", type=_FILE)
@click.option("--overwrite", is_flag=True, help="Replace a database that holds data. That data is lost.")
@passphrase_option
@click.option("--identity", type=_FILE, help="A file with the private key of one of the backup's recipients.")
@click.option("--files", type=_FOLDER, help="The backup's folder of files, if it has moved.")
@click.option("--as-copy", is_flag=True, help="For tests: a new authority, and no mail, pulls or webhooks.")
@missing_option
def restore(
    file: Path,
    overwrite: bool,
    passphrase_file: Path | None,
    identity: Path | None,
    files: Path | None,
    as_copy: bool,
    allow_missing: int,
) -> None:
    """Check the backup in FILE, and put it in this installation's database and storage."""
    if passphrase_file and identity:
        raise click.UsageError("Give --passphrase-file or --identity, not both.")
    home.path().mkdir(mode=0o700, parents=True, exist_ok=True)
    with _tidily(), home.hold(alone=True):
        home.create()
        boot.start_django()
        from inspections.decisions.reports.signing import authority
        from inspections.operations.backups import encryption, restoring

        lock = encryption.passphrase_in(passphrase_file) if passphrase_file else None
        lock = encryption.identities_in(identity) if identity else lock
        with output.progress("Restoring") as progress:
            restored = restoring.restore(file, overwrite, progress, lock, files, as_copy, allow_missing)
        manifest = restored.manifest
        home.write_private(home.path() / "secret-key", restored.secret_key)
        if manifest.shelf_key and not as_copy:
            home.write_private(home.path() / "backup-files-key", manifest.shelf_key)
        if authority.trusted():
            authority.publish()
    click.echo(f"Restored {manifest.rows:,} rows and {len(manifest.files):,} files, from {manifest.made_at}.")
    if restored.missing:
        _warn(f"Files are missing or damaged: {_some(restored.missing)}.")
    if as_copy:
        click.echo("This is a copy, with an authority of its own. Mail, pulls and webhooks are off.")
        return
    click.echo(
        "This installation has the original's authority and keys, so auditors will believe what it signs, "
        "and it sends mail, pulls and webhooks as the original did. If it is for tests or training, restore "
        "again with --overwrite --as-copy."
    )
    if os.environ.get("STOLPE_SECRET_KEY", manifest.secret_key) != manifest.secret_key:
        _warn(
            "STOLPE_SECRET_KEY differs from the backup's, so new signing keys will get a new authority. "
            f"The backup's secret is in {home.path() / 'secret-key'}."
        )


@contextlib.contextmanager
def _tidily(*made: Path) -> Iterator[None]:
    """Being stopped leaves no half-written file, and running as root none that the service cannot read."""

    def stop(number: int, frame: object) -> None:
        signal.signal(number, signal.SIG_IGN)
        sys.exit(128 + number)

    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, stop)
    try:
        yield
    finally:
        if apps.ready:  # not yet, where a restore was refused because Stolpe is running
            connections.close_all()
        home.hand_back(*made)


def _some(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more"


def _warn(text: str) -> None:
    click.echo(f"Warning: {text}", err=True)
