from datetime import timedelta

from django.utils import timezone

from inspections.core.base import events
from inspections.core.base.models import Event, Job
from inspections.field.fieldwork import surveys
from inspections.integration.live import feed
from inspections.operations import tasks
from tests.fixtures.base import run_jobs


def ago(days):
    return timezone.now() - timedelta(days=days)


def prune():
    tasks.start_pruning()
    run_jobs()


def test_old_jobs_go_unless_something_shows_them(job):
    run_jobs()
    Job.objects.update(finished_at=ago(400))
    for state, days in (("done", 29), ("done", 31), ("failed", 89), ("failed", 91), ("running", 400)):
        Job.objects.create(kind=f"{state} {days}", state=state, created_at=ago(400), finished_at=ago(days))
    prune()
    left = set(Job.objects.values_list("kind", flat=True))
    assert left == {job.kind, "done 29", "failed 89", "running 400", "operations.prune"}


def test_internal_events_go_once_old_and_read_and_the_feed_stays_whole(line):
    for kind in ("old", *feed.TYPES):
        events.record(kind, line.pk)
    Event.objects.update(at=ago(91))
    Event.objects.create(kind="recent", at=ago(89))
    events.consume("a reader", [], print)
    Event.objects.create(kind="unread", at=ago(91))
    before = feed.read("", 1000)
    prune()
    assert feed.read("", 1000) == before
    assert {change["type"] for change in before["changes"]} == set(feed.TYPES)
    assert set(Event.objects.exclude(kind__in=feed.TYPES).values_list("kind", flat=True)) == {
        "recent",
        "unread",
    }


def test_a_tablet_that_has_missed_pruned_events_starts_over(tablet, survey, engineer):
    def pull(cursor):
        return tablet.get("/api/v1/sync/pull", {"cursor": cursor}).json()

    stale = pull("")["cursor"]
    surveys.close(engineer, survey)
    current = pull(stale)["cursor"]
    events.consume("a reader", [], print)
    Event.objects.update(at=ago(91))
    prune()
    assert [pull(cursor)["reset"] for cursor in (stale, current, "")] == [True, False, False]
