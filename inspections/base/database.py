import time

from django.db import connection


def let_others_write() -> None:
    """Call it between the transactions of a long task.

    SQLite has one write lock and no queue for it: a waiting writer only looks again every 100 ms at worst,
    so transactions that follow each other with no gap would keep a tablet's push out.
    """
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        time.sleep(0.05)
