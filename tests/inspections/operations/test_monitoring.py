import json
import logging
from datetime import timedelta

from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from backend.logs import JsonFormatter
from inspections.accounts import credentials
from inspections.accounts.models import Credential
from inspections.base.models import Job
from tests.fixtures.accounts import api_with_scopes


def test_the_metrics_show_queue_age_sync_lag_and_failed_jobs(tablet, survey):
    now = timezone.now()
    Job.objects.create(kind="late", queue="bulk", due_at=now - timedelta(minutes=10))
    Job.objects.create(kind="broken", queue="default", state="failed")
    Credential.objects.update(last_used_at=now - timedelta(days=2))
    text = api_with_scopes("metrics:read").get("/metrics", HTTP_ACCEPT="text/plain").text
    found = {
        (s.name, *s.labels.values()): s.value
        for family in text_string_to_metric_families(text)
        for s in family.samples
    }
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
