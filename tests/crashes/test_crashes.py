"""kill -9, a restart and a full disk, at the worst moment. On PostgreSQL where DATABASE_URL names one."""

import hashlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from inspections.pdf.verification import certificates, verify
from tests.crashes.installation import Installation, new_photo
from tests.stack import wait_until


@pytest.fixture(scope="module")
def running():
    with Installation(connection.vendor == "postgresql") as installation:
        installation.start()
        yield installation


@pytest.fixture
def stolpe(running):
    """With fresh grades and a photo acknowledged before the test, all of which must be there after it."""
    assert (running.push(running.items(20)), running.put_photo(new_photo())) == (200, 201)
    wait_until(
        lambda: not running.sql("SELECT 1 FROM base_job WHERE state IN ('queued', 'running')"), "quiet"
    )
    yield running
    running.check_nothing_is_lost()


def pool(stolpe):
    """The processes in which the default queue's jobs run."""
    return wait_until(
        lambda: [p for p in stolpe.processes("worker default") if p.ppid() != stolpe.launcher.pid], "a worker"
    )


def kill(processes):
    for process in processes:
        process.kill()


def test_killing_the_web_process_in_a_push_stores_none_of_it_and_the_resend_stores_all(stolpe):
    items, web = stolpe.items(5000), stolpe.processes("stolpe web")
    before = stolpe.sql("SELECT count(*) FROM fieldwork_observation")[0][0]
    with ThreadPoolExecutor() as threads:
        answer = threads.submit(stolpe.push, items)
        stolpe.freeze_when(web, lambda: stolpe.is_writing() and stolpe.is_writing())
        kill(web)
        assert answer.result() is None
    assert stolpe.sql("SELECT count(*) FROM fieldwork_observation") == [(before,)]
    assert stolpe.push(items) == 200
    assert stolpe.sql("SELECT count(*) FROM fieldwork_observation") == [(before + 5000,)]


def test_a_worker_killed_in_a_simulation_and_in_a_report_ends_each_job_once(stolpe):
    assessment, job = stolpe.calculate(iterations=400_000)
    worker = stolpe.processes("worker default")
    stolpe.freeze_when(worker, lambda: stolpe.job(job)[2] > 0)
    kill(worker)
    assert stolpe.ending(job) == ("done", 2)

    assert stolpe.engineer.post(f"{stolpe.api}/assessments/{assessment}/submit").ok
    workers = pool(stolpe)
    stolpe.freeze_when(workers, lambda: not stolpe.is_writing())
    report = stolpe.head.post(
        f"{stolpe.api}/assessments/{assessment}/decide", json={"alternative": "A1"}
    ).json()
    stolpe.freeze_when(workers, lambda: stolpe.job(report["job"]["id"])[0] == "running")
    kill(workers)
    address = f"{stolpe.api}/reports/{report['id']}"
    assert stolpe.ending(report["job"]["id"]) == ("done", 2)

    shown = stolpe.head.get(f"{address}/pdf").content
    signature = {
        "sha256": hashlib.sha256(shown).hexdigest(),
        "passphrase": stolpe.facts["logins"]["head"]["passphrase"],
    }
    with ThreadPoolExecutor() as threads:  # and the web process as it stores the signature
        web = stolpe.processes("stolpe web")
        answer = threads.submit(stolpe.head.post, f"{address}/sign", json=signature)
        stolpe.freeze_when(web, lambda: answer.done() or stolpe.is_writing())
        kill(web)
    states = (
        stolpe.head.get(address).json()["state"],
        stolpe.head.get(f"{stolpe.api}/assessments/{assessment}").json()["state"],
    )
    assert states in (("unsigned", "submitted"), ("signed", "approved"))
    assert stolpe.head.post(f"{address}/sign", json=signature).ok
    roots = certificates((stolpe.stack.home / "ca.pem").read_bytes(), "ca.pem")
    assert verify(stolpe.head.get(f"{address}/pdf").content, roots).valid


def test_a_job_that_keeps_killing_its_worker_fails_visibly_and_can_be_retried(stolpe):
    _, job = stolpe.calculate(iterations=200_000)
    for attempt in (1, 2, 3):
        wait_until(lambda: stolpe.job(job)[:2] == ("running", attempt), f"attempt {attempt}")  # noqa: B023
        kill(pool(stolpe))
    assert stolpe.ending(job) == ("failed", 3)
    assert "stopped in the middle" in stolpe.engineer.get(f"{stolpe.api}/jobs/{job}").json()["error"]
    assert stolpe.engineer.post(f"{stolpe.api}/jobs/{job}/retry").status_code == 202
    assert stolpe.ending(job) == ("done", 1)


def test_a_broker_killed_with_its_data_wiped_loses_no_job_and_stops_no_push(stolpe):
    worker = stolpe.processes("worker default")
    stolpe.freeze_when(worker, lambda: not stolpe.is_writing())
    _, in_the_broker = stolpe.calculate()
    with stolpe.broker_killed_and_wiped():
        for process in worker:
            process.resume()
        _, never_sent = stolpe.calculate()
        assert (stolpe.push(stolpe.items(20)), stolpe.put_photo(new_photo())) == (200, 201)
        assert stolpe.tablet.get(f"{stolpe.facts['url']}/readyz").json()["status"] == "degraded"
    assert [stolpe.ending(job) for job in (in_the_broker, never_sent)] == [("done", 1)] * 2


@pytest.mark.postgresql
def test_a_postgresql_restart_gives_a_clear_refusal_and_then_carries_on(stolpe):
    items, (_, job) = stolpe.items(20), stolpe.calculate(iterations=300_000)
    wait_until(lambda: stolpe.job(job)[0] == "running", "the job")
    stolpe.postgresql.stop()
    probes = [
        stolpe.tablet.get(f"{stolpe.facts['url']}/{probe}").status_code for probe in ("healthz", "readyz")
    ]
    assert (stolpe.push(items), probes) == (503, [200, 503])
    stolpe.postgresql.start()
    assert stolpe.push(items) == 200
    assert stolpe.ending(job)[0] == "done"


def test_a_full_disk_acknowledges_nothing_that_it_cannot_keep(stolpe):
    if not stolpe.small_disk:
        pytest.skip("needs the right to mount a small file system")
    photo, (_, job) = new_photo(), stolpe.calculate(iterations=200_000)
    with stolpe.disk_full():
        assert stolpe.put_photo(photo) == 503
        # The database may have room left inside its own files.
        batches = (stolpe.items(5000) for _ in range(10))
        items = next(batch for batch in batches if stolpe.push(batch) != 200)
    if stolpe.postgresql and stolpe.postgresql.process.poll() is not None:
        stolpe.postgresql.start()
    wait_until(lambda: stolpe.push(items) == 200, "the push to go through")
    assert stolpe.put_photo(photo) == 201
    if stolpe.ending(job)[0] == "failed":
        stolpe.engineer.post(f"{stolpe.api}/jobs/{job}/retry")
    assert stolpe.ending(job)[0] == "done"
    assert not list(stolpe.stack.home.rglob(".partial-*"))
