import hashlib
import io
import json
import logging
import math
from datetime import timedelta

from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from backend.logs import JsonFormatter
from inspections.core.accounts import credentials
from inspections.core.accounts.models import Credential
from inspections.core.base import events
from inspections.core.base.models import Event, Installation, Job
from inspections.field.fieldwork.photos import photo_files
from inspections.operations import tasks
from tests.crashes.installation import new_photo
from tests.fixtures.accounts import api_with_scopes


def figures():
    text = api_with_scopes("metrics:read").get("/metrics", HTTP_ACCEPT="text/plain").text
    families = text_string_to_metric_families(text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_the_metrics_show_queue_age_sync_lag_and_failed_jobs(tablet, survey):
    now = timezone.now()
    Job.objects.create(kind="late", queue="bulk", due_at=now - timedelta(minutes=10))
    Job.objects.create(kind="broken", queue="default", state="failed")
    Job.objects.create(kind="unwanted", queue="default", state="failed", cancelled=True)
    Credential.objects.update(last_used_at=now - timedelta(days=2))
    found = figures()
    assert (
        found["stolpe_queue_age_seconds", "bulk"] // 600,
        found["stolpe_queue_age_seconds", "default"],
    ) == (1, 0)
    assert (found["stolpe_sync_lag_seconds",] // 86_400, found["stolpe_failed_jobs",]) == (2, 1)


def test_a_log_line_is_json_and_holds_no_secret(engineer):
    token = credentials.issue(None, engineer, "personal", "test")[1]
    message = f"{token} to postgres://kari:hem@melig@db/x and https://nis/items?apikey=hemmelig\nnext line"
    line = JsonFormatter().format(logging.makeLogRecord({"msg": message, "facts": {"status": 200}}))
    assert (
        json.loads(line)["message"]
        == "stolpe_*** to postgres://***@db/x and https://nis/items?***\nnext line"
    )
    assert (json.loads(line)["status"], line.count("\n")) == (200, 0)


def test_pages_carry_a_policy_that_allows_no_other_host_and_no_inline_script(client, db):
    policy = client.get("/login").headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'self';")
    assert "unsafe" not in policy
    assert "http" not in policy


def test_a_dead_scheduler_shows_though_tablets_pull(tablet, survey):
    assert figures()["stolpe_scheduler_age_seconds",] == math.inf
    tasks.pulse()
    events.consume("a reader", [], print)
    alive = figures()
    assert (alive["stolpe_scheduler_age_seconds",] < 600, alive["stolpe_event_age_seconds",]) == (True, 0)
    then = timezone.now() - timedelta(hours=1)
    Installation.objects.update(scheduled_at=then)
    Event.objects.create(kind="register.changed", at=then)
    assert tablet.get("/api/v1/sync/pull").status_code == 200
    assert min(figures()[f"stolpe_{name}_age_seconds",] for name in ("scheduler", "event")) >= 3600


def test_readiness_names_the_part_that_fails(client, inspector, settings, tmp_path):
    def failing():
        response = client.get("/readyz")
        return response.status_code, [name for name, works in response.json().items() if not works]

    assert failing() == (200, [])
    photo_files.receive(inspector, hashlib.sha256(photo := new_photo()).hexdigest(), io.BytesIO(photo))
    settings.MEDIA_ROOT = tmp_path / "not mounted"
    assert failing() == (200, ["files"])
    (tmp_path / "file").touch()
    settings.MEDIA_ROOT = tmp_path / "file"
    assert failing() == (503, ["storage", "files"])
    MigrationRecorder(connection).record_applied("base", "9999_from_a_newer_stolpe")
    assert failing() == (503, ["database", "storage", "files"])
