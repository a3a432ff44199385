"""kill -9, a restart and a full disk, at the worst moment. On PostgreSQL where DATABASE_URL names one."""

import contextlib
import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest
from django.db import connection

from inspections.core.pdf.signatures.verification import certificates, verify
from tests.crashes.installation import Installation, new_photo
from tests.servers import filled
from tests.stack import Stack, http, wait_until
from tests.upgrade import released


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
    running.thaw()  # so that a test that fails does not take the next ones with it
    running.check_nothing_is_lost()


def pool(stolpe):
    """The processes in which the default queue's jobs run."""
    return wait_until(
        lambda: [p for p in stolpe.processes("worker default") if p.ppid() != stolpe.launcher.pid], "a worker"
    )


@contextlib.contextmanager
def hanging(photo):
    """Whoever opens the photo waits for ever. Yields its hash."""
    content = photo.read_bytes()
    photo.unlink()
    os.mkfifo(photo)
    yield photo.stem
    photo.unlink()
    photo.write_bytes(content)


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
    assert (stolpe.push(items), stolpe.probes()) == (503, [200, 503])
    stolpe.postgresql.start()
    assert stolpe.push(items) == 200
    assert stolpe.ending(job)[0] == "done"


def test_a_full_disk_acknowledges_nothing_that_it_cannot_keep(stolpe):
    if not stolpe.small_disk:
        pytest.skip("needs the right to mount a small file system")
    photo, (_, job) = new_photo(), stolpe.calculate(iterations=200_000)
    with filled(stolpe.disk):
        assert stolpe.probes() == [200, 503]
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


def test_a_cancelled_job_that_hangs_loses_its_process_and_can_be_run_again(stolpe):
    _, job = stolpe.calculate()
    assert stolpe.ending(job) == ("done", 1)
    workers = set(pool(stolpe))
    with hanging(
        stolpe.stack.home / "files" / stolpe.sql("SELECT original FROM fieldwork_photo")[0][0]
    ) as photo:
        # The engineer's own job, as one that reads this photo.
        kind = f"kind = 'fieldwork.thumbnails', arguments = '{json.dumps({'photo': photo})}'"
        with stolpe.connect() as database:
            database.execute(f"UPDATE base_job SET state = 'queued', {kind} WHERE id = {job}")
            database.commit()
        wait_until(lambda: stolpe.job(job)[0] == "running", "the job")
        assert stolpe.engineer.post(f"{stolpe.api}/jobs/{job}/cancel").json()["state"] == "failed"
        wait_until(lambda: set(pool(stolpe)) - workers, "another process in its place")
    assert stolpe.engineer.post(f"{stolpe.api}/jobs/{job}/retry").ok
    assert stolpe.ending(job) == ("done", 1)


def test_a_job_that_hangs_is_stopped_at_its_time_limit(tmp_path):
    with Stack(tmp_path, STOLPE_JOB_LIMIT_SECONDS="2") as stack:
        admin = http(released.unpack(stack)["keys"]["admin"])
        with hanging(next(tmp_path.glob("files/photos/*/*"))) as photo:
            enqueue = f"jobs.enqueue('fieldwork.thumbnails', photo={photo!r})"
            job = stack.shell(f"from inspections.core.base import jobs; print({enqueue}.pk)")
            address = f"{stack.serve()[1]}/api/v1/jobs/{int(job)}"
            assert "time limit of 2 seconds" in wait_until(
                lambda: admin.get(address).json()["error"], "the limit"
            )


@pytest.mark.postgresql
def test_a_stalled_lock_holds_up_only_the_writes_that_need_it_and_those_not_for_long(stolpe):
    waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND query LIKE '%register_line%'"
    batches = [stolpe.items(1) for _ in range(9)]
    with stolpe.connect() as stalled, ThreadPoolExecutor(len(batches)) as threads, stalled.transaction():
        stalled.execute("SELECT 1 FROM register_line FOR UPDATE")
        pushes = [threads.submit(stolpe.push, batch) for batch in batches]
        wait_until(lambda: len(stolpe.sql(waiting)) >= 8, "every thread for writes to wait")
        web = stolpe.processes("stolpe web")
        assert (stolpe.probes(), stolpe.engineer.get(f"{stolpe.api}/lines").status_code) == ([200, 200], 200)
        assert next(as_completed(pushes)).result() == 503
    assert [stolpe.push(batch) for batch in batches] == [200] * 9
    assert stolpe.processes("stolpe web") == web
