"""Whom a verifier believes, and ca.pem, which carries that to an auditor. See docs/signatures.md."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from asn1crypto import pem, x509
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.pdf.signatures.certificates import certificates, identity, key_hash

FORMAT = 1
_BLOCK = "STOLPE TRUST"


class Revoked(NamedTuple):
    """A signer's or an authority's key that vouches for nothing but the reports in ``honoured``.

    A date would not do: whoever has the key can sign with any date.
    """

    key: str  # see certificates.key_hash
    since: str
    honoured: Sequence[str]  # the SHA-256 of each signed file


class Confirmer(NamedTuple):
    """The independent person who has confirmed that a key is its signer's own."""

    name: str
    username: str
    account: int


@dataclass(frozen=True)
class Roots:
    signers: Sequence[x509.Certificate] = ()
    timestamps: Sequence[x509.Certificate] = ()
    revoked: Sequence[Revoked] = ()
    confirmers: Mapping[str, Confirmer] = field(default_factory=dict)  # by certificates.key_hash

    @property
    def all(self) -> list[x509.Certificate]:
        return [*self.signers, *self.timestamps]

    def confirmer_of(self, certificate: x509.Certificate) -> str:
        confirmer = self.confirmers.get(key_hash(certificate))
        return identity(*confirmer) if confirmer else ""

    @classmethod
    def joined(cls, several: Sequence["Roots"]) -> "Roots":
        """A root that a ca.pem lists for timestamps alone serves no signer, whatever another file says."""
        signers = [root for one in several for root in one.signers]
        barred = [
            root
            for one in several
            for root in one.timestamps
            if key_hash(root) not in map(key_hash, one.signers) and one.signers
        ]
        for root in barred:  # the list grows, so that the root's intermediates are barred with it
            under_it = [s for s in signers if key_hash(s) == key_hash(root) or s.issuer == root.subject]
            barred += under_it
            signers = [signer for signer in signers if signer not in under_it]
        return cls(
            signers,
            [root for one in several for root in one.timestamps],
            [revoked for one in several for revoked in one.revoked],
            {key: confirmer for one in several for key, confirmer in one.confirmers.items()},
        )


def confirmation(confirmer: str) -> str:
    """The sentence that ``verify`` and a report's stamp give about who has confirmed the key."""
    if confirmer:
        return _("%s has confirmed that the key is the signer's own.") % confirmer
    return _("Nobody independent has confirmed that the key is the signer's own.")


def read(raw: bytes, name: str, for_timestamps_too: bool = True) -> Roots:
    """``for_timestamps_too`` decides for a file of bare certificates, which does not say what they serve."""
    listed_certificates = certificates(raw, name)
    if _BLOCK.encode() not in raw:
        return Roots(listed_certificates, listed_certificates if for_timestamps_too else ())
    try:
        trust_blocks = [
            json.loads(content) for kind, _headers, content in pem.unarmor(raw, True) if kind == _BLOCK
        ]
        if not trust_blocks or any(block["format"] != FORMAT for block in trust_blocks):
            raise ValueError
        return Roots(
            listed_certificates,
            [certificates(text.encode(), name)[0] for block in trust_blocks for text in block["timestamps"]],
            [
                Revoked(r["key"], r["since"], list(r["honoured"]))
                for block in trust_blocks
                for r in block["revoked"]
            ],
            {
                key: Confirmer(str(person["name"]), str(person["username"]), int(person["account"]))
                for block in trust_blocks
                for key, person in block.get("confirmed", {}).items()
            },
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        # To pass over it would be to trust what has been revoked.
        raise Refusal("bad_trust_file", _("%s is damaged, or is from a newer Stolpe.") % name) from None


def block(timestamps: Iterable[str], revoked: Iterable[Revoked], confirmers: Mapping[str, Confirmer]) -> str:
    """What follows the signers' roots in ca.pem. Other programs pass over it."""
    contents = {
        "format": FORMAT,
        "timestamps": list(timestamps),
        "revoked": [revocation._asdict() for revocation in revoked],
        "confirmed": {key: confirmer._asdict() for key, confirmer in confirmers.items()},
    }
    return str(pem.armor(_BLOCK, json.dumps(contents).encode()).decode())
