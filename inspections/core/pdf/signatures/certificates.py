"""What a certificate says: whose it is, and what it is for."""

import re

from asn1crypto import pem, x509
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal

# The subject's serial number in a certificate from a Stolpe authority, before the account's number.
ACCOUNT = "stolpe-account-"
_DOCUMENT_SIGNING = {
    "1.3.6.1.5.5.7.3.36",  # RFC 9336
    "1.3.6.1.4.1.311.10.3.12",  # Microsoft's
    "1.2.840.113583.1.1.5",  # Adobe's
}
# E-mail, a person's login, and any purpose: what companies issue to their people.
_PERSONAL = {"1.3.6.1.5.5.7.3.4", "1.3.6.1.5.5.7.3.2", "2.5.29.37.0"}
_SERVER = "1.3.6.1.5.5.7.3.1"


def certificates(raw: bytes, name: str) -> list[x509.Certificate]:
    """The certificates in a PEM or DER file."""
    try:
        blocks = (
            [der for kind, _headers, der in pem.unarmor(raw, True) if kind == "CERTIFICATE"]
            if pem.detect(raw)
            else [raw]
        )
        if parsed := [c for c in map(x509.Certificate.load, blocks) if c.native]:
            return parsed
    except Exception:  # a foreign file can fail anywhere in the parser, in any way
        pass
    raise Refusal("not_a_certificate", _("%s holds no certificate in PEM or DER form.") % name)


def common_name(name: x509.Name) -> str:
    common_names = name.native.get("common_name") or name.human_friendly
    return ", ".join(common_names) if isinstance(common_names, list) else str(common_names)


def account(certificate: x509.Certificate) -> tuple[str, int | None]:
    """The username and the number of the account that it was issued to, where it names one."""
    subject = certificate.subject.native
    number_match = re.fullmatch(ACCOUNT + "([0-9]{1,19})", str(subject.get("serial_number")))
    return (str(subject.get("user_id", "")), int(number_match[1])) if number_match else ("", None)


def identity(name: str, username: str, number: int | None) -> str:
    """Names can be shared and usernames changed, but an account's number is its own for good."""
    if number is None:
        return name
    facts = {"name": name, "username": username, "number": number}
    return _("%(name)s (%(username)s, account %(number)d)") % facts


def holder(certificate: x509.Certificate) -> str:
    return identity(common_name(certificate.subject), *account(certificate))


def key_hash(certificate: x509.Certificate) -> str:
    """Names a key, whichever certificates it has had."""
    return str(certificate.public_key.sha256.hex())


def may_sign(certificate: x509.Certificate) -> bool:
    """Whether it is issued for signing documents, and not to a server or for some other job."""
    usage, extended = certificate.key_usage_value, certificate.extended_key_usage_value
    if usage is not None and usage.native.isdisjoint({"digital_signature", "non_repudiation"}):
        return False
    purposes = {purpose.dotted for purpose in extended or ()}
    if purposes & _DOCUMENT_SIGNING:
        return True
    names = {name.name for name in certificate.subject_alt_name_value or ()}
    for_a_host = names & {"dns_name", "ip_address"} and "rfc822_name" not in names
    return not for_a_host and _SERVER not in purposes and (extended is None or bool(purposes & _PERSONAL))
