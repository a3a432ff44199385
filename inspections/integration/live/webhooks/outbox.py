"""Setting up webhooks, and filling their outbox. ``sender`` empties it."""

import json
import uuid
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit, events
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Event
from inspections.integration.live import encryption, feed, http_client
from inspections.integration.live.models import Delivery, Webhook
from inspections.integration.live.webhooks import signatures

KEPT = timedelta(days=90)


def save(by: User | None, webhook: Webhook, version: int | None = None) -> str:
    """Returns a new webhook's secret, which is never shown again."""
    http_client.check_address(webhook.url)
    webhook.types = [name for name in Webhook.Type.values if name in webhook.types]
    if not webhook.types:
        raise Refusal("required", _("Choose at least one kind of event."), field="types")
    fill()  # what has already happened goes by the old settings, so no history is replayed
    secret = "" if webhook.pk else signatures.new_secret()
    if secret:
        webhook.sealed_secret = encryption.seal(secret)
    webhook.language = get_language()[:2]
    if not Webhook.objects.filter(pk=webhook.pk, url=webhook.url).exists():
        webhook.resting_until = timezone.now()
    audit.save(by, webhook, version=version)
    return secret


@transaction.atomic
def delete(by: User | None, webhook: Webhook) -> None:
    audit.record(by, "deleted", webhook, {"url": webhook.url})
    webhook.delete()


def fill() -> None:
    events.consume("webhooks", Webhook.Type.values, _queue)


@transaction.atomic
def ping(by: User | None, webhook: Webhook) -> Delivery:
    _wake(webhook)
    at = timezone.localtime().isoformat(timespec="seconds")
    body = _body({"id": str(uuid.uuid4()), "type": "ping", "at": at, "line": None, "data": {}})
    audit.record(by, "tested", webhook)
    return webhook.deliveries.create(type="ping", body=body)


@transaction.atomic
def resend(by: User | None, webhook: Webhook) -> int:
    """Send again, at once and with their old IDs, all that have failed or wait for another try."""
    _wake(webhook)
    troubled = webhook.deliveries.exclude(state=Delivery.State.DELIVERED).exclude(error="")
    count = troubled.update(state=Delivery.State.WAITING, attempts=0, due_at=timezone.now())
    audit.record(by, "resent", webhook, None, {"deliveries": count})
    return count


def expire() -> None:
    signatures.expire()
    Delivery.objects.filter(state=Delivery.State.DELIVERED, due_at__lt=timezone.now() - KEPT).delete()


def _wake(webhook: Webhook) -> None:
    if not Webhook.objects.filter(pk=webhook.pk, enabled=True).update(resting_until=timezone.now()):
        raise Refusal("inactive", _("The webhook is not active."), status=409)


def _body(change: dict[str, Any]) -> str:
    """Standard Webhooks has its own name for the time of the event."""
    return json.dumps(change | {"timestamp": change["at"]})


def _queue(new_events: list[Event]) -> None:
    if active := list(Webhook.objects.filter(enabled=True).select_for_update(no_key=True).order_by("pk")):
        Delivery.objects.bulk_create(
            Delivery(webhook=webhook, position=event.position, type=event.kind, body=_body(change))
            for event, change in zip(new_events, feed.describe(new_events), strict=True)
            for webhook in active
            if event.kind in webhook.types
        )
