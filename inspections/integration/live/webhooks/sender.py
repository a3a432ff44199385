"""Sending what is in the outbox.

One job serves every receiver, each from a thread of its own, so one that stalls keeps no other waiting.
Only the job's own thread uses the database.
"""

import random
from concurrent import futures
from datetime import timedelta
from http import HTTPStatus
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Min, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from inspections.core.base import audit, jobs
from inspections.core.base.errors import Refusal
from inspections.integration.live import http_client
from inspections.integration.live.models import Delivery, Webhook
from inspections.integration.live.webhooks import outbox, signatures

SECONDS = 15.0
PAUSES = [timedelta(minutes=m) for m in (1, 5, 15, 60, 180, 360, 720, 1440, 1440)]
JITTER = 0.2  # a pause is up to this much longer, so that what failed together does not come back together
REST = timedelta(minutes=1)
_OVERLOADED = (429, 502, 504)
_CLAIM = timedelta(minutes=2)  # after which an attempt whose worker died is made again


class _Attempt(NamedTuple):
    error: str = ""
    rest: timedelta = timedelta()  # for which the receiver gets nothing at all
    gone: bool = False


def due() -> QuerySet[Delivery]:
    now = timezone.now()
    waiting = Delivery.objects.filter(state=Delivery.State.WAITING, due_at__lte=now)
    return waiting.filter(webhook__enabled=True, webhook__resting_until__lte=now)


def start_due() -> None:
    outbox.fill()
    if due().exists():
        jobs.enqueue_once("gis.deliver")


def deliver() -> None:
    flying: dict[futures.Future[_Attempt], Delivery] = {}
    with futures.ThreadPoolExecutor(64) as threads:
        while True:
            idle = due().exclude(webhook__in=[delivery.webhook_id for delivery in flying.values()])
            oldest = idle.order_by().values("webhook").annotate(first=Min("pk")).values("first")
            for delivery in list(Delivery.objects.filter(pk__in=oldest).select_related("webhook")):
                now = timezone.now()
                unclaimed = Delivery.objects.filter(
                    pk=delivery.pk, state=Delivery.State.WAITING, due_at__lte=now
                )
                if unclaimed.update(due_at=now + _CLAIM):
                    send = translation.override(delivery.webhook.language)(_send)
                    flying[threads.submit(send, delivery)] = delivery
            if not flying:
                return
            for ended in futures.wait(flying, 0.5, futures.FIRST_COMPLETED).done:
                _note(flying.pop(ended), ended.result())


def _send(delivery: Delivery) -> _Attempt:
    webhook = delivery.webhook
    body = delivery.body.encode()
    try:
        headers = {"Content-Type": "application/json", **signatures.headers(delivery)}
        answer = http_client.call(webhook.url, headers, SECONDS, 0, body, webhook.direct)
    except (http_client.NoAnswer, Refusal) as failure:
        return _Attempt(str(failure), REST)
    status = answer.status
    if 200 <= status < 300:
        return _Attempt()
    if status == HTTPStatus.GONE:
        return _Attempt(_("The receiver wants no more (HTTP 410), so the webhook was turned off."), gone=True)
    error = _("The receiver answered with HTTP %d.") % status
    if 300 <= status < 400:
        error = _("The receiver redirects (HTTP %d), and redirects are not followed.") % status
    asked = timedelta(seconds=min(answer.retry_after, PAUSES[-1].total_seconds()))
    return _Attempt(error, asked or (REST if status in _OVERLOADED else timedelta()))


@transaction.atomic
def _note(delivery: Delivery, attempt: _Attempt) -> None:
    now = timezone.now()
    state = Delivery.State.DELIVERED
    pause = timedelta()
    if attempt.error and not attempt.gone and delivery.attempts < len(PAUSES):
        state = Delivery.State.WAITING
        pause = max(PAUSES[delivery.attempts], attempt.rest) * random.uniform(1, 1 + JITTER)
    elif attempt.error:
        state = Delivery.State.FAILED
    # What an old address answered says nothing of a new one.
    receiver = Webhook.objects.filter(pk=delivery.webhook_id, url=delivery.webhook.url)
    if attempt.rest:
        receiver.update(resting_until=now + attempt.rest)
    if attempt.gone and (webhook := receiver.select_for_update().first()):
        webhook.enabled = False
        audit.save(None, webhook, "turned off by receiver")
    undelivered = Delivery.objects.filter(pk=delivery.pk).exclude(state=Delivery.State.DELIVERED)
    undelivered.update(state=state, error=attempt.error, attempts=F("attempts") + 1, due_at=now + pause)
