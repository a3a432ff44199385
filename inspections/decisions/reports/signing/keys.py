"""Approvers' signing keys."""

import datetime
import math

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from django.db import transaction
from django.db.models import Q, QuerySet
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

    Without the ``old_passphrase``, it waits for a second person. A first key waits only after a reset.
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


def objection(by: User, signing_key: SigningKey) -> str:
    """Why ``by`` cannot confirm the key. It is empty where they can."""
    user = signing_key.user
    if message := second_person.objection(by, user, user.departments.all(), _resetters(signing_key)):
        return message
    if not signing_key.waiting and not _is_independent(by, user):
        return _("One person has made or reset both accounts, so your word would add nothing to this key.")
    return ""


@transaction.atomic
def confirm(by: User, signing_key: SigningKey) -> None:
    """As the second person, vouch that a key is its user's. One that waits takes the old one's place."""
    signing_key = _reloaded(signing_key, SigningKey.objects.filter(replaced_at=None, confirmed_by=None))
    if message := objection(by, signing_key):
        raise Refusal("not_second_person", message, status=403)
    put_in_use(by, signing_key)
    notices.notify_heads(Notice.Kind.KEY_CONFIRMED, signing_key.user, by)


@transaction.atomic
def put_in_use(by: User, signing_key: SigningKey) -> None:
    """Let a key sign, with no questions asked. It counts as confirmed only if ``by`` is independent."""
    if _is_independent(by, signing_key.user):
        signing_key.confirmed_by, signing_key.confirmed_at = by, timezone.now()
        transaction.on_commit(authority.publish)
    if signing_key.waiting:
        _end(_in_use(signing_key.user))
        signing_key.waiting, signing_key.created_at = False, timezone.now()
    audit.save(by, signing_key, "confirmed")


@transaction.atomic
def decline(by: User, signing_key: SigningKey) -> None:
    signing_key = _reloaded(signing_key, SigningKey.objects.filter(waiting=True))
    audit.record(by, "declined", signing_key)
    signing_key.delete()


def lock_keys_of(user: User) -> None:
    User.objects.select_for_update(no_key=True).get(pk=user.pk)


def _reloaded(signing_key: SigningKey, unsettled: QuerySet[SigningKey]) -> SigningKey:
    lock_keys_of(signing_key.user)
    if reloaded := unsettled.filter(pk=signing_key.pk).first():
        return reloaded
    raise second_person.settled()


def _resetters(signing_key: SigningKey) -> set[int]:
    """The accounts that could have made the key in its user's name.

    A reset from before the user's earlier key does not count: the account was theirs after it.
    """
    earlier = (
        signing_key.user.signing_keys.filter(waiting=False).exclude(pk=signing_key.pk).order_by("id").last()
    )
    return second_person.recent_resetters(signing_key.user, earlier.created_at if earlier else None)


def _is_independent(by: User, user: User) -> bool:
    return second_person.is_independent(by, user, _last_confirmed_at(user))


def _last_confirmed_at(user: User) -> datetime.datetime | None:
    return max(filter(None, user.signing_keys.values_list("confirmed_at", flat=True)), default=None)


def _first_key_must_wait(signing_key: SigningKey) -> bool:
    """After a reset it must, unless the company has nobody who could confirm it."""
    candidates = User.objects.filter(Q(is_admin=True) | Q(is_head=True), is_active=True)
    user, resetters = signing_key.user, _resetters(signing_key)
    departments = list(user.departments.all())
    return bool(resetters) and not all(
        second_person.objection(candidate, user, departments, resetters) for candidate in candidates
    )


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
        is_first = not user.signing_keys.exists()
        if unlocked_old_key and unlocked_old_key == current(user):
            signing_key.confirmed_by = unlocked_old_key.confirmed_by
            signing_key.confirmed_at = unlocked_old_key.confirmed_at
            transaction.on_commit(authority.publish)
        elif second_person.is_needed():
            signing_key.waiting = not is_first or _first_key_must_wait(signing_key)
        _end(_in_use(user).filter(expires_at__lte=timezone.now()) if signing_key.waiting else _in_use(user))
        audit.save(user, signing_key)
        waits = Notice.Kind.FIRST_KEY_WAITS if is_first else Notice.Kind.KEY_WAITS
        notices.notify_heads(waits if signing_key.waiting else Notice.Kind.KEY, user, user)
    return signing_key


@sensitive_variables()
def _check_passphrase(passphrase: str) -> None:
    if len(passphrase) < MIN_PASSPHRASE:
        message = _("The passphrase needs at least %d characters.") % MIN_PASSPHRASE
        raise Refusal("weak_passphrase", message, field="passphrase")
