"""Restores a backup. Nothing is changed until every byte of it has been checked."""

import contextlib
import os
import secrets
import tempfile
import uuid
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from inspections.core.accounts.sign_in import second_factor
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation
from inspections.operations import copies
from inspections.operations.backups import database, encryption, storage
from inspections.operations.backups.archive import Manifest, checked, damaged
from inspections.operations.backups.shelf import Shelf


@dataclass
class Restored:
    manifest: Manifest
    secret_key: str  # for the home
    missing: list[str]


def restore(
    source: Path,
    overwrite: bool,
    progress: Callable[[float], None],
    lock: encryption.Lock | None = None,
    files: Path | None = None,
    as_copy: bool = False,
    allow_missing: int = 0,
) -> Restored:
    database.check_target(overwrite)
    with _opened(source, lock) as archive, storage.refusing_a_broken_bucket():
        manifest = checked(archive)
        shelf = _shelf(files or source.parent / manifest.shelf, manifest)
        usable = [
            name
            for name, sha256 in manifest.files.items()
            if storage.fits(name, sha256) and (name not in manifest.shelved or shelf.holds(name, sha256))
        ]
        lacking = {*manifest.missing, *manifest.files}.difference(usable)
        missing = sorted(name for name in lacking if not storage.is_whole(name))
        if len(missing) > allow_missing:
            raise Refusal(
                "incomplete",
                f"Photos, reports or other files are missing or damaged in the backup: {len(missing):,}, "
                f"such as {missing[0]}. Nothing was restored. To do without them, add "
                f"--allow-missing {len(missing)}.",
            )
        # Files first: what a name holds never changes, so they harm nothing if the rest fails.
        for done, name in enumerate(usable):
            progress(done / len(usable) / 2)
            content = shelf.open(name) if name in manifest.shelved else archive.open(f"files/{name}")
            with content, storage.spool(content) as copy:
                default_storage.save(name, File(copy))
        secret_key = secrets.token_urlsafe(50) if as_copy else manifest.secret_key
        settings.SECRET_KEY = os.environ.get("STOLPE_SECRET_KEY") or secret_key
        with database.emptied():
            database.fill(archive, manifest, progress)
            # A new epoch tells tablets to send again what they kept, and readers of the feed to start over.
            Installation.objects.update(epoch=uuid.uuid4())
            second_factor.seal_anew(manifest.secret_key)
            if as_copy:
                copies.become_copy()
            facts = {"backup": source.name, "made_at": manifest.made_at, "missing": len(missing)}
            audit.record(None, "restored", Installation.get(), after=facts | {"as_copy": as_copy})
    return Restored(manifest, secret_key, missing)


@contextlib.contextmanager
def _opened(source: Path, lock: encryption.Lock | None) -> Iterator[zipfile.ZipFile]:
    encrypted = encryption.is_encrypted(source)
    if encrypted and not lock:
        raise Refusal("encrypted", "The backup is encrypted. Add --passphrase-file or --identity.")
    # The decrypted file has no name, so it is gone however this process ends.
    with source.open("rb") as file, tempfile.TemporaryFile(dir=settings.STOLPE_HOME) as plain:
        if encrypted and lock:
            try:
                encryption.decrypt(file, plain, lock)
            except ValueError as error:
                wrong = "passphrase" if lock.passphrase else "key"
                message = f"The {wrong} does not open the backup, or the file is damaged ({error})."
                raise Refusal("not_opened", f"{message} Nothing was restored.") from None
        try:
            archive = zipfile.ZipFile(plain if encrypted else file)
        except zipfile.BadZipFile as error:
            raise damaged(error) from None
        with archive:
            yield archive


def _shelf(folder: Path, manifest: Manifest) -> Shelf:
    shelf = Shelf(folder, manifest.shelf_key)
    if manifest.shelved and not folder.is_dir():
        message = f"The backup's files were kept in a folder, which is not at {folder}. Name it with --files."
        raise Refusal("no_folder", message)
    return shelf
