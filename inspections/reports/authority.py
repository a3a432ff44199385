"""The installation's own certificate authority, which vouches for its approvers' keys."""

import secrets
from datetime import timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import NameOID
from django.conf import settings
from django.utils import timezone

from inspections.reports import locks
from inspections.reports.models import Authority

_AUTHORITY_LIFE = timedelta(days=30 * 365)
KEY_LIFE = timedelta(days=5 * 365)


def certify(name: str, key: ec.EllipticCurvePrivateKey) -> list[x509.Certificate]:
    """A certificate for an approver's key, followed by the authority's own."""
    issuer, issuer_key = _own()
    return [_certificate(name, key, issuer.subject, issuer_key, KEY_LIFE), issuer]


def trusted() -> str:
    """Every authority that this installation has trusted, as PEM."""
    return "".join(Authority.objects.order_by("id").values_list("certificate", flat=True))


def bundle() -> str:
    """The same, with the installation's own among them even before anyone has a key."""
    if not Authority.objects.exclude(locked_key="").exists():
        _own()
    return trusted()


def publish() -> Path:
    """Keep ca.pem in the home up to date, for ``stolpe verify`` and for auditors."""
    file, text = settings.STOLPE_HOME / "ca.pem", bundle()
    if not file.exists() or file.read_text() != text:
        partial = file.with_name(f".ca-{secrets.token_hex(4)}")  # a reader never sees half of it
        partial.write_text(text)
        partial.replace(file)
    return file


def pem(certificates: list[x509.Certificate]) -> str:
    return "".join(c.public_bytes(serialization.Encoding.PEM).decode() for c in certificates)


def _own() -> tuple[x509.Certificate, ec.EllipticCurvePrivateKey]:
    """The current authority. A new one takes over when it nears its end or the secret has been changed."""
    if stored := Authority.objects.exclude(locked_key="").order_by("id").last():
        certificate = x509.load_pem_x509_certificate(stored.certificate.encode())
        key = locks.unlock(stored.locked_key, settings.SECRET_KEY)
        if (
            isinstance(key, ec.EllipticCurvePrivateKey)
            and certificate.not_valid_after_utc > timezone.now() + KEY_LIFE
        ):
            return certificate, key
    key = ec.generate_private_key(ec.SECP256R1())
    name = f"Stolpe authority {secrets.token_hex(4)}"
    certificate = _certificate(name, key, _name(name), key, _AUTHORITY_LIFE)
    Authority.objects.create(certificate=pem([certificate]), locked_key=locks.lock(key, settings.SECRET_KEY))
    return certificate, key


def _certificate(
    name: str,
    key: ec.EllipticCurvePrivateKey,
    issuer: x509.Name,
    issuer_key: ec.EllipticCurvePrivateKey,
    life: timedelta,
) -> x509.Certificate:
    is_authority = key is issuer_key
    usage = x509.KeyUsage(
        digital_signature=not is_authority,
        content_commitment=not is_authority,
        key_cert_sign=is_authority,
        crl_sign=is_authority,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
    return (
        x509.CertificateBuilder()
        .subject_name(_name(name))
        .issuer_name(issuer)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(timezone.now() - timedelta(hours=1))
        .not_valid_after(timezone.now() + life)
        .add_extension(x509.BasicConstraints(is_authority, 0 if is_authority else None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key()), critical=False
        )
        .sign(issuer_key, hashes.SHA256())
    )


def _name(name: str) -> x509.Name:
    # A common name holds at most 64 bytes.
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name.encode()[:64].decode(errors="ignore"))])
