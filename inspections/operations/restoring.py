"""Restores a backup. The database is replaced in one step, or not at all."""

import contextlib
import itertools
import json
import shutil
import tempfile
import uuid
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from inspections.base import audit
from inspections.base.errors import Refusal
from inspections.base.models import Installation
from inspections.operations.archive import Manifest, checked, damaged, is_postgresql
from inspections.reports import authority

# Ids that were handed out after the backup live on in tablets and in signed reports. New ones start this
# far above the backup's, so that a resent grade never lands on another survey and no report number returns.
ID_GAP = 100_000
_ROWS_AT_ONCE = 1000


def restore(source: Path, overwrite: bool, progress: Callable[[float], None]) -> Manifest:
    try:
        archive = zipfile.ZipFile(source)
    except zipfile.BadZipFile as error:
        raise damaged(error) from None
    with archive:
        _check_target(overwrite)
        manifest = checked(archive)
        # Files first: each is named by its content, so they harm nothing if the rest fails.
        for done, member in enumerate(manifest.files):
            progress(done / len(manifest.files) / 2)
            with archive.open(member) as content, tempfile.SpooledTemporaryFile(2**25) as copy:
                shutil.copyfileobj(content, copy)
                default_storage.save(member.removeprefix("files/"), File(copy))
        with _empty_database():
            MigrationExecutor(connection).migrate(_newest(manifest.nodes()))
            tables = manifest.tables()
            with transaction.atomic():
                if is_postgresql():  # the migrations, in this same transaction, have made some immediate
                    connection.cursor().execute("SET CONSTRAINTS ALL DEFERRED")
                for done, model in enumerate(tables.values()):
                    progress(0.5 + done / len(tables) / 2)
                    _load(archive, model, manifest.columns[model._meta.db_table])
                connection.check_constraints()
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
            # A new epoch tells tablets to send again what they kept, and readers of the feed to start over.
            Installation.objects.update(epoch=uuid.uuid4())
            audit.record(
                None,
                "restored",
                Installation.get(),
                after={"backup": source.name, "made_at": manifest.made_at},
            )
    if authority.trusted():
        authority.publish()
    return manifest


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
    with tempfile.TemporaryDirectory(dir=live.parent, prefix=".partial-") as folder:
        connection.close()
        new = connection.settings_dict["NAME"] = Path(folder) / live.name
        try:
            yield
        finally:
            connection.close()
            connection.settings_dict["NAME"] = live
        for suffix in ("-wal", "-shm"):  # the old file's journal must never be played onto the new
            Path(f"{live}{suffix}").unlink(missing_ok=True)
        new.replace(live)


def _newest(nodes: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Those that no other depends on. Naming an earlier one as a target would roll the later ones back."""
    graph = MigrationExecutor(connection).loader.graph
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
        while chunk := list(itertools.islice(lines, _ROWS_AT_ONCE)):
            rows = [
                [
                    f.get_db_prep_save(f.to_python(value), database)
                    for f, value in zip(fields, json.loads(line), strict=True)
                ]
                for line in chunk
            ]
            cursor.executemany(insert, rows)
        if isinstance(key := model._meta.pk, models.AutoField):
            last = (model._base_manager.aggregate(last=models.Max("pk"))["last"] or 0) + ID_GAP
            if is_postgresql():
                cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [table, key.column, last])
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last])
