"""Reads a company's PKCS#12 file, and refuses one that cannot sign."""

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from inspections.core.base.errors import Refusal
from inspections.core.pdf.signatures import certificates
from inspections.decisions.reports.models import Revocation
from inspections.decisions.reports.signing.trust import MAX_FILE_BYTES

_CURVES = (ec.SECP256R1, ec.SECP384R1, ec.SECP521R1)


@sensitive_variables()
def read(content: bytes, password: str) -> tuple[PrivateKeyTypes, list[x509.Certificate]]:
    """The key, and its certificate followed by the issuers'."""
    if len(content) > MAX_FILE_BYTES:
        raise _unusable(_("The file is larger than the limit of 100 kB."))
    try:
        key, key_certificate, others = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except Exception:  # a foreign file can fail anywhere in the parser, in any way
        raise _unusable(_("This is not a PKCS#12 file, or its password is wrong.")) from None
    if key is None or key_certificate is None or key_certificate.public_key() != key.public_key():
        raise _unusable(_("The file must hold a private key and its certificate."))
    if not (
        (isinstance(key, rsa.RSAPrivateKey) and key.key_size >= 2048)
        or (isinstance(key, ec.EllipticCurvePrivateKey) and isinstance(key.curve, _CURVES))
    ):
        raise _unusable(_("The key must be RSA of at least 2048 bits, or EC on P-256, P-384 or P-521."))
    if not key_certificate.not_valid_before_utc <= timezone.now() < key_certificate.not_valid_after_utc:
        dates = {
            "start": key_certificate.not_valid_before_utc.date(),
            "end": key_certificate.not_valid_after_utc.date(),
        }
        raise _unusable(_("The certificate is valid only from %(start)s to %(end)s.") % dates)
    certificate = asn1_x509.Certificate.load(key_certificate.public_bytes(Encoding.DER))
    if not certificates.may_sign(certificate):
        raise _unusable(_("The certificate is not issued for signing."))
    if Revocation.objects.filter(key_hash=certificates.key_hash(certificate)).exists():
        raise _unusable(_("This key has been revoked."))
    return key, [key_certificate, *(other for other in dict.fromkeys(others) if other != key_certificate)]


def _unusable(message: str) -> Refusal:
    return Refusal("unusable_key", message, field="pkcs12")
