"""Checks the one part of a signed PDF that its signature cannot cover: the signature's own container.

A change there cannot alter what the document says, but a filed report should be refused for any changed
byte, so whatever in the container is not signed must be in its one expected form.
"""

import re
from collections.abc import Sequence

from asn1crypto import cms, x509
from cryptography.exceptions import InvalidSignature
from cryptography.x509 import load_der_x509_certificate
from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature


def is_untouched(pdf: bytes, embedded: EmbeddedPdfSignature, roots: Sequence[x509.Certificate]) -> bool:
    _, start, end, _ = embedded.byte_range
    if not re.fullmatch(rb"<(?:[0-9A-F]+|[0-9a-f]+)>", pdf[start:end]):
        return False
    raw = bytes.fromhex(pdf[start + 1 : end - 1].decode())
    info = cms.ContentInfo.load(raw)
    encoded, data = info.dump(), info["content"]
    signer = data["signer_infos"][0]
    carried = [choice.chosen for choice in data["certificates"]]
    return (
        raw == encoded.ljust(len(raw), b"\0")
        and data["version"].native == signer["version"].native == "v1"
        and [algorithm.dump() for algorithm in data["digest_algorithms"]]
        == [signer["digest_algorithm"].dump()]
        and signer["sid"].chosen["issuer"].dump() == embedded.signer_cert.issuer.dump()
        and all(
            _is_as_issued(certificate, [*carried, *roots])
            for certificate in carried
            if certificate.dump() != embedded.signer_cert.dump()
        )
        and encoded == cms.ContentInfo.load(raw).dump(force=True)
    )


def _is_as_issued(certificate: x509.Certificate, issuers: Sequence[x509.Certificate]) -> bool:
    for issuer in issuers:
        try:
            load_der_x509_certificate(certificate.dump()).verify_directly_issued_by(
                load_der_x509_certificate(issuer.dump())
            )
        except (ValueError, TypeError, InvalidSignature):
            continue
        return True
    return False
