"""Approvers' signing keys."""

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from inspections.accounts.models import User
from inspections.base import audit
from inspections.base.errors import Refusal
from inspections.reports import authority, locks
from inspections.reports.models import SigningKey

MIN_PASSPHRASE = 12


@sensitive_variables()
def create(user: User, passphrase: str) -> SigningKey:
    """A new P-256 key in place of the user's old one. What the old one signed still verifies."""
    if len(passphrase) < MIN_PASSPHRASE:
        message = _("The passphrase needs at least %d characters.") % MIN_PASSPHRASE
        raise Refusal("weak_passphrase", message, field="passphrase")
    key = ec.generate_private_key(ec.SECP256R1())
    chain = authority.certify(str(user), key)
    stored = SigningKey(
        user=user,
        certificates=authority.pem(chain),
        locked_key=locks.lock(key, passphrase),
        expires_at=chain[0].not_valid_after_utc,
    )
    with transaction.atomic():
        User.objects.select_for_update().get(pk=user.pk)
        user.signing_keys.filter(replaced_at=None).update(replaced_at=timezone.now(), locked_key="")
        audit.save(user, stored)
    return stored


@sensitive_variables()
def unlock(user: User, passphrase: str) -> tuple[PrivateKeyTypes, list[x509.Certificate]]:
    stored = user.signing_keys.filter(replaced_at=None, expires_at__gt=timezone.now()).first()
    if stored is None:
        raise Refusal("no_signing_key", _("You have no valid signing key. Create one first."), status=409)
    key = locks.unlock(stored.locked_key, passphrase)
    if key is None:
        raise Refusal("wrong_passphrase", _("That passphrase does not unlock your key."), field="passphrase")
    return key, x509.load_pem_x509_certificates(stored.certificates.encode())
