"""Writes a backup while the product runs."""

import base64
import contextlib
import hashlib
import itertools
import json
import os
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection, models, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from inspections.base.errors import Refusal
from inspections.operations.archive import MANIFEST, Manifest, is_postgresql

_ROWS_AT_ONCE = 1000


def write(target: Path, progress: Callable[[float], None]) -> Manifest:
    """The file appears whole or not at all, and only its owner can read it."""
    exists = is_postgresql() or Path(connection.settings_dict["NAME"]).exists()
    if not exists or not MigrationRecorder(connection).has_table():
        raise Refusal("no_database", "There is nothing to back up. Check STOLPE_HOME and DATABASE_URL.")
    if target.exists() and not _is_backup(target):
        raise Refusal("exists", f"{target} exists and is not a backup, so it is left as it is.")
    if not target.parent.is_dir():
        raise Refusal("no_folder", f"The folder {target.parent} does not exist.")
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as folder:
        partial = Path(folder) / "backup"
        partial.touch(0o600)
        with partial.open("wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                manifest = _fill(archive, progress)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    return manifest


def _fill(archive: zipfile.ZipFile, progress: Callable[[float], None]) -> Manifest:
    named: set[str] = set()
    with _snapshot():
        applied = sorted(map(list, MigrationRecorder(connection).applied_migrations()))
        manifest = Manifest(timezone.now().isoformat(timespec="seconds"), settings.SECRET_KEY, applied)
        tables = manifest.tables()
        for done, (table, model) in enumerate(tables.items()):
            progress(done / len(tables) / 2)
            manifest.columns[table] = [field.attname for field in model._meta.fields]
            _add(archive, manifest, f"tables/{table}.jsonl", _lines(model, manifest))
            for field in model._meta.fields:
                if isinstance(field, models.FileField):
                    named.update(filter(None, model._base_manager.values_list(field.name, flat=True)))
    # A file is stored before the row that names it, and never changes, so this list covers the snapshot.
    stored = list(_stored(""))
    for done, name in enumerate(stored):
        progress(0.5 + done / len(stored) / 2)
        with contextlib.suppress(FileNotFoundError), default_storage.open(name) as file:
            _add(archive, manifest, zipfile.ZipInfo(f"files/{name}"), file.chunks())  # not compressed again
    manifest.missing = sorted(name for name in named if f"files/{name}" not in manifest.sha256)
    archive.writestr(MANIFEST, json.dumps(vars(manifest), indent=1))
    return manifest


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


def _stored(folder: str) -> Iterator[str]:
    with contextlib.suppress(FileNotFoundError):
        folders, files = default_storage.listdir(folder)
        yield from (folder + name for name in files if not name.startswith("."))
        for name in folders:
            yield from _stored(f"{folder}{name}/")


def _is_backup(path: Path) -> bool:
    if path.stat().st_size == 0:
        return True
    with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return {MANIFEST, "tables/base_installation.jsonl"} <= set(archive.namelist())
    return False
