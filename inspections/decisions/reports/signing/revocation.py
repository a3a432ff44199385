"""Revoking a head's key and replacing the authority, so that the reports filed here stay valid."""

import datetime
from pathlib import PurePath

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.accounts import notices
from inspections.core.accounts.models import Notice, User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.decisions.reports.models import Authority, Report, Revocation, SigningKey, SigningSettings
from inspections.decisions.reports.signing import authority, keys


@transaction.atomic
def revoke_key(by: User, key: SigningKey, since: datetime.datetime | None = None) -> None:
    """Of what the key has signed, only the reports filed here before ``since`` stay valid."""
    if since and not by.is_admin:  # or a stolen login could undo all that its head has decided
        raise Refusal(
            "permission_denied", _("Only an admin can revoke what has been filed."), field="since", status=403
        )
    SigningSettings.locked()
    now = timezone.now()
    if since and since > now:
        raise Refusal("invalid", _("A key cannot be revoked as of a time to come."), field="since")
    cutoff = max(since or now, datetime.datetime(2000, 1, 1, tzinfo=datetime.UTC))
    honoured = []
    # A company's key may have been loaded more than once.
    for same_key in [k for k in SigningKey.objects.order_by("id") if k.facts.key_hash == key.facts.key_hash]:
        if since and not same_key.waiting:
            signed_with(same_key).filter(signed_at__gte=cutoff, revoked_at=None).update(revoked_at=now)
        honoured += _hashes(Report.objects.filter(approver=same_key.user_id, revoked_at=None))
        same_key.revoked_since = min(cutoff, same_key.revoked_since or cutoff)
        same_key.replaced_at, same_key.locked_key, same_key.waiting = same_key.replaced_at or now, "", False
        audit.save(by, same_key, "revoked")
    Revocation.objects.create(key_hash=key.facts.key_hash, since=cutoff, honoured=sorted(set(honoured)))
    key.refresh_from_db()
    notices.notify_heads(Notice.Kind.KEY_REVOKED, key.user, by)
    transaction.on_commit(authority.publish)


def signed_with(key: SigningKey) -> QuerySet[Report]:
    """The reports that the key has signed. A head has one key at a time, so the dates tell."""
    signed = Report.objects.filter(approver=key.user_id, signed_at__gte=key.created_at)
    return signed.filter(signed_at__lte=key.replaced_at) if key.replaced_at else signed


@transaction.atomic
def replace_authority(by: User | None) -> Authority:
    """The old authority serves only the reports filed so far. Heads keep their keys, under the new one."""
    SigningSettings.locked()
    now, honoured = timezone.now(), _hashes(Report.objects.all())
    for old in Authority.objects.exclude(locked_key=""):
        Revocation.objects.create(key_hash=old.facts.key_hash, since=now, honoured=honoured)
        old.replaced_at, old.locked_key = now, ""
        audit.save(by, old, "replaced")
    authority.current()
    for key in SigningKey.objects.filter(replaced_at=None, expires_at__gt=now):
        keys.renew_certificate(key)
    transaction.on_commit(authority.publish)
    return Authority.objects.exclude(locked_key="").get()


@transaction.atomic
def become_copy() -> None:
    """Leave a restored copy nothing to sign with that the original's auditors would believe."""
    SigningKey.objects.all().delete()
    replace_authority(None)


def check_still_in_use(key: SigningKey) -> None:
    """Call it in the transaction that files a report: no revocation can then come between and miss it."""
    SigningSettings.locked()
    keys.lock_keys_of(key.user)
    unchanged = SigningKey.objects.filter(pk=key.pk, replaced_at=None, certificates=key.certificates)
    if not unchanged.exists():
        message = _("Nothing was signed, since your key or its authority was changed meanwhile. Try again.")
        raise Refusal("key_changed", message, status=409)


def _hashes(reports: QuerySet[Report]) -> list[str]:
    """The SHA-256 of each signed report, which is also its stored file's name."""
    return sorted(PurePath(name).stem for name in reports.exclude(signed="").values_list("signed", flat=True))
