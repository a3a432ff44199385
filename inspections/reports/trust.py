"""What an admin decides about signing: which authorities are trusted, and the timestamp server."""

from urllib.parse import urlsplit

from asn1crypto import pem, x509
from django.core.exceptions import ValidationError
from django.core.validators import URLValidator
from django.db import transaction
from django.utils.translation import gettext as _

from inspections.accounts.models import User
from inspections.base import audit
from inspections.base.errors import Refusal
from inspections.pdf import verification
from inspections.reports import authority
from inspections.reports.models import Authority, SigningKey, SigningSettings

MAX_FILE_BYTES = 100_000


def roots() -> list[x509.Certificate]:
    text = authority.trusted()
    return verification.certificates(text.encode(), "ca.pem") if text else []


def is_trusted(key: SigningKey, known: list[x509.Certificate] | None = None) -> bool:
    """``known`` saves looking up the roots again."""
    chain = verification.certificates(key.certificates.encode(), "")
    return verification.is_trusted(chain, known or roots())


@transaction.atomic
def add(by: User, content: bytes) -> Authority:
    """Trust one certificate, in PEM or DER. One at a time, so that none comes along unseen."""
    if len(content) > MAX_FILE_BYTES:
        raise Refusal("too_large", _("The file is larger than the limit of 100 kB."), field="certificate")
    try:
        first, *more = verification.certificates(content, _("The file"))
    except Refusal as refusal:
        raise Refusal(refusal.code, refusal.message, field="certificate") from None
    if more:
        message = _("The file holds %d certificates. Add one at a time.") % (len(more) + 1)
        raise Refusal("several_certificates", message, field="certificate")
    SigningSettings.locked()  # two admins take turns
    text = pem.armor("CERTIFICATE", first.dump()).decode()
    stored = Authority.objects.filter(certificate=text).first() or Authority(certificate=text)
    audit.save(by, stored)
    transaction.on_commit(authority.publish)
    return stored


@transaction.atomic
def remove(by: User, stored: Authority) -> None:
    if stored.is_own:
        raise Refusal("own_authority", _("The installation's own authority cannot be removed."), status=409)
    audit.record(by, "removed", stored, {"certificate": stored.certificate})
    stored.delete()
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
    stored = SigningSettings.locked()
    stored.timestamp_url = timestamp_url
    audit.save(by, stored, version=version)
    return stored
