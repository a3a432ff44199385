"""Runs the real ``stolpe`` command in processes of its own."""

import contextlib
import fcntl
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import psycopg
import requests

from tests import migrated
from tests.tools import ROOT

_WITH_DATABASE = ("demo", "serve", "web", "manage", "import", "export", "plan", "basemap")


def clean_environment(home, **extra):
    """An environment with nothing of the machine's or the test run's Stolpe settings."""
    ours = ("STOLPE_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "PYTEST_")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return inherited | {"STOLPE_HOME": str(home), "PYTHONPATH": str(ROOT)} | extra


def wait_until(condition, what, seconds=180):
    """The first true value of ``condition``. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


class Stack(contextlib.ExitStack):
    """One installation. With ``services`` it uses the servers in DATABASE_URL and REDIS_URL, where set.

    Unless ``from_nothing``, a command that would make a SQLite database finds one that is migrated.
    """

    def __init__(self, home, services=True, from_nothing=False, **env):
        super().__init__()
        self.from_nothing = from_nothing
        self.home, self.env = Path(home), clean_environment(home)
        if services and os.environ.get("DATABASE_URL", "").startswith("postgres"):
            self.env["DATABASE_URL"] = self.enter_context(_own_database(os.environ["DATABASE_URL"]))
        if services and os.environ.get("REDIS_URL"):
            self.env["REDIS_URL"] = self.enter_context(_own_redis_number(os.environ["REDIS_URL"]))
        self.env |= env

    def run(self, *arguments, **options):
        return subprocess.run(
            self._command(arguments), env=self.env, capture_output=True, text=True, timeout=600, **options
        )

    def start(self, *arguments):
        """Start a command that keeps running. Its output is in the file ``process.log``."""
        log = Path(self.enter_context(tempfile.TemporaryDirectory())) / "output"
        with log.open("w") as file:
            process = subprocess.Popen(
                self._command(arguments), env=self.env, stdout=file, stderr=file, start_new_session=True
            )
        process.log = log
        self.callback(interrupt, process)
        return process

    def shell(self, script):
        """Run Python with the models at hand. Returns what it prints."""
        done = self.run("manage", "shell", "-v0", "-c", script)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def serve(self):
        """Start everything. Returns its process and its address."""
        process = self.start("serve", "--port", "0")
        wait_until(lambda: "Ctrl-C" in process.log.read_text() or process.poll() is not None, "serve")
        assert process.poll() is None, process.log.read_text()
        return process, re.search(r"is at (\S+)", process.log.read_text())[1]

    def demo(self, *options):
        """Start the demo and wait until it is ready. Returns its process and its demo.json."""
        ready = self.home / "demo.json"
        ready.unlink(missing_ok=True)
        process = self.start("demo", "--port", "0", *options)
        wait_until(lambda: ready.exists() or process.poll() is not None, "the demo", 600)
        assert ready.exists(), process.log.read_text()
        return process, json.loads(ready.read_text())

    def _command(self, arguments):
        database = self.home / "stolpe.sqlite3"
        makes_one = arguments[0] in _WITH_DATABASE and "DATABASE_URL" not in self.env
        if makes_one and not self.from_nothing and not database.exists():
            migrated.copy_to(database)
        return [sys.executable, "-m", "backend", *map(str, arguments)]


def interrupt(process):
    """Press Ctrl-C, wait, and return the descendants that are still alive."""
    if process.poll() is not None:
        return []
    family = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    process.wait(60)
    return [p for p in psutil.wait_procs(family, timeout=2)[1] if p.status() != psutil.STATUS_ZOMBIE]


def http(token=None):
    session = requests.Session()
    session.trust_env = False
    if token:
        session.headers["Authorization"] = f"Bearer {token}"
    return session


@contextlib.contextmanager
def _own_database(url):
    name = f"test_stolpe_{uuid.uuid4().hex[:12]}"
    with psycopg.connect(url, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(url)._replace(path=f"/{name}").geturl()
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextlib.contextmanager
def _own_redis_number(url):
    """Installations that run side by side must not take each other's messages."""
    for number in range(1, 16):
        with (Path(tempfile.gettempdir()) / f"stolpe-test-redis-{number}.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield urlsplit(url)._replace(path=f"/{number}").geturl()
            return
    raise RuntimeError("all of Redis's databases are in use")
