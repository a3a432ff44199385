"""A webhook's secrets, and the signatures that they make.

After a change of secret the old one signs too for a while, so the receiver can change when it suits.
"""

import base64
import contextlib
import datetime
import hmac
import secrets
import time

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.integration.live import encryption
from inspections.integration.live.models import Delivery, Webhook

OVERLAP = datetime.timedelta(days=7)
MOST_OLD = 9


def new_secret() -> str:
    return f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"


@transaction.atomic
def rotate(by: User | None, webhook: Webhook) -> str:
    """Returns the new secret. Every old one goes on signing, since the last may never have been copied."""
    webhook.refresh_from_db(from_queryset=Webhook.objects.select_for_update())
    old = [*_old(webhook), webhook.sealed_secret]
    if len(old) > MOST_OLD:
        message = _("%d old secrets are still in use. Stop signing with them first.") % MOST_OLD
        raise Refusal("too_many_secrets", message, status=409)
    webhook.sealed_secret = encryption.seal(secret := new_secret())
    webhook.sealed_old_secrets = old
    webhook.old_secrets_until = timezone.now() + OVERLAP
    audit.save(by, webhook, "changed secret")
    return secret


@transaction.atomic
def drop_old(by: User | None, webhook: Webhook) -> None:
    webhook.refresh_from_db(from_queryset=Webhook.objects.select_for_update())
    webhook.sealed_old_secrets = []
    webhook.old_secrets_until = None
    audit.save(by, webhook, "dropped old secrets")


def expire() -> None:
    ended = Webhook.objects.filter(old_secrets_until__lte=timezone.now())
    ended.update(sealed_old_secrets=[], old_secrets_until=None)


def headers(delivery: Delivery) -> dict[str, str]:
    in_use = [encryption.unseal(delivery.webhook.sealed_secret)]
    sent_at = str(int(time.time()))
    for sealed in _old(delivery.webhook):
        with contextlib.suppress(Refusal):  # a new secret is the cure for one that cannot be read
            in_use.append(encryption.unseal(sealed))
    signed = f"{delivery.message_id}.{sent_at}.{delivery.body}".encode()
    digests = (hmac.digest(base64.b64decode(s.removeprefix("whsec_")), signed, "sha256") for s in in_use)
    return {
        "webhook-id": str(delivery.message_id),
        "webhook-timestamp": sent_at,
        "webhook-signature": " ".join(f"v1,{base64.b64encode(digest).decode()}" for digest in digests),
    }


def _old(webhook: Webhook) -> list[str]:
    until = webhook.old_secrets_until
    return list(webhook.sealed_old_secrets) if until and until > timezone.now() else []
