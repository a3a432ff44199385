"""Keeps one stalled database lock from taking the whole server with it."""

from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from waitress.task import ThreadedTaskDispatcher

_THREADS = {"health": 1, "monitoring": 2, "reads": 8, "writes": 8}
_LANES = {"/healthz": "health", "/readyz": "monitoring", "/metrics": "monitoring"}


def limit_waiting(lock_seconds: int, idle_seconds: int) -> None:
    """On PostgreSQL: give up waiting for a lock, and lose those of a transaction that this process stalls.

    A limit that the operator has set, for the role or in DATABASE_URL, is left as it is.
    """
    limits = {"lock_timeout": lock_seconds, "idle_in_transaction_session_timeout": idle_seconds}

    def limit(connection: BaseDatabaseWrapper, **unused: object) -> None:
        if connection.vendor == "postgresql":
            for name, seconds in limits.items():
                connection.connection.execute(
                    "SELECT set_config(%s, %s, false) WHERE current_setting(%s) = '0'",
                    [name, f"{seconds}s", name],
                )

    connection_created.connect(limit, weak=False)


class Lanes:
    """waitress's threads, in pools: writes that wait hold up no page, and nothing holds up /healthz."""

    def __init__(self) -> None:
        self.pools = {lane: ThreadedTaskDispatcher() for lane in _THREADS}
        for lane, count in _THREADS.items():
            self.pools[lane].set_thread_count(count)

    def add_task(self, task: Any) -> None:
        request = next(iter(getattr(task, "requests", ())), None)
        writes = getattr(request, "command", "GET") not in ("GET", "HEAD")
        lane = "writes" if writes else _LANES.get(getattr(request, "path", ""), "reads")
        self.pools[lane].add_task(task)

    def shutdown(self) -> None:
        for pool in self.pools.values():
            pool.shutdown()
