import json
import re
import threading

import pytest
from django.utils import timezone

from inspections.base import events
from inspections.base.models import AuditRecord
from inspections.fieldwork import surveys
from inspections.gis.models import Delivery, Webhook
from inspections.gis.webhooks import delivering, outbox
from inspections.work import completing
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.gis import Peer, make_webhook
from tests.tools import ROOT


def tick():
    delivering.start_due()
    run_jobs()


def happen(times=1):
    events.record_many("survey.finished", [(None, {"survey": 1})] * times)


def types(receiver):
    return [json.loads(request.body)["type"] for request in receiver.requests]


def test_each_kind_is_sent_once_and_passes_the_check_in_the_guide(
    webhook, receiver, engineer, survey, work_order
):
    surveys.close(engineer, survey)
    completing.complete(engineer, work_order, timezone.localdate())
    tick()
    tick()
    assert types(receiver) == ["finding.raised", "survey.finished", "work.completed"]
    guide = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/gis.md").read_text(), re.S)[1], guide)
    for request in receiver.requests:
        assert request.path == "/in?to=drift"
        assert guide["is_genuine"](webhook.secret, request.headers, request.body)
        assert not guide["is_genuine"](webhook.secret, request.headers, request.body + b" ")


def test_a_signed_report_goes_only_to_those_who_asked(receiver, db, request):
    make_webhook(receiver, ["report.signed"])
    report = request.getfixturevalue("signed_report")
    happen()
    tick()
    (sent,) = receiver.requests
    assert json.loads(sent.body)["data"] == {"report": report.pk, "alternative": "A2"}


def test_a_new_webhook_replays_no_history_and_shows_its_secret_once(admin, finding, receiver):
    api, body = api_as(admin), {"name": "New", "url": receiver.url, "types": ["finding.raised"]}
    secret = api.post("/api/v1/gis/webhooks", body).json()["secret"]
    tick()
    assert not receiver.requests
    kept = [api.get("/api/v1/gis/webhooks").content, *Webhook.objects.values(), *AuditRecord.objects.values()]
    assert secret.removeprefix("whsec_") not in str(kept)


def test_failures_are_tried_ever_more_seldom_and_can_be_sent_again(admin, webhook, receiver):
    receiver.script = [(500, b"", {})] * 10
    happen()
    waits = []
    for _ in range(10):
        tick()
        tick()
        waits.append(round((Delivery.objects.get().due_at - timezone.now()).total_seconds() / 60))
        Delivery.objects.update(due_at=timezone.now())
    tick()
    assert waits == [1, 5, 15, 60, 180, 360, 720, 1440, 1440, 0]
    api, url = api_as(admin), f"/api/v1/gis/webhooks/{webhook.pk}"
    (failed,) = api.get(f"{url}/deliveries").json()["results"]
    assert (failed["state"], failed["error"]) == ("failed", "The receiver answered with HTTP 500.")
    api.post(f"{url}/resend")
    tick()
    assert Delivery.objects.get().state == "delivered"
    assert [request.headers["webhook-id"] for request in receiver.requests] == [failed["message_id"]] * 11


def test_a_redirect_is_a_failure(webhook, receiver):
    with Peer() as other:
        receiver.script = [(307, b"", {"Location": other.url})]
        happen()
        tick()
        assert not other.requests
    assert "not followed" in Delivery.objects.get(state="waiting").error


@pytest.mark.parametrize("slowness", ["stall", "trickle headers"])
def test_a_slow_receiver_costs_one_time_out_however_much_waits(webhook, receiver, monkeypatch, slowness):
    monkeypatch.setattr(delivering, "SECONDS", 0.3)
    receiver.script = [slowness] * 5
    happen(5)
    tick()
    assert "No whole answer" in Delivery.objects.get(attempts=1).error


def test_other_receivers_are_served_while_one_stalls(webhook, receiver):
    served = threading.Event()
    receiver.answer = lambda request: (204 if served.wait(8) else 500, b"", {})
    with Peer() as quick:
        quick.answer = lambda request: (len(quick.requests) == 5 and served.set()) or (204, b"", {})
        make_webhook(quick)
        happen(5)
        tick()
    assert Delivery.objects.filter(state="delivered", attempts=1).count() == 10


def test_an_attempt_cut_off_by_a_crash_is_made_again(webhook, receiver, monkeypatch):
    happen()
    with monkeypatch.context() as crash:
        crash.setattr(delivering, "_note", lambda *arguments: 1 / 0)
        delivering.start_due()
        run_jobs(allow_failures=True)
    Delivery.objects.update(due_at=timezone.now())
    tick()
    first, second = receiver.requests
    assert (first.headers["webhook-id"], first.body) == (second.headers["webhook-id"], second.body)


def test_an_inactive_webhook_gets_nothing_even_later(webhook, receiver):
    for webhook.enabled in (False, True):
        outbox.save(None, webhook)
        happen()
    tick()
    assert len(receiver.requests) == 1


def test_a_changed_secret_key_is_named_as_the_cause(webhook, receiver, settings):
    settings.SECRET_KEY = "another"
    happen()
    tick()
    assert "secret key has changed" in Delivery.objects.get().error and not receiver.requests
