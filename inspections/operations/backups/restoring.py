"""Restores a backup. The database is replaced in one step, or not at all."""

import contextlib
import itertools
import json
import os
import secrets
import tempfile
import uuid
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from inspections.base import audit
from inspections.base.errors import Refusal
from inspections.base.models import Installation
from inspections.operations import copies, schema
from inspections.operations.backups import age, numbering, scratch, stored
from inspections.operations.backups.archive import Manifest, checked, damaged, is_postgresql
from inspections.operations.backups.shelf import Shelf

_ROWS_AT_ONCE = 1000


@dataclass
class Restored:
    manifest: Manifest
    secret_key: str  # for the home
    missing: list[str]


def restore(
    source: Path,
    overwrite: bool,
    progress: Callable[[float], None],
    lock: age.Lock | None = None,
    files: Path | None = None,
    as_copy: bool = False,
    allow_missing: int = 0,
) -> Restored:
    _check_target(overwrite)
    with _opened(source, lock) as archive, stored.refusing_a_broken_bucket():
        manifest = checked(archive)
        shelf = _shelf(files or source.parent / manifest.shelf, manifest)
        usable = [
            name
            for name, sha256 in manifest.files.items()
            if stored.fits(name, sha256) and (name not in manifest.shelved or shelf.holds(name, sha256))
        ]
        lacking = {*manifest.missing, *manifest.files}.difference(usable)
        missing = sorted(name for name in lacking if not stored.is_whole(name))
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
            with content, stored.spool(content) as copy:
                default_storage.save(name, File(copy))
        secret_key = secrets.token_urlsafe(50) if as_copy else manifest.secret_key
        settings.SECRET_KEY = os.environ.get("STOLPE_SECRET_KEY") or secret_key
        with _empty_database():
            _fill(archive, manifest, progress)
            # A new epoch tells tablets to send again what they kept, and readers of the feed to start over.
            Installation.objects.update(epoch=uuid.uuid4())
            if as_copy:
                copies.become_one()
            facts = {"backup": source.name, "made_at": manifest.made_at, "missing": len(missing)}
            audit.record(None, "restored", Installation.get(), after=facts | {"as_copy": as_copy})
    return Restored(manifest, secret_key, missing)


@contextlib.contextmanager
def _opened(source: Path, lock: age.Lock | None) -> Iterator[zipfile.ZipFile]:
    encrypted = age.is_encrypted(source)
    if encrypted and not lock:
        raise Refusal("encrypted", "The backup is encrypted. Add --passphrase-file or --identity.")
    # The decrypted file has no name, so it is gone however this process ends.
    with source.open("rb") as file, tempfile.TemporaryFile(dir=settings.STOLPE_HOME) as plain:
        if encrypted and lock:
            try:
                age.decrypt(file, plain, lock)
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


def _fill(archive: zipfile.ZipFile, manifest: Manifest, progress: Callable[[float], None]) -> None:
    """Make the tables as they were, load them, and bring them up to date."""
    MigrationExecutor(connection).migrate(_newest(manifest.nodes()))
    tables = manifest.tables()
    with transaction.atomic():
        if is_postgresql():  # the migrations, in this same transaction, have made some immediate
            connection.cursor().execute("SET CONSTRAINTS ALL DEFERRED")
        for done, model in enumerate(tables.values()):
            progress(0.5 + done / len(tables) / 2)
            _load(archive, model, manifest.columns[model._meta.db_table])
        connection.check_constraints()
        numbering.skip_ahead(tables.values(), manifest.made_at)
    with _checking_at_once():
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
    today = apps.get_models(include_auto_created=True)
    numbering.skip_ahead((m for m in today if m._meta.db_table not in tables), manifest.made_at)


def _check_target(overwrite: bool) -> None:
    if not is_postgresql() and overwrite:
        return  # without opening it, since a damaged file is a good reason to restore
    with connection.cursor() as cursor:
        if is_postgresql():
            cursor.execute(
                "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
                "AND pid <> pg_backend_pid() AND application_name = 'stolpe'"
            )
            if cursor.fetchone()[0]:
                raise Refusal(
                    "in_use", "Stolpe is still connected to this database. Stop it on every host first."
                )
        for table in {"accounts_user", "register_line"} & set(connection.introspection.table_names()):
            cursor.execute(f"SELECT 1 FROM {table} LIMIT 1")
            if cursor.fetchone() and not overwrite:
                message = (
                    "This installation already holds data. Back it up, then add --overwrite to replace it."
                )
                raise Refusal("not_empty", message)


@contextlib.contextmanager
def _empty_database() -> Iterator[None]:
    if is_postgresql():
        with transaction.atomic(), connection.cursor() as cursor:
            for table in [*connection.introspection.django_table_names(), "django_migrations"]:
                cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)} CASCADE")
            yield
        return
    live = Path(connection.settings_dict["NAME"])
    with scratch.folder_in(live.parent) as folder:
        connection.close()
        new = connection.settings_dict["NAME"] = folder / live.name
        try:
            yield
        finally:
            connection.close()
            connection.settings_dict["NAME"] = live
        for suffix in ("-wal", "-shm"):  # the old file's journal must never be played onto the new
            Path(f"{live}{suffix}").unlink(missing_ok=True)
        scratch.put_in_place(new, live)


def _newest(nodes: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Those that no other depends on. Naming an earlier one as a target would roll the later ones back."""
    graph = schema.loader().graph
    return [node for node in nodes if not any(child.key in nodes for child in graph.node_map[node].children)]


def _load(archive: zipfile.ZipFile, model: type[models.Model], columns: list[str]) -> None:
    by_name = {field.attname: field for field in model._meta.fields}
    fields, quote, table = (
        [by_name[name] for name in columns],
        connection.ops.quote_name,
        model._meta.db_table,
    )
    names = ", ".join(quote(field.column) for field in fields)
    insert = f"INSERT INTO {quote(table)} ({names}) VALUES ({', '.join(['%s'] * len(fields))})"
    with archive.open(f"tables/{table}.jsonl") as lines, connection.cursor() as cursor:
        database = cursor.db
        cursor.execute(f"DELETE FROM {quote(table)}")  # what a migration has put there is in the backup too
        while chunk := list(itertools.islice(lines, _ROWS_AT_ONCE)):
            rows = [
                [
                    f.get_db_prep_save(f.to_python(value), database)
                    for f, value in zip(fields, json.loads(line), strict=True)
                ]
                for line in chunk
            ]
            cursor.executemany(insert, rows)


@contextlib.contextmanager
def _checking_at_once() -> Iterator[None]:
    """Here all migrations share one transaction, and PostgreSQL alters no table that has checks pending."""

    def execute(run: Callable[..., object], sql: str, *rest: object) -> object:
        if is_postgresql() and str(sql).startswith(("ALTER TABLE", "CREATE INDEX", "CREATE UNIQUE", "DROP")):
            connection.check_constraints()
        return run(sql, *rest)

    with connection.execute_wrapper(execute):
        yield
