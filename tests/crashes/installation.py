"""A running demo with a broker and a database of its own, and the means to break them."""

import contextlib
import hashlib
import io
import os
import sqlite3
import time
import uuid

import psutil
import psycopg
import requests
from PIL import Image

from tests.servers import PostgreSQL, Redis, small_disk
from tests.stack import Stack, http, wait_until

_PERSONAL_KEYS = """
from inspections.core.accounts import credentials
for name in ("engineer", "head"):
    print(credentials.issue(None, User.objects.get(username=name), "personal", "test")[1])
"""


class Installation(contextlib.ExitStack):
    patience = 60  # seconds that a query waits for one of SQLite's locks

    def __init__(self, on_postgresql, megabytes=256):
        super().__init__()
        self.disk, self.small_disk = self.enter_context(small_disk(megabytes))
        self.postgresql = self.redis = None
        self.on_postgresql, self.acknowledged, self.photos = on_postgresql, set(), {}

    def start(self):
        env = {"STOLPE_JOB_LEASE_SECONDS": "4"}
        if self.on_postgresql:
            self.postgresql, self.redis = (
                self.enter_context(PostgreSQL(self.disk / "pg")),
                self.enter_context(Redis()),
            )
            env |= {"DATABASE_URL": self.postgresql.url, "REDIS_URL": self.redis.url}
        self.stack = self.enter_context(Stack(self.disk / "home", services=False, **env))
        self.launcher, self.facts = self.stack.demo()
        self.api, self.tablet = f"{self.facts['url']}/api/v1", http(self.facts["device_token"])
        keys = self.stack.run("manage", "shell", "-v0", "-c", _PERSONAL_KEYS).stdout.split()
        self.engineer, self.head = map(http, keys)
        changes = self.tablet.get(f"{self.api}/sync/pull").json()["changes"]
        (self.assignment,) = (change for change in changes if change["type"] == "assignment")

    def connect(self):
        if self.postgresql:
            return contextlib.closing(psycopg.connect(self.postgresql.url, autocommit=True))
        return contextlib.closing(sqlite3.connect(self.stack.home / "stolpe.sqlite3", timeout=self.patience))

    def sql(self, query):
        with self.connect() as connection:
            return connection.execute(query).fetchall()

    @contextlib.contextmanager
    def _impatient(self):
        before, self.patience = self.patience, 0.2
        try:
            yield
        finally:
            self.patience = before

    def is_writing(self):
        """Whether some transaction has written and not yet ended."""
        if self.postgresql:
            return bool(self.sql("SELECT 1 FROM pg_stat_activity WHERE backend_xid IS NOT NULL"))
        try:
            with self._impatient():
                self.sql("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
        return False

    def processes(self, *words):
        found = []
        for process in psutil.Process(self.launcher.pid).children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):  # as a zombie is, too
                if all(word in " ".join(process.cmdline()) for word in words):
                    found.append(process)
        return found

    def freeze_when(self, processes, condition):
        """Let the processes run a few milliseconds at a time, and leave them frozen once it holds."""
        deadline = time.monotonic() + 180
        while True:
            for process in processes:
                freeze(process)
            # The last connection to close shuts out readers too, and may be frozen as it does.
            with self._impatient(), contextlib.suppress(sqlite3.OperationalError):
                if condition():
                    return
            for process in processes:
                process.resume()
            assert time.monotonic() < deadline, "the moment never came"
            time.sleep(0.01)

    def thaw(self):
        for process in self.processes():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.resume()

    @contextlib.contextmanager
    def broker_killed_and_wiped(self):
        if self.redis:
            self.redis.stop()
            yield
            self.redis.start()
            return
        launcher = psutil.Process(self.launcher.pid)
        freeze(launcher)  # or it would restart the broker at once
        try:
            (broker,) = self.processes("valkey-server")
            broker.kill()
            yield
        finally:
            launcher.resume()

    def probes(self):
        return [http().get(f"{self.facts['url']}/{probe}").status_code for probe in ("healthz", "readyz")]

    def items(self, count):
        """Remarks and grades that leave the line's condition as it is."""
        pole = self.assignment["data"]["poles"][0]
        item = {
            "type": "observation",
            "assignment": self.assignment["id"],
            "pole": pole,
            "checkpoint": "clamps",
            "grade": 2,
        }
        return [
            item | {"id": str(uuid.uuid4()), "observed_at": "2026-05-01T10:00:00Z", "remark": "x" * 900}
            for _ in range(count)
        ]

    def push(self, items):
        """The response's status, or None where none came. Remembers what was acknowledged."""
        try:
            response = self.tablet.post(f"{self.api}/sync/push", json={"items": items})
        except requests.ConnectionError:
            return None
        if response.ok:
            results = response.json()["results"]
            assert {result["status"] for result in results} <= {"accepted", "duplicate"}
            self.acknowledged |= {uuid.UUID(result["id"]) for result in results}
        return response.status_code

    def put_photo(self, photo):
        digest = hashlib.sha256(photo).hexdigest()
        response = self.tablet.put(f"{self.api}/photos/{digest}", data=photo)
        if response.ok:
            self.photos[digest] = photo
        return response.status_code

    def calculate(self, iterations=100):
        """Queue a calculation of a renewal. Returns its assessment's id and its job's."""
        renew = {"id": "A1", "steps": [{"year": 0, "replace": [{}], "investment": 1e6, "economic_life": 35}]}
        inputs = {"run": {"iterations": iterations}, "alternatives": [{"id": "A0", "steps": []}, renew]}
        line = self.assignment["data"]["line"]["id"]
        assessment = self.engineer.post(
            f"{self.api}/assessments", json={"line": line, "inputs": inputs}
        ).json()["id"]
        return assessment, self.engineer.post(f"{self.api}/assessments/{assessment}/calculate").json()["job"][
            "id"
        ]

    def job(self, job):
        return self.sql(f"SELECT state, attempts, progress FROM base_job WHERE id = {job}")[0]

    def ending(self, job):
        """Wait for the job to end, and return its state and its number of attempts."""
        wait_until(lambda: self.job(job)[0] in ("done", "failed"), f"job {job}")
        return self.job(job)[:2]

    def check_nothing_is_lost(self):
        assert self.acknowledged <= {
            uuid.UUID(str(id_)) for (id_,) in self.sql("SELECT id FROM fieldwork_observation")
        }
        stored = dict(self.sql("SELECT sha256, original FROM fieldwork_photo"))
        for digest, photo in self.photos.items():
            assert (self.stack.home / "files" / stored[digest]).read_bytes() == photo


def freeze(process):
    """The signal takes a moment, in which a thread can still take a lock, so wait for each to stop."""
    process.suspend()
    deadline = time.monotonic() + 60
    for thread in process.threads():
        with contextlib.suppress(psutil.NoSuchProcess):
            while psutil.Process(thread.id).status() not in (psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE):
                assert time.monotonic() < deadline, f"{process} did not stop"
                time.sleep(0.001)


def new_photo():
    output = io.BytesIO()
    Image.frombytes("RGB", (200, 200), os.urandom(120_000)).save(output, "PNG")
    return output.getvalue()
