"""Servers that a test starts for itself on loopback, and may kill."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import tempfile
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


@contextlib.contextmanager
def small_disk(megabytes):
    """A folder, and whether it could be made a file system of its own. Only then may it be filled."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m,mode=755", "tmpfs", folder]
        mounted = IS_ROOT and subprocess.run(mount, capture_output=True).returncode == 0
        if mounted:
            stack.callback(subprocess.run, ["umount", "--lazy", folder], check=True)
        Path(folder).chmod(0o755)
        yield Path(folder), mounted


@contextlib.contextmanager
def filled(disk, leaving=0):
    assert disk.is_mount()
    ballast = disk / "ballast"
    with ballast.open("wb", buffering=0) as file:
        with contextlib.suppress(OSError):
            while file.write(bytes(2**20)):
                pass
        file.truncate(file.tell() - leaving)
    try:
        yield
    finally:
        ballast.unlink()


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

    def __init__(self, folder, tls=False):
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
        if tls:
            make = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout server.key -out server.crt"
            subprocess.run(
                [need("openssl"), *make.split()], check=True, capture_output=True, **options | {"cwd": folder}
            )
            command += ["-l"]
        super().__init__(command, port, signal.SIGQUIT, **options)

    def ready(self):
        try:
            psycopg.connect(self.url).close()
        except psycopg.OperationalError:
            return False
        return True
