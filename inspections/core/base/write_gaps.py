"""Keeps long tasks from shutting other writers out of SQLite.

It has one write lock and no queue for it: a waiting writer only looks again every 0.1 s, so transactions
that follow each other with no longer gap would keep a tablet's push waiting.
"""

import time

from django.db import connection

_GAP_SECONDS, _WORK_SECONDS = 0.11, 0.7


def let_others_write() -> None:
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        time.sleep(_GAP_SECONDS)


class WriteGaps:
    """For many short transactions in a row: leaves a gap only now and then."""

    def __init__(self) -> None:
        self.since = time.monotonic()

    def let_others_write(self) -> None:
        if time.monotonic() - self.since > _WORK_SECONDS:
            let_others_write()
            self.since = time.monotonic()
