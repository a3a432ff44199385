"""Gets Django ready for a command or a process."""

import atexit
import contextlib
import fcntl
import functools
import gc
import os
from collections.abc import Iterator
from importlib import import_module

import django
from django.conf import settings
from django.core.management import call_command
from django.db import connection

from backend import environment, home

_held: list[object] = []  # for as long as this process lives
_MIGRATION_LOCK = 0x53544F4C


@functools.cache
def start_django() -> None:
    """Load the apps and the Celery app. Touches neither the home nor the database."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "backend.settings"
    environment.check()
    with _importing():
        django.setup()
        import_module("backend.celery")


@functools.cache
def load_everything() -> None:
    """Import what a server's parts use, once, so that they share it and no first request is slow."""
    from django.urls import get_resolver

    start_django()
    with _importing():
        get_resolver().check()
        for name in ("waitress", "celery.apps.worker", "celery.concurrency.prefork", "kombu.transport.redis"):
            import_module(name)
    os.environ["CELERY_SKIP_CHECKS"] = "1"  # Django's, which the tests run
    vars(import_module("celery.platforms"))["_setproctitle"] = None  # the launcher names the processes


@contextlib.contextmanager
def _importing() -> Iterator[None]:
    """Modules live for good. Searching them for garbage takes time, and unshares a fork's memory."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.set_threshold(20_000)  # a push makes thousands of objects, and no garbage
        gc.enable()


def start_translations() -> None:
    """Just enough of Django for a command that makes or reads a PDF with no database."""
    settings.configure(LANGUAGE_CODE="en")
    django.setup()


def open_database() -> None:
    """Start Django with a database that is ready, making the home and the tables on first use."""
    home.path().mkdir(mode=0o700, parents=True, exist_ok=True)
    atexit.register(home.hand_back)
    _held.append(home.hold(alone=False))
    # Two commands that start together must not both make a secret, or both migrate.
    with (home.path() / "setup.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        home.create()
        start_django()
        with _alone_across_hosts():
            _migrate()
            from inspections.decisions.reports.signing import authority
            from inspections.operations import copies

            copies.turn_off_mail_if_copy()
            authority.publish()


def _migrate() -> None:
    from inspections.operations import schema

    schema.refuse_newer(applied := schema.applied())
    if len(applied) < len(schema.loader().graph.nodes):
        call_command("migrate", verbosity=0, interactive=False, skip_checks=True)


@contextlib.contextmanager
def _alone_across_hosts() -> Iterator[None]:
    if connection.vendor != "postgresql":
        yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
    try:
        yield
    finally:
        connection.close()  # which releases the lock
