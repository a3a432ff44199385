"""Approvers' signing keys."""

import datetime
import math

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from inspections.core.accounts import notices, second_person
from inspections.core.accounts.models import Notice, User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.decisions.reports.models import Authority, SigningKey
from inspections.decisions.reports.signing import authority, key_files, locks

MIN_PASSPHRASE = 12
MOST_TRIES = 5
PAUSE = datetime.timedelta(minutes=15)


def current(user: User) -> SigningKey | None:
    return _in_use(user).first()


def waiting(user: User) -> SigningKey | None:
    return user.signing_keys.filter(waiting=True).first()


@sensitive_variables()
def create(user: User, passphrase: str, old_passphrase: str = "") -> SigningKey:
    """A new P-256 key in place of the user's old one. What the old one signed still verifies.

    Without the ``old_passphrase``, any key but the user's first waits for a second person.
    """
    _check_passphrase(passphrase)
    key = ec.generate_private_key(ec.SECP256R1())
    return _store(user, key, authority.certify(user, key.public_key()), passphrase, old_passphrase)


@sensitive_variables()
def load(
    user: User, passphrase: str, content: bytes, password: str = "", old_passphrase: str = ""
) -> SigningKey:
    """As ``create``, with the key in a PKCS#12 file. Its issuer does not become trusted."""
    _check_passphrase(passphrase)
    key, chain = key_files.read(content, password)
    return _store(user, key, chain, passphrase, old_passphrase)


@sensitive_variables()
def unlock(user: User, passphrase: str) -> tuple[PrivateKeyTypes, SigningKey]:
    """Call it outside any transaction, so that a refusal does not roll back the count of tries."""
    private_key, signing_key = _open(
        user, _in_use(user).filter(expires_at__gt=timezone.now()), passphrase, "passphrase"
    )
    renew_certificate(signing_key)
    return private_key, signing_key


def renew_certificate(signing_key: SigningKey) -> None:
    """Keep a certificate of our own true to its account, and under an authority that is in use."""
    certificate, *issuers = x509.load_pem_x509_certificates(signing_key.certificates.encode())
    issuer = Authority.objects.filter(certificate=authority.pem(issuers)).first()
    if (
        issuer
        and issuer.is_own
        and (issuer.replaced_at or certificate.subject != authority.subject(signing_key.user))
    ):
        before = signing_key.facts
        signing_key.certificates = authority.pem(
            authority.certify(signing_key.user, certificate.public_key(), signing_key.expires_at)
        )
        signing_key.save(update_fields=["certificates"])
        del signing_key.facts
        before_and_after = (
            {"holder": facts.holder, "issuer": facts.issuer} for facts in (before, signing_key.facts)
        )
        audit.record(None, "certified", signing_key, *before_and_after)


@transaction.atomic
def confirm(by: User, signing_key: SigningKey) -> None:
    """As the second person, put a waiting key in the place of the old one."""
    signing_key = _still_waiting(signing_key)
    earlier = signing_key.user.signing_keys.filter(waiting=False).order_by("id").last()
    second_person.check(
        by, signing_key.user, signing_key.user.departments.all(), earlier.created_at if earlier else None
    )
    _end(_in_use(signing_key.user))
    signing_key.waiting, signing_key.created_at = False, timezone.now()
    audit.save(by, signing_key, "confirmed")
    notices.notify_heads(Notice.Kind.KEY_CONFIRMED, signing_key.user, by)


@transaction.atomic
def decline(by: User, signing_key: SigningKey) -> None:
    signing_key = _still_waiting(signing_key)
    audit.record(by, "declined", signing_key)
    signing_key.delete()


def lock_keys_of(user: User) -> None:
    User.objects.select_for_update(no_key=True).get(pk=user.pk)


def _still_waiting(signing_key: SigningKey) -> SigningKey:
    lock_keys_of(signing_key.user)
    if reloaded := SigningKey.objects.filter(pk=signing_key.pk, waiting=True).first():
        return reloaded
    raise second_person.settled()


def _in_use(user: User) -> QuerySet[SigningKey]:
    return user.signing_keys.filter(replaced_at=None, waiting=False)


def _end(signing_keys: QuerySet[SigningKey]) -> None:
    signing_keys.update(replaced_at=timezone.now(), locked_key="")


@sensitive_variables()
def _open(
    user: User, among: QuerySet[SigningKey], passphrase: str, field: str
) -> tuple[PrivateKeyTypes, SigningKey]:
    signing_key = _count_try(user, among)
    private_key = locks.unlock(signing_key.locked_key, passphrase)
    if private_key is None:
        audit.record(user, "wrong_passphrase", signing_key)
        raise Refusal("wrong_passphrase", _("That passphrase does not unlock your key."), field=field)
    SigningKey.objects.filter(pk=signing_key.pk).update(tries=0)
    return private_key, signing_key


@transaction.atomic
def _count_try(user: User, among: QuerySet[SigningKey]) -> SigningKey:
    """A try counts before it is judged, so that guesses sent side by side are limited too."""
    now = timezone.now()
    signing_key = among.select_for_update().first()
    if signing_key is None and waiting(user):
        raise Refusal("key_waits", _("Your new key waits for a second person to confirm it."), status=409)
    if signing_key is None:
        raise Refusal("no_signing_key", _("You have no valid signing key. Create one first."), status=409)
    wait = (signing_key.tried_at + PAUSE - now).total_seconds() if signing_key.tried_at else 0
    if wait > 0 and signing_key.tries >= MOST_TRIES:
        message = _("Too many wrong passphrases. Try again in %d min.") % math.ceil(wait / 60)
        raise Refusal("too_many_tries", message, status=429)
    signing_key.tries, signing_key.tried_at = signing_key.tries + 1 if wait > 0 else 1, now
    signing_key.save(update_fields=["tries", "tried_at"])
    return signing_key


@sensitive_variables()
def _store(
    user: User,
    private_key: PrivateKeyTypes,
    chain: list[x509.Certificate],
    passphrase: str,
    old_passphrase: str,
) -> SigningKey:
    unlocked_old_key = None
    if old_passphrase and current(user):
        unlocked_old_key = _open(user, _in_use(user), old_passphrase, "old_passphrase")[1]
    signing_key = SigningKey(
        user=user,
        certificates=authority.pem(chain),
        locked_key=locks.lock(private_key, passphrase),
        expires_at=chain[0].not_valid_after_utc,
    )
    with transaction.atomic():
        lock_keys_of(user)
        user.signing_keys.filter(waiting=True).delete()
        vouched_for = (
            unlocked_old_key and unlocked_old_key == current(user)
        ) or not user.signing_keys.exists()
        signing_key.waiting = second_person.is_needed() and not vouched_for
        _end(_in_use(user).filter(expires_at__lte=timezone.now()) if signing_key.waiting else _in_use(user))
        audit.save(user, signing_key)
        notices.notify_heads(Notice.Kind.KEY_WAITS if signing_key.waiting else Notice.Kind.KEY, user, user)
    return signing_key


@sensitive_variables()
def _check_passphrase(passphrase: str) -> None:
    if len(passphrase) < MIN_PASSPHRASE:
        message = _("The passphrase needs at least %d characters.") % MIN_PASSPHRASE
        raise Refusal("weak_passphrase", message, field="passphrase")
