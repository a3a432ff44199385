"""Approvers' signing keys."""

import datetime
import math

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from inspections.accounts.models import User
from inspections.base import audit
from inspections.base.errors import Refusal
from inspections.pdf import verification
from inspections.reports import authority, locks
from inspections.reports.models import SigningKey
from inspections.reports.trust import MAX_FILE_BYTES

MIN_PASSPHRASE = 12
MOST_TRIES = 5
PAUSE = datetime.timedelta(minutes=15)
_CURVES = (ec.SECP256R1, ec.SECP384R1, ec.SECP521R1)


def current(user: User) -> SigningKey | None:
    return user.signing_keys.filter(replaced_at=None).first()


@sensitive_variables()
def create(user: User, passphrase: str) -> SigningKey:
    """A new P-256 key in place of the user's old one. What the old one signed still verifies."""
    _check_passphrase(passphrase)
    key = ec.generate_private_key(ec.SECP256R1())
    return _store(user, key, authority.certify(str(user), key), passphrase)


@sensitive_variables()
def load(user: User, passphrase: str, content: bytes, password: str = "") -> SigningKey:
    """The key in a PKCS#12 file, in place of the user's old one. Its issuer does not become trusted."""
    _check_passphrase(passphrase)
    if len(content) > MAX_FILE_BYTES:
        raise _unusable(_("The file is larger than the limit of 100 kB."))
    try:
        key, own, others = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except Exception:  # a foreign file can fail anywhere in the parser, in any way
        raise _unusable(_("This is not a PKCS#12 file, or its password is wrong.")) from None
    if key is None or own is None or own.public_key() != key.public_key():
        raise _unusable(_("The file must hold a private key and its certificate."))
    if not (
        (isinstance(key, rsa.RSAPrivateKey) and key.key_size >= 2048)
        or (isinstance(key, ec.EllipticCurvePrivateKey) and isinstance(key.curve, _CURVES))
    ):
        raise _unusable(_("The key must be RSA of at least 2048 bits, or EC on P-256, P-384 or P-521."))
    if not own.not_valid_before_utc <= timezone.now() < own.not_valid_after_utc:
        dates = {"start": own.not_valid_before_utc.date(), "end": own.not_valid_after_utc.date()}
        raise _unusable(_("The certificate is valid only from %(start)s to %(end)s.") % dates)
    if not verification.may_sign(asn1_x509.Certificate.load(own.public_bytes(Encoding.DER))):
        raise _unusable(_("The certificate is not issued for signing."))
    return _store(user, key, [own, *(other for other in dict.fromkeys(others) if other != own)], passphrase)


@sensitive_variables()
def unlock(user: User, passphrase: str) -> tuple[PrivateKeyTypes, list[x509.Certificate]]:
    """Call it outside any transaction, so that a refusal does not roll back the count of tries."""
    stored = _count_try(user)
    key = locks.unlock(stored.locked_key, passphrase)
    if key is None:
        audit.record(user, "wrong_passphrase", stored)
        raise Refusal("wrong_passphrase", _("That passphrase does not unlock your key."), field="passphrase")
    SigningKey.objects.filter(pk=stored.pk).update(tries=0)
    return key, x509.load_pem_x509_certificates(stored.certificates.encode())


@transaction.atomic
def _count_try(user: User) -> SigningKey:
    """A try counts before it is judged, so that guesses sent side by side are limited too."""
    now = timezone.now()
    stored = user.signing_keys.select_for_update().filter(replaced_at=None, expires_at__gt=now).first()
    if stored is None:
        raise Refusal("no_signing_key", _("You have no valid signing key. Create one first."), status=409)
    wait = (stored.tried_at + PAUSE - now).total_seconds() if stored.tried_at else 0
    if wait > 0 and stored.tries >= MOST_TRIES:
        message = _("Too many wrong passphrases. Try again in %d min.") % math.ceil(wait / 60)
        raise Refusal("too_many_tries", message, status=429)
    stored.tries, stored.tried_at = stored.tries + 1 if wait > 0 else 1, now
    stored.save(update_fields=["tries", "tried_at"])
    return stored


@sensitive_variables()
def _store(user: User, key: PrivateKeyTypes, chain: list[x509.Certificate], passphrase: str) -> SigningKey:
    stored = SigningKey(
        user=user,
        certificates=authority.pem(chain),
        locked_key=locks.lock(key, passphrase),
        expires_at=chain[0].not_valid_after_utc,
    )
    with transaction.atomic():
        User.objects.select_for_update(no_key=True).get(pk=user.pk)
        user.signing_keys.filter(replaced_at=None).update(replaced_at=timezone.now(), locked_key="")
        audit.save(user, stored)
    return stored


@sensitive_variables()
def _check_passphrase(passphrase: str) -> None:
    if len(passphrase) < MIN_PASSPHRASE:
        message = _("The passphrase needs at least %d characters.") % MIN_PASSPHRASE
        raise Refusal("weak_passphrase", message, field="passphrase")


def _unusable(message: str) -> Refusal:
    return Refusal("unusable_key", message, field="pkcs12")
