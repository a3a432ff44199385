"""Inserting and reading many rows in one statement, on either database.

``bulk_create`` prepares every value in Python, which would be most of a push's time, and on SQLite it
needs a statement for every 999 values. Here the rows travel as one JSON text. Likewise the ORM takes longer
to build a query for hundreds of IDs than the database takes to answer it.
"""

import datetime
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django.db import connection, models


def insert(model: type[models.Model], rows: Sequence[Mapping[str, Any]], ending: str = "") -> list[Any]:
    """Every row has the same keys, which are column names. A UUID is its ``hex``, and a time a ``stamp``.

    ``ending`` is an ON CONFLICT clause, or a RETURNING clause whose rows are returned.
    """
    if not rows:
        return []
    table = model._meta.db_table
    columns = ", ".join(f'"{name}"' for name in rows[0])
    if connection.vendor == "postgresql":
        source = f"{columns} FROM json_populate_recordset(NULL::{table}, %s::json)"
    else:
        source = ", ".join(f"json_extract(value, '$.{name}')" for name in rows[0]) + " FROM json_each(%s)"
    with connection.cursor() as cursor:
        cursor.execute(
            # Without a WHERE, SQLite reads the ON of ON CONFLICT as the start of a join.
            f"INSERT INTO {table} ({columns}) SELECT {source} WHERE true {ending}",
            [json.dumps(rows, ensure_ascii=False, separators=(",", ":"))],
        )
        return list(cursor.fetchall()) if cursor.description else []


def select(sql: str, *lists: Iterable[float | str]) -> list[Any]:
    """Each ``IN %s`` in the query takes one of the lists, of numbers, texts, or UUIDs as ``hex``."""
    texts = [json.dumps(list(values), ensure_ascii=False) for values in lists]
    if connection.vendor == "postgresql":
        sql = sql.replace("IN %s", "= ANY(%s)")
        texts = [f"{{{text[1:-1]}}}" for text in texts]
    else:
        sql = sql.replace("IN %s", "IN (SELECT value FROM json_each(%s))")
    with connection.cursor() as cursor:
        cursor.execute(sql, texts)
        return list(cursor.fetchall())


def stamp(time: datetime.datetime) -> str:
    """A time as Django stores it in SQLite. PostgreSQL reads it alike, since its sessions run in UTC."""
    return time.astimezone(datetime.UTC).isoformat(" ").removesuffix("+00:00")
