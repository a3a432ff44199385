import itertools
import json
import re
import threading
from datetime import timedelta
from email.utils import format_datetime

import pytest
import standardwebhooks
from django.utils import timezone

from inspections.core.base import events
from inspections.core.base.models import AuditRecord
from inspections.field.fieldwork import surveys
from inspections.field.work import completing
from inspections.integration.live.models import Delivery, Webhook
from inspections.integration.live.webhooks import outbox, sender, signatures
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.live import Peer, make_webhook
from tests.tools import ROOT


def tick():
    sender.start_due()
    run_jobs()


def happen(times=1):
    events.record_many("survey.finished", [(None, {"survey": 1})] * times)


def minutes_until(moment):
    return (moment - timezone.now()).total_seconds() / 60


def is_genuine(*arguments):
    guide = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/webhooks.md").read_text(), re.S)[1], guide)
    return guide["is_genuine"](*arguments)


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
    for request in receiver.requests:
        assert request.path == "/in?to=drift"
        assert is_genuine(webhook.secret, request.headers, request.body)
        assert not is_genuine(webhook.secret, request.headers, request.body + b" ")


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
        waits.append(minutes_until(Delivery.objects.get().due_at))
        Delivery.objects.update(due_at=timezone.now())
    tick()
    for wait, planned in zip(waits, [1, 5, 15, 60, 180, 360, 720, 1440, 1440, 0], strict=True):
        assert planned - 0.5 < wait <= planned * 1.2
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
    monkeypatch.setattr(sender, "SECONDS", 0.3)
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
        crash.setattr(sender, "_note", lambda *arguments: 1 / 0)
        sender.start_due()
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


def test_the_reference_library_accepts_a_change_and_a_test_and_both_have_a_timestamp(webhook, receiver):
    happen()
    outbox.ping(None, webhook)
    tick()
    bodies = [
        standardwebhooks.Webhook(webhook.secret).verify(r.body, dict(r.headers)) for r in receiver.requests
    ]
    assert len(bodies) == 2 and all(body["timestamp"] == body["at"] for body in bodies)


def test_410_turns_the_webhook_off_and_what_waited_is_sent_if_it_is_turned_on(admin, webhook, receiver):
    receiver.script = [(410, b"", {})]
    happen(3)
    tick()
    happen()
    tick()
    api, url = api_as(admin), f"/api/v1/gis/webhooks/{webhook.pk}"
    assert len(receiver.requests) == 1 and api.get(url).json()["enabled"] is False
    assert "turned off" in Delivery.objects.get(state="failed").error
    assert AuditRecord.objects.get(action="turned off by receiver").after == {"enabled": False}
    api.patch(url, {"enabled": True})
    tick()
    assert Delivery.objects.filter(state="delivered").count() == 2


@pytest.mark.parametrize(
    ("status", "asked", "minutes"),
    [
        (503, "7200", 120),
        (429, timedelta(hours=3), 180),
        (503, "9" * 400, 1440),
        (429, "soon", 1),
        (502, "", 1),
    ],
    ids=["seconds", "a date", "for ever", "nonsense", "overloaded"],
)
def test_a_receiver_that_asks_for_a_rest_gets_nothing_until_then(webhook, receiver, status, asked, minutes):
    header = asked if isinstance(asked, str) else format_datetime(timezone.now() + asked, usegmt=True)
    receiver.script = [(status, b"", {"Retry-After": header})]
    happen(2)
    tick()
    assert len(receiver.requests) == 1
    assert minutes_until(Webhook.objects.get().resting_until) == pytest.approx(minutes, abs=0.5)
    assert minutes - 0.5 < minutes_until(Delivery.objects.get(attempts=1).due_at) <= minutes * 1.2


def test_a_new_address_does_not_sit_out_the_old_ones_rest(admin, webhook, receiver):
    receiver.script = [(429, b"", {"Retry-After": "3600"})]
    happen(2)
    tick()
    api_as(admin).patch(f"/api/v1/gis/webhooks/{webhook.pk}", {"url": f"{receiver.url}/new"})
    tick()
    assert receiver.requests[-1].path == "/new"


def test_what_failed_together_does_not_come_back_together(webhook, receiver):
    receiver.script = [(500, b"", {})] * 10
    happen(10)
    outbox.fill()
    Delivery.objects.update(attempts=7)
    tick()
    waits = [minutes_until(due) for due in Delivery.objects.values_list("due_at", flat=True)]
    assert min(waits) > 1439 and max(waits) - min(waits) > 10


def accepted(webhook, receiver, *secrets):
    """Whether a receiver with each of these secrets takes the next delivery."""
    outbox.ping(None, webhook)
    tick()
    sent = receiver.requests.pop()
    verdicts = [is_genuine(secret, sent.headers, sent.body) for secret in secrets]
    for secret in itertools.compress(secrets, verdicts):
        standardwebhooks.Webhook(secret).verify(sent.body, dict(sent.headers))
    return verdicts


@pytest.mark.parametrize("early", [True, False])
def test_a_secret_is_changed_with_no_gap_even_if_a_new_one_is_lost(admin, webhook, receiver, early):
    api, url = api_as(admin), f"/api/v1/gis/webhooks/{webhook.pk}/secret"
    _lost, new = (api.post(url).json()["secret"] for _ in range(2))
    assert accepted(webhook, receiver, webhook.secret, new) == [True, True]
    stored = Webhook.objects.get()
    assert stored.sealed_old_secrets[0] not in str(list(AuditRecord.objects.values()))
    assert minutes_until(stored.old_secrets_until) == pytest.approx(7 * 1440, abs=1)
    if early:
        assert api.delete(url).status_code == 204
    else:
        Webhook.objects.update(old_secrets_until=timezone.now())
    assert accepted(webhook, receiver, webhook.secret, new) == [False, True]
    outbox.expire()
    assert Webhook.objects.get().sealed_old_secrets == []


def test_a_new_secret_mends_one_that_can_no_longer_be_read(webhook, receiver, settings):
    settings.SECRET_KEY = "another"
    assert accepted(webhook, receiver, signatures.rotate(None, webhook)) == [True]


def test_old_secrets_do_not_pile_up(admin, webhook):
    answers = [api_as(admin).post(f"/api/v1/gis/webhooks/{webhook.pk}/secret") for _ in range(10)]
    assert [answer.status_code for answer in answers] == [200] * 9 + [409]


@pytest.mark.parametrize("direct", [False, True])
def test_a_webhook_goes_through_the_proxy_unless_it_bypasses_it(webhook, receiver, proxy, direct):
    Webhook.objects.update(direct=direct)
    assert accepted(webhook, receiver, webhook.secret) == [True]
    assert proxy.targets == ([] if direct else [webhook.url])
