"""Servers that a test starts for itself on loopback, and may kill."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import psycopg

from tests.stack import wait_until
from tests.tools import need

IS_ROOT = os.geteuid() == 0


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server(contextlib.AbstractContextManager):
    def __init__(self, command, port, stop_signal=signal.SIGKILL, **options):
        self.command, self.port, self.stop_signal, self.options = (
            list(map(str, command)),
            port,
            stop_signal,
            options,
        )
        self.start()

    def start(self):
        self.process = subprocess.Popen(
            self.command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **self.options
        )
        wait_until(lambda: self.process.poll() is not None or self.ready(), self.command[0])
        assert self.process.poll() is None, f"{self.command} did not start"

    def ready(self):
        return listening(self.port)

    def stop(self):
        self.process.send_signal(self.stop_signal)
        self.process.wait()

    def __exit__(self, *exception):
        self.stop()


class Redis(Server):
    """Keeps nothing on disk, so a restart wipes it."""

    def __init__(self):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        super().__init__([need("redis-server"), "--bind", "127.0.0.1", "--port", port, "--save", ""], port)


class PostgreSQL(Server):
    """``stop`` is an immediate shutdown, from which the next start must recover."""

    def __init__(self, folder):
        installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb, port = Path(need(*map(str, installed[-1:]), "initdb")).resolve(), free_port()
        folder.mkdir()
        if IS_ROOT:  # as which PostgreSQL refuses to run
            shutil.chown(folder, "postgres")
        options = {"user": "postgres" if IS_ROOT else None, "cwd": "/"}
        setup = [
            initdb,
            "-D",
            folder,
            "-U",
            "postgres",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        ]
        subprocess.run(setup, check=True, capture_output=True, **options)
        self.url = f"postgres://postgres@127.0.0.1:{port}/postgres"
        command = [initdb.parent / "postgres", "-D", folder, "-h", "127.0.0.1", "-p", port, "-k", ""]
        super().__init__(command, port, signal.SIGQUIT, **options)

    def ready(self):
        try:
            psycopg.connect(self.url).close()
        except psycopg.OperationalError:
            return False
        return True
