"""Writes a backup while the product runs."""

import base64
import contextlib
import hashlib
import itertools
import json
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, connection, models, transaction
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation
from inspections.operations import schema
from inspections.operations.backups import encryption, scratch, storage
from inspections.operations.backups.archive import MANIFEST, Manifest, is_postgresql
from inspections.operations.backups.shelf import Shelf

_ROWS_AT_ONCE = 1000
_SHORT_LIVED = ("imports/",)  # a shelf would keep them for good


@dataclass
class Written:
    manifest: Manifest
    path: Path
    shelf: Shelf | None


def check_target(target: Path) -> None:
    exists = is_postgresql() or Path(connection.settings_dict["NAME"]).exists()
    if not exists or not schema.applied():
        raise Refusal("no_database", "There is nothing to back up. Check STOLPE_HOME and DATABASE_URL.")
    if target.exists() and not _is_backup(target):
        raise Refusal("exists", f"{target} exists and is not a backup, so it is left as it is.")
    if not target.parent.is_dir():
        raise Refusal("no_folder", f"The folder {target.parent} does not exist.")


def write(
    target: Path,
    progress: Callable[[float], None],
    lock: encryption.Lock | None = None,
    files: Path | None = None,
    files_key: str = "",
    allow_missing: int = 0,
) -> Written:
    """The file appears whole or not at all, and only its owner can read it.

    One that lacks more files than allowed becomes TARGET.incomplete, and so never replaces a good one.
    """
    check_target(target)
    manifest = Manifest(timezone.now().isoformat(timespec="seconds"), settings.SECRET_KEY, [])
    with contextlib.ExitStack() as stack:
        stack.enter_context(storage.refusing_a_broken_bucket())
        unfinished = stack.enter_context(scratch.folder_in(target.parent)) / "backup"
        shelf, shelve = None, None
        if files:
            if files.resolve().is_relative_to(settings.MEDIA_ROOT):
                raise Refusal("bad_folder", f"{files} is inside the storage that it would be a copy of.")
            files.mkdir(mode=0o700, exist_ok=True)
            manifest.format, manifest.shelf_key = 2, files_key
            manifest.shelf = os.path.relpath(files.resolve(), target.parent.resolve())
            shelf = Shelf(files, files_key)
            shelve = partial(shelf.keep, scratch=stack.enter_context(scratch.folder_in(files)))
        unfinished.touch(0o600)
        with (
            unfinished.open("wb") as file,
            encryption.encrypting(file, lock) as plain,
            zipfile.ZipFile(plain, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive,
        ):
            _fill(archive, manifest, shelve, progress)
        incomplete = target.with_name(f"{target.name}.incomplete")
        path = incomplete if len(manifest.missing) > allow_missing else target
        scratch.put_in_place(unfinished, path)
    if path == target:
        incomplete.unlink(missing_ok=True)
        with contextlib.suppress(DatabaseError):  # which may be read-only, or not yet upgraded
            Installation.objects.update(backed_up_at=timezone.now())
    return Written(manifest, path, shelf)


def _fill(
    archive: zipfile.ZipFile,
    manifest: Manifest,
    shelve: Callable[[str], str | None] | None,
    progress: Callable[[float], None],
) -> None:
    with _snapshot():
        manifest.migrations = [list(node) for node in schema.applied()]
        tables = manifest.tables()
        for done, (table, model) in enumerate(tables.items()):
            progress(done / len(tables) / 2)
            manifest.columns[table] = [field.attname for field in model._meta.fields]
            _add(archive, manifest, f"tables/{table}.jsonl", _lines(model, manifest))
        named = storage.named_by(tables.values())
    # A file is stored before the row that names it, and never changes, so these cover the snapshot.
    names = sorted(named.union(storage.listed()))
    for done, name in enumerate(names):
        progress(0.5 + done / len(names) / 2)
        if shelve and name in named and not name.startswith(_SHORT_LIVED):
            if sha256 := shelve(name):
                manifest.shelved[name] = sha256
            continue
        with storage.whole(name) as file_and_hash:
            if file_and_hash:  # and not compressed again
                chunks = iter(partial(file_and_hash[0].read, 2**20), b"")
                _add(archive, manifest, zipfile.ZipInfo(f"files/{name}"), chunks)
    if absent := named - manifest.files.keys():
        # An expired import or a replaced map may have been deleted since, with its row.
        manifest.missing = sorted(absent & storage.named_by(tables.values()))
    archive.writestr(MANIFEST, manifest.as_json())


@contextlib.contextmanager
def _snapshot() -> Iterator[None]:
    """Every read sees one moment, and no writer has to wait."""
    with transaction.atomic() if is_postgresql() else contextlib.nullcontext(), connection.cursor() as cursor:
        # On SQLite, Django's own transactions would take the write lock.
        cursor.execute(
            "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY" if is_postgresql() else "BEGIN"
        )
        try:
            yield
        finally:
            if not is_postgresql():
                cursor.execute("ROLLBACK")


def _lines(model: type[models.Model], manifest: Manifest) -> Iterator[bytes]:
    encode = json.JSONEncoder(default=_as_text, separators=(",", ":")).encode
    rows = (
        model._base_manager.order_by()
        .values_list(*manifest.columns[model._meta.db_table])
        .iterator(_ROWS_AT_ONCE)
    )
    while chunk := list(itertools.islice(rows, _ROWS_AT_ONCE)):
        manifest.rows += len(chunk)
        yield "".join(f"{encode(row)}\n" for row in chunk).encode()


def _as_text(value: object) -> str:
    """In the form that the field's ``to_python`` reads."""
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _add(
    archive: zipfile.ZipFile, manifest: Manifest, member: str | zipfile.ZipInfo, chunks: Iterable[bytes]
) -> None:
    digest = hashlib.sha256()
    with archive.open(member, "w", force_zip64=True) as output:
        for chunk in chunks:
            digest.update(chunk)
            output.write(chunk)
    manifest.sha256[member if isinstance(member, str) else member.filename] = digest.hexdigest()


def _is_backup(path: Path) -> bool:
    if path.stat().st_size == 0 or encryption.is_encrypted(path):
        return True
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return {MANIFEST, "tables/base_installation.jsonl"} <= set(archive.namelist())
    return False
