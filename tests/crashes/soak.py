"""200 times kill -9, while tablets push and jobs run. It takes minutes, so it runs only when named:

    nice ./run test tests/crashes/soak.py -s [-k postgresql]

It starts servers of its own. On SQLite there is no database to kill, and the broker is the embedded one.
"""

import contextlib
import hashlib
import random
import threading
import time
import uuid
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import requests

from tests.crashes.installation import Installation, new_photo
from tests.stack import http, wait_until

KILLS, TABLETS = 200, 4
# The database itself keeps count, since a job's row shows only its last ending.
_COUNTED = {
    "base_job": ("finished_at", "NEW.finished_at IS NOT NULL"),
    "assessments_calculation": ("result", "NEW.result IS NOT NULL"),
}
_RETRY = """
from inspections.core.base import jobs
for job in Job.objects.filter(state="failed"):
    jobs.retry(None, job)
"""


class Soak(Installation):
    def __init__(self, on_postgresql):
        super().__init__(on_postgresql, megabytes=4096)
        self.stopping, self.answers, self.attached = threading.Event(), Counter(), set()

    def count_endings(self):
        with self.connect() as database:
            database.execute("CREATE TABLE endings (name text, id bigint)")
            for table, (column, ended) in _COUNTED.items():
                action = f"BEGIN INSERT INTO endings VALUES ('{table}', NEW.id);"
                if self.postgresql:
                    body = f"$$ {action} RETURN NULL; END $$ LANGUAGE plpgsql"
                    database.execute(f"CREATE FUNCTION {table}() RETURNS trigger AS {body}")
                action = f"EXECUTE FUNCTION {table}()" if self.postgresql else f"{action} END"
                when = f"AFTER UPDATE OF {column} ON {table} FOR EACH ROW WHEN ({ended})"
                database.execute(f"CREATE TRIGGER {table}_ends {when} {action}")

    def send(self, client, method, path, **body):
        """Again and again until it is acknowledged, as a tablet does."""

        def acknowledged():
            try:
                response = client.request(method, f"{self.api}/{path}", timeout=120, **body)
            except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
                self.answers["none"] += 1
                return None
            self.answers[response.status_code] += 1
            assert response.ok or response.status_code == 503, response.text
            return response.ok and [response]

        return wait_until(acknowledged, path, 600)[0]

    def be_a_tablet(self, number):
        tablet, pole = http(self.facts["device_token"]), self.assignment["data"]["poles"][number]
        while not self.stopping.wait(0.1):
            items = [item | {"pole": pole, "remark": ""} for item in self.items(20)]
            if len(self.photos) < len(self.acknowledged) / 200:
                digest = hashlib.sha256(photo := new_photo()).hexdigest()
                self.send(tablet, "PUT", f"photos/{digest}", data=photo)
                self.photos[digest], items[0]["photos"] = photo, [digest]
                self.attached.add((uuid.UUID(items[0]["id"]), digest))
            results = self.send(tablet, "POST", "sync/push", json={"items": items}).json()["results"]
            assert {result["status"] for result in results} in ({"accepted"}, {"duplicate"})
            self.answers["duplicate"] += results[0]["status"] == "duplicate"
            self.acknowledged.update([uuid.UUID(result["id"]) for result in results])

    def be_an_engineer(self):
        new = {"line": self.assignment["data"]["line"]["id"], "inputs": {"run": {"iterations": 5000}}}
        while not self.stopping.is_set():
            assessment = self.send(self.engineer, "POST", "assessments", json=new).json()["id"]
            job = self.send(self.engineer, "POST", f"assessments/{assessment}/calculate").json()["job"]["id"]
            while self.send(self.engineer, "GET", f"jobs/{job}").json()["state"] in ("queued", "running"):
                if self.stopping.wait(0.3):
                    break

    def kill(self, part, chance):
        if server := {"database": self.postgresql, "broker": self.redis}.get(part):
            main = psutil.Process(server.process.pid)
            main.suspend()  # so that it starts no more
            victims = [main, *main.children()]
        else:
            name = {"broker": "valkey-server", "scheduler": "stolpe beat"}.get(part, f"stolpe {part}")
            victims = wait_until(lambda: self.processes(name), part)
            victims = victims if chance.random() < 0.5 else [chance.choice(victims)]
        for victim in victims:
            with contextlib.suppress(psutil.NoSuchProcess):
                victim.kill()
        if server:
            server.process.wait()
            wait_until(lambda: all(map(_is_dead, victims)), part)
            server.start()


