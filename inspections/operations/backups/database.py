"""Replaces the database with a backup's, in one step or not at all."""

import contextlib
import itertools
import json
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from django.apps import apps
from django.core.management import call_command
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from inspections.core.base.errors import Refusal
from inspections.operations import schema
from inspections.operations.backups import numbering, scratch
from inspections.operations.backups.archive import Manifest, is_postgresql

_ROWS_AT_ONCE = 1000


def fill(archive: zipfile.ZipFile, manifest: Manifest, progress: Callable[[float], None]) -> None:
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


def check_target(overwrite: bool) -> None:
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
def emptied() -> Iterator[None]:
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
    """The migrations that no other depends on. An earlier one as the target would undo the later ones."""
    graph = schema.loader().graph
    return [node for node in nodes if not any(child.key in nodes for child in graph.node_map[node].children)]


def _load(archive: zipfile.ZipFile, model: type[models.Model], columns: list[str]) -> None:
    by_name = {field.attname: field for field in model._meta.fields}
    fields = [by_name[name] for name in columns]
    quote = connection.ops.quote_name
    table = model._meta.db_table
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
