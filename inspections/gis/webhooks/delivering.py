"""Sending what is in the outbox, signed in the way of Standard Webhooks.

One job serves every receiver, each from a thread of its own, so one that stalls keeps no other waiting.
Only the job's own thread uses the database.
"""

import base64
import hmac
import time
from concurrent import futures
from datetime import timedelta

from django.db.models import F, Min, QuerySet
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from inspections.base import jobs
from inspections.base.errors import Refusal
from inspections.gis import calling, sealing
from inspections.gis.models import Delivery, Webhook
from inspections.gis.webhooks import outbox

SECONDS = 10.0
PAUSES = [timedelta(minutes=m) for m in (1, 5, 15, 60, 180, 360, 720, 1440, 1440)]
REST = timedelta(minutes=1)
_CLAIM = timedelta(minutes=2)  # after which an attempt whose worker died is made again


def due() -> QuerySet[Delivery]:
    now = timezone.now()
    waiting = Delivery.objects.filter(state=Delivery.State.WAITING, due_at__lte=now)
    return waiting.filter(webhook__enabled=True, webhook__resting_until__lte=now)


def start_due() -> None:
    outbox.fill()
    if due().exists():
        jobs.enqueue_once("gis.deliver")


def deliver() -> None:
    flying: dict[futures.Future[tuple[bool, str]], Delivery] = {}
    with futures.ThreadPoolExecutor(64) as threads:
        while True:
            idle = due().exclude(webhook__in=[delivery.webhook_id for delivery in flying.values()])
            oldest = idle.order_by().values("webhook").annotate(first=Min("pk")).values("first")
            for delivery in list(Delivery.objects.filter(pk__in=oldest).select_related("webhook")):
                now = timezone.now()
                mine = Delivery.objects.filter(pk=delivery.pk, state=Delivery.State.WAITING, due_at__lte=now)
                if mine.update(due_at=now + _CLAIM):
                    send = translation.override(delivery.webhook.language)(_send)
                    flying[threads.submit(send, delivery)] = delivery
            if not flying:
                return
            for ended in futures.wait(flying, 0.5, futures.FIRST_COMPLETED).done:
                _note(flying.pop(ended), *ended.result())


def _send(delivery: Delivery) -> tuple[bool, str]:
    """Whether the receiver answered, and what went wrong."""
    try:
        key = base64.b64decode(sealing.unseal(delivery.webhook.sealed_secret).removeprefix("whsec_"))
        sent_at = str(int(time.time()))
        digest = hmac.digest(key, f"{delivery.message_id}.{sent_at}.{delivery.body}".encode(), "sha256")
        headers = {
            "Content-Type": "application/json",
            "webhook-id": str(delivery.message_id),
            "webhook-timestamp": sent_at,
            "webhook-signature": f"v1,{base64.b64encode(digest).decode()}",
        }
        status = calling.call(delivery.webhook.url, headers, SECONDS, 0, delivery.body.encode()).status
    except (calling.NoAnswer, Refusal) as error:
        return False, str(error)
    if 300 <= status < 400:
        return True, _("The receiver redirects (HTTP %d), and redirects are not followed.") % status
    return True, "" if 200 <= status < 300 else _("The receiver answered with HTTP %d.") % status


def _note(delivery: Delivery, answered: bool, error: str) -> None:
    now, state, pause = timezone.now(), Delivery.State.DELIVERED, timedelta()
    if error and delivery.attempts < len(PAUSES):
        state, pause = Delivery.State.WAITING, PAUSES[delivery.attempts]
    elif error:
        state = Delivery.State.FAILED
    undelivered = Delivery.objects.filter(pk=delivery.pk).exclude(state=Delivery.State.DELIVERED)
    undelivered.update(state=state, error=error, attempts=F("attempts") + 1, due_at=now + pause)
    if not answered:
        Webhook.objects.filter(pk=delivery.webhook_id).update(resting_until=now + REST)
