"""The installation's own certificate authority, which vouches for its approvers' keys."""

import secrets
from datetime import datetime, timedelta
from pathlib import Path

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.asymmetric.types import CertificatePublicKeyTypes
from cryptography.x509.oid import NameOID
from django.conf import settings
from django.utils import timezone

from inspections.core.accounts.models import User
from inspections.core.pdf.signatures import roots
from inspections.core.pdf.signatures.certificates import ACCOUNT
from inspections.decisions.reports.models import Authority, Revocation, SigningKey
from inspections.decisions.reports.signing import locks

_AUTHORITY_LIFE = timedelta(days=30 * 365)
KEY_LIFE = timedelta(days=5 * 365)


def certify(
    user: User, key: CertificatePublicKeyTypes, until: datetime | None = None
) -> list[x509.Certificate]:
    """A certificate for an approver's key, followed by the authority's own."""
    issuer, issuer_key = current()
    until = until or timezone.now() + KEY_LIFE
    return [_certificate(subject(user), key, issuer.subject, issuer_key, until), issuer]


def subject(user: User) -> x509.Name:
    account = [
        x509.NameAttribute(NameOID.SERIAL_NUMBER, f"{ACCOUNT}{user.pk}"),
        x509.NameAttribute(NameOID.USER_ID, _comparable(user.username)),
    ]
    return x509.Name([*account, *_name(_comparable(str(user)))])


def trusted() -> str:
    """The text of ca.pem: the roots for signers, then those for timestamps, and the keys' standing."""
    authorities = list(Authority.objects.order_by("id"))
    revoked = [
        roots.Revoked(r.key_hash, r.since.isoformat(timespec="seconds"), r.honoured)
        for r in Revocation.objects.order_by("id")
    ]
    text = "".join(authority.certificate for authority in authorities if authority.for_signers)
    confirmed_keys = SigningKey.objects.exclude(confirmed_by=None).select_related("confirmed_by")
    confirmers = {
        key.facts.key_hash: roots.Confirmer(
            str(key.confirmed_by), key.confirmed_by.username, key.confirmed_by.pk
        )
        for key in confirmed_keys.order_by("id")
        if key.confirmed_by
    }
    if revoked or confirmers or not all(authority.is_own for authority in authorities):
        text += roots.block(
            (authority.certificate for authority in authorities if authority.for_timestamps),
            revoked,
            confirmers,
        )
    return text


def bundle() -> str:
    """The text of ca.pem, with the installation's own authority in it even before anyone has a key."""
    if not Authority.objects.exclude(locked_key="").exists():
        current()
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


def current() -> tuple[x509.Certificate, ec.EllipticCurvePrivateKey]:
    """The current authority. A new one takes over when it nears its end or the secret has been changed."""
    if newest := Authority.objects.exclude(locked_key="").order_by("id").last():
        certificate = x509.load_pem_x509_certificate(newest.certificate.encode())
        key = locks.unlock(newest.locked_key, settings.SECRET_KEY)
        if (
            isinstance(key, ec.EllipticCurvePrivateKey)
            and certificate.not_valid_after_utc > timezone.now() + KEY_LIFE
        ):
            return certificate, key
    key = ec.generate_private_key(ec.SECP256R1())
    name = _name(f"Stolpe authority {secrets.token_hex(4)}")
    certificate = _certificate(name, key.public_key(), name, key, timezone.now() + _AUTHORITY_LIFE)
    Authority.objects.create(certificate=pem([certificate]), locked_key=locks.lock(key, settings.SECRET_KEY))
    return certificate, key


def _certificate(
    name: x509.Name,
    key: CertificatePublicKeyTypes,
    issuer: x509.Name,
    issuer_key: ec.EllipticCurvePrivateKey,
    until: datetime,
) -> x509.Certificate:
    is_authority = name is issuer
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
        .subject_name(name)
        .issuer_name(issuer)
        .public_key(key)
        .serial_number(x509.random_serial_number())
        .not_valid_before(timezone.now() - timedelta(hours=1))
        .not_valid_after(until)
        .add_extension(x509.BasicConstraints(is_authority, 0 if is_authority else None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key), critical=False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key()), critical=False
        )
        .sign(issuer_key, hashes.SHA256())
    )


def _name(name: str) -> x509.Name:
    # A common name holds at most 64 bytes.
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name.encode()[:64].decode(errors="ignore"))])


def _comparable(text: str) -> str:
    """A verifier cannot compare names that hold an emoji or mix writing directions, so those are escaped."""
    try:
        asn1_x509.Name.build({"common_name": text}).hashable  # noqa: B018
    except ValueError:
        return text.encode("unicode_escape").decode()
    return text
