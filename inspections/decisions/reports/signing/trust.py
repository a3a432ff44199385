"""What an admin decides about signing: which authorities are trusted, and the timestamp server."""

from urllib.parse import urlsplit

from asn1crypto import pem
from django.core.exceptions import ValidationError
from django.core.validators import URLValidator
from django.db import transaction
from django.utils.translation import gettext as _

from inspections.core.accounts.models import User
from inspections.core.base import audit
from inspections.core.base.errors import Refusal
from inspections.core.pdf.signatures.certificates import certificates
from inspections.core.pdf.signatures.roots import Roots, read
from inspections.decisions.reports.models import Authority, SigningKey, SigningSettings
from inspections.decisions.reports.signing import authority

MAX_FILE_BYTES = 100_000


def roots() -> Roots:
    text = authority.trusted()
    return read(text.encode(), "ca.pem") if "CERTIFICATE" in text else Roots()


def is_trusted(key: SigningKey, known_roots: Roots | None = None) -> bool:
    """Whether it can sign now. ``known_roots`` saves looking up the roots again."""
    from inspections.core.pdf.signatures import verification

    chain = certificates(key.certificates.encode(), "")
    return not (key.waiting or key.replaced_at) and verification.is_trusted(chain, known_roots or roots())


@transaction.atomic
def add(by: User, content: bytes, for_signers: bool = True, for_timestamps: bool = True) -> Authority:
    """Trust one certificate, in PEM or DER, or change what it serves. One at a time, so none comes unseen."""
    if not (for_signers or for_timestamps):
        raise Refusal(
            "no_purpose", _("Trust it for signers, for timestamps or for both."), field="for_signers"
        )
    if len(content) > MAX_FILE_BYTES:
        raise Refusal("too_large", _("The file is larger than the limit of 100 kB."), field="certificate")
    try:
        first, *more = certificates(content, _("The file"))
    except Refusal as refusal:
        raise Refusal(refusal.code, refusal.message, field="certificate") from None
    if more:
        message = _("The file holds %d certificates. Add one at a time.") % (len(more) + 1)
        raise Refusal("several_certificates", message, field="certificate")
    SigningSettings.locked()  # two admins take turns
    text = pem.armor("CERTIFICATE", first.dump()).decode()
    trusted_authority = Authority.objects.filter(certificate=text).first() or Authority(certificate=text)
    if not trusted_authority.is_own:
        trusted_authority.for_signers, trusted_authority.for_timestamps = for_signers, for_timestamps
    audit.save(by, trusted_authority)
    transaction.on_commit(authority.publish)
    return trusted_authority


@transaction.atomic
def remove(by: User, trusted_authority: Authority) -> None:
    if trusted_authority.is_own:
        message = _("The installation's own authority cannot be removed, only replaced.")
        raise Refusal("own_authority", message, status=409)
    audit.record(by, "removed", trusted_authority, {"certificate": trusted_authority.certificate})
    trusted_authority.delete()
    transaction.on_commit(authority.publish)


@transaction.atomic
def set_timestamp_server(by: User, timestamp_url: str, version: int | None = None) -> SigningSettings:
    """An empty address turns timestamps off. The server is not contacted until someone signs."""
    try:
        if timestamp_url:
            URLValidator(["http", "https"])(timestamp_url)
            if "@" in urlsplit(timestamp_url).netloc:  # it would be shown on a page and in the audit log
                raise ValueError
    except (ValidationError, ValueError):
        message = _("Give an http or https address, with no name or password in it.")
        raise Refusal("invalid", message, field="timestamp_url") from None
    signing_settings = SigningSettings.locked()
    signing_settings.timestamp_url = timestamp_url
    audit.save(by, signing_settings, version=version)
    return signing_settings
