from datetime import timedelta

import pytest
from django.utils import timezone

from inspections.core.base import events, jobs, runner
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Event, Job
from tests.fixtures.base import run_jobs
from tests.stack import wait_until


@pytest.fixture
def queue(db, monkeypatch):
    def enqueue(function):
        monkeypatch.setitem(jobs.JOBS, "test", (function, "default"))
        return jobs.enqueue("test")

    return enqueue


def store(run):
    with run.finishing():
        events.record("stored")


def let_the_lease_run_out():
    Job.objects.update(heartbeat_at=timezone.now() - timedelta(hours=1))
    runner.sweep()


def test_an_attempt_that_was_given_up_for_dead_cannot_finish_the_job_a_second_time(queue):
    queue(store)
    slow = runner.claim("default")
    assert runner.claim("default") is None
    let_the_lease_run_out()
    run_jobs()
    runner.execute(slow)
    assert Event.objects.filter(kind="stored").count() == 1


def test_a_job_that_keeps_crashing_fails_visibly_and_can_be_retried(queue):
    job = queue(store)
    for _ in range(runner.MAX_ATTEMPTS):
        assert runner.claim("default")
        let_the_lease_run_out()
    job.refresh_from_db()
    assert (job.state, runner.claim("default")) == ("failed", None)
    assert "stopped in the middle" in job.error
    jobs.retry(None, job)
    run_jobs()
    assert Event.objects.filter(kind="stored").count() == 1


def test_a_refusal_is_the_jobs_error_and_nothing_of_its_result_is_kept(queue):
    def refuse(run):
        with run.finishing():
            events.record("stored")
            raise Refusal("no", "Not like that.")

    queue(refuse)
    run_jobs(allow_failures=True)
    assert list(Job.objects.values_list("state", "error")) == [("failed", "Not like that.")]
    assert not Event.objects.exists()


def test_a_cancelled_job_stores_nothing_and_can_be_started_again(queue, engineer):
    waiting, running = queue(store), queue(store)
    jobs.cancel(engineer, waiting)
    attempt = runner.claim("default")
    jobs.cancel(engineer, running)
    runner.execute(attempt)
    assert (attempt.job, runner.claim("default"), Event.objects.count()) == (running, None, 0)
    assert set(Job.objects.values_list("state", "error")) == {("failed", "Cancelled by Engineer.")}
    jobs.retry(engineer, running)
    run_jobs()
    with pytest.raises(Refusal, match="already ended"):
        jobs.cancel(engineer, running)
    assert (Event.objects.count(), Job.objects.filter(cancelled=True).get()) == (1, waiting)


def test_a_job_that_was_killed_at_its_time_limit_is_not_started_again(queue):
    job = queue(store)
    runner.claim("default")
    Job.objects.update(started_at=timezone.now() - timedelta(hours=2, seconds=3))
    let_the_lease_run_out()
    job.refresh_from_db()
    assert (job.state, job.attempts) == ("failed", 1)
    assert "time limit of 3600 seconds" in job.error


@pytest.mark.django_db(transaction=True)
def test_a_running_job_that_is_cancelled_stops_at_its_next_report_of_progress(queue):
    def endless(run):
        jobs.cancel(None, run.job)
        wait_until(lambda: run.progress(0.5), "the job to be stopped")

    queue(endless)
    with runner.heartbeat(run := runner.claim("default")), pytest.raises(jobs.LeaseLost):
        endless(run)
