"""Whom a verifier believes, and ca.pem, which carries that to an auditor. See docs/signatures.md."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from asn1crypto import pem, x509
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.pdf.signatures.certificates import certificates

FORMAT = 1
_BLOCK = "STOLPE TRUST"


class Revoked(NamedTuple):
    """A signer's or an authority's key that vouches for nothing but the reports in ``honoured``.

    A date would not do: whoever has the key can sign with any date.
    """

    key: str  # see certificates.key_hash
    since: str
    honoured: Sequence[str]  # the SHA-256 of each signed file


@dataclass(frozen=True)
class Roots:
    signers: Sequence[x509.Certificate] = ()
    timestamps: Sequence[x509.Certificate] = ()
    revoked: Sequence[Revoked] = ()

    @property
    def all(self) -> list[x509.Certificate]:
        return [*self.signers, *self.timestamps]

    @classmethod
    def joined(cls, several: Sequence["Roots"]) -> "Roots":
        return cls(
            [root for one in several for root in one.signers],
            [root for one in several for root in one.timestamps],
            [revoked for one in several for revoked in one.revoked],
        )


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
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        # To pass over it would be to trust what has been revoked.
        raise Refusal("bad_trust_file", _("%s is damaged, or is from a newer Stolpe.") % name) from None


def block(timestamps: Iterable[str], revoked: Iterable[Revoked]) -> str:
    """What follows the signers' roots in ca.pem. Other programs pass over it."""
    contents = {"format": FORMAT, "timestamps": list(timestamps), "revoked": [r._asdict() for r in revoked]}
    return str(pem.armor(_BLOCK, json.dumps(contents).encode()).decode())