def _is_dead(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("database", ["PostgreSQL", "SQLite"])
def test_nothing_is_lost_or_doubled(database):
    chance, began = random.Random(1), time.monotonic()
    parts = ["web", "web", "worker", "worker", "broker", "scheduler"] + 2 * ["database"] * (
        database != "SQLite"
    )
    kills = [chance.choice(parts) for _ in range(KILLS)]
    with Soak(database == "PostgreSQL") as soak, ThreadPoolExecutor(TABLETS + 1) as threads:
        soak.start()
        quiet = "SELECT 1 FROM base_job WHERE state IN ('queued', 'running')"
        soak.count_endings()
        before = {id_ for (id_,) in soak.sql("SELECT id FROM base_job WHERE finished_at IS NOT NULL")}
        ((grades_before,),) = soak.sql("SELECT count(*) FROM fieldwork_observation")
        users = [
            threads.submit(soak.be_an_engineer),
            *(threads.submit(soak.be_a_tablet, n) for n in range(TABLETS)),
        ]
        try:
            for part in kills:  # each of an installation that is at work again
                seen = len(soak.acknowledged)
                wait_until(lambda: len(soak.acknowledged) > seen or any(u.done() for u in users), "a push")  # noqa: B023
                assert not [user.result() for user in users if user.done()]
                time.sleep(chance.uniform(0, 2))
                soak.kill(part, chance)
        finally:
            soak.stopping.set()
        for user in users:
            user.result()
        wait_until(lambda: not soak.sql(quiet), "every job to end", 900)

        soak.check_nothing_is_lost()
        assert soak.sql("SELECT count(*) FROM fieldwork_observation") == [
            (grades_before + len(soak.acknowledged),)
        ]
        assert soak.sql("SELECT count(*) FROM fieldwork_photo") == [(len(soak.photos),)]
        attached = soak.sql("SELECT observation_id, sha256 FROM fieldwork_attachment")
        assert sorted((uuid.UUID(str(id_)), digest) for id_, digest in attached) == sorted(soak.attached)
        jobs = soak.sql("SELECT id, kind, state, attempts, error FROM base_job WHERE finished_at IS NOT NULL")
        endings = Counter(soak.sql("SELECT name, id FROM endings"))
        assert set(endings.values()) == {1}
        assert all(("base_job", job[0]) in endings for job in jobs if job[0] not in before)
        assert sum(job[1] == "fieldwork.thumbnails" for job in jobs) == len(soak.photos)
        # A job that was hit three times has failed visibly, and is done when it is tried again.
        failed = [job for job in jobs if job[2] == "failed"]
        assert [job for job in failed if job[3] != 3 or "3 times" not in job[4]] == []
        soak.stack.shell(_RETRY)
        assert {soak.ending(job[0])[0] for job in failed} <= {"done"}
        assert soak.sql("SELECT id FROM assessments_calculation WHERE result IS NULL") == []
        assert soak.sql("SELECT sha256 FROM fieldwork_photo WHERE thumbnail = ''") == []
    again = sum(job[3] > 1 for job in jobs)
    assert again and soak.answers["none"], "no kill hit anything at work"
    print(f"\n{database}, {time.monotonic() - began:.0f} s. Kills: {dict(Counter(kills))}")
    print(f"{len(soak.acknowledged):,} grades and {len(soak.photos):,} photos. Answers: {dict(soak.answers)}")
    print(
        f"{len(jobs):,} jobs, of which {again} were started again and {len(failed)} failed after 3 attempts"
    )
