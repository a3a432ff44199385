"""What each of the launcher's child processes runs."""

import os
import socket
import warnings
from typing import Any

from django.conf import settings

from backend import stalls

# The largest import, with room for its form.
MAX_REQUEST_BYTES = 510 * 2**20


def web(listener: socket.socket) -> None:

    from django.core.wsgi import get_wsgi_application
    from waitress.server import create_server

    from backend import upload_gate

    stalls.limit_waiting(lock_seconds=10, idle_seconds=120)
    proxy: dict[str, Any] = {
        "trusted_proxy": settings.STOLPE_PROXY,
        "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
    }
    server = create_server(
        get_wsgi_application(),
        sockets=[listener],
        _dispatcher=stalls.Lanes(),  # type: ignore[arg-type]
        ident="Stolpe",
        connection_limit=500,
        asyncore_use_poll=True,
        max_request_body_size=MAX_REQUEST_BYTES,
        **(proxy if settings.STOLPE_PROXY else {}),
    )
    server.channel_class = upload_gate.Channel  # type: ignore[union-attr]
    server.run()


def worker(queue: str, concurrency: int) -> None:
    from celery.apps import worker as celery_worker
    from celery.exceptions import SecurityWarning

    from backend.celery import app

    # Its six lines about running as root, and its farewell, would bury the launcher's own output.
    warnings.simplefilter("ignore", SecurityWarning)
    celery_worker.safe_say = lambda *arguments, **options: None
    if queue == "bulk":
        os.nice(10)
    options = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=WARNING"]
    stalls.limit_waiting(lock_seconds=60, idle_seconds=600)
    app.worker_main(["--quiet", "worker", "-Q", queue, f"-c{concurrency}", "-n", f"{queue}@%h", *options])


def beat() -> None:
    from backend.celery import app
    from inspections.core.base import jobs, runner

    stalls.limit_waiting(lock_seconds=10, idle_seconds=600)
    runner.start_watches()
    app.conf.beat_schedule = jobs.beat_schedule()
    # What is due is read from the database, so the scheduler needs no file of its own.
    app.Beat(scheduler="celery.beat:Scheduler", loglevel="WARNING", quiet=True).run()
