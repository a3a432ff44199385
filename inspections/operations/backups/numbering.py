"""Ids after a restore.

Those handed out after the backup live on in tablets and in signed reports, and so do those of an earlier
restore of it, perhaps on a machine that is gone. Only the clock knows of them all: new ids start at its
count of seconds, so a resent grade never lands on another survey and no report number returns.
"""

from collections.abc import Iterable
from datetime import UTC, datetime

from django.db import connection, models
from django.utils import timezone

_ZERO = datetime(2026, 1, 1, tzinfo=UTC)  # which keeps ids within 32 bits, for GIS clients, until 2094
_GAP = 100_000


def skip_ahead(tables: Iterable[type[models.Model]], made_at: str) -> None:
    now = timezone.now()
    clock = int((now - _ZERO).total_seconds())
    since_backup = max(int((now - datetime.fromisoformat(made_at)).total_seconds()), 0)
    with connection.cursor() as cursor:
        for model in tables:
            if not isinstance(key := model._meta.pk, models.AutoField):
                continue
            table, last = model._meta.db_table, model._base_manager.aggregate(n=models.Max("pk"))["n"] or 0
            # A table can outrun the clock, as that of events may.
            start = clock if last < clock else last + _GAP + since_backup
            if connection.vendor == "postgresql":
                cursor.execute(
                    "SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [table, key.column, start]
                )
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
                cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, start])
