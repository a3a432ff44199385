"""Checks the one part of a signed PDF that its signature cannot cover: the signature's own container.

A change there cannot alter what the document says, but a filed report should be refused for any changed
byte, so whatever in the container is not signed must be in its one expected form. That goes for a
timestamp too, which ``tidied`` puts in that form before it is embedded.
"""

import re
from collections.abc import Sequence

from asn1crypto import algos, cms, x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.x509 import InvalidVersion, load_der_x509_certificate
from pyhanko.sign.general import extract_certificate_info
from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature

Certificates = Sequence[x509.Certificate]

# The signature field's name is signed, so a timestamp cannot be taken away unnoticed.
FIELD, TIMESTAMPED_FIELD = "Approval", "TimestampedApproval"


def is_in_form(pdf: bytes, embedded: EmbeddedPdfSignature) -> bool:
    _, start, end, _ = embedded.byte_range
    if not re.fullmatch(rb"<(?:[0-9A-F]+|[0-9a-f]+)>", pdf[start:end]):
        return False
    raw = bytes.fromhex(pdf[start + 1 : end - 1].decode())
    info = cms.ContentInfo.load(raw)
    encoded, data = info.dump(), info["content"]
    attributes = list(data["signer_infos"][0]["unsigned_attrs"] or ())
    expected = ["signature_time_stamp_token"] if embedded.field_name == TIMESTAMPED_FIELD else []
    return (
        raw == encoded.ljust(len(raw), b"\0")
        and encoded == cms.ContentInfo.load(raw).dump(force=True)
        and data["version"].native == "v1"
        and data["encap_content_info"]["content_type"].native == "data"
        and _envelope(data) == _envelope(_rebuilt(data))
        and [attribute["type"].native for attribute in attributes] == expected
        and all(
            token.dump() == tidied(token).dump() for attribute in attributes for token in attribute["values"]
        )
    )


def timestamp(embedded: EmbeddedPdfSignature) -> cms.SignedData | None:
    attributes = embedded.signed_data["signer_infos"][0]["unsigned_attrs"] or ()
    tokens = (a["values"][0] for a in attributes if a["type"].native == "signature_time_stamp_token")
    return next((token["content"] for token in tokens), None)


def carries_only_vouched(embedded: EmbeddedPdfSignature, roots: Certificates) -> bool:
    """Whether each certificate that came along is as it was issued. A signer's own is signed."""
    parts = filter(None, [embedded.signed_data, timestamp(embedded)])
    carried = [extract_certificate_info(data).other_certs for data in parts]
    return all(len(vouched(others, roots)) == len(others) for others in carried)


def vouched(certificates: Certificates, roots: Certificates) -> list[x509.Certificate]:
    """The certificates that are roots, or were issued by a root or by another that is vouched for."""
    root_bytes = {root.dump() for root in roots}
    checkable = [
        c for c in certificates if c.dump() in root_bytes or _is_as_issued(c, [*certificates, *roots])
    ]
    return checkable if len(checkable) == len(certificates) else vouched(checkable, roots)


def tidied(token: cms.ContentInfo, roots: Certificates | None = None) -> cms.ContentInfo:
    """A timestamp in the expected form. With ``roots``, certificates that cannot be checked are left out."""
    data = _rebuilt(token["content"])
    data["version"] = "v3"
    if roots is not None:
        carried = extract_certificate_info(data)
        data["certificates"] = [carried.signer_cert, *vouched(carried.other_certs, roots)]
    return cms.ContentInfo.load(cms.ContentInfo({"content_type": "signed_data", "content": data}).dump(True))


def _rebuilt(data: cms.SignedData) -> cms.SignedData:
    """The signed parts as they are, and the rest as it follows from them."""
    (signer,), carried = data["signer_infos"], extract_certificate_info(data)
    issued = {"issuer": carried.signer_cert.issuer, "serial_number": carried.signer_cert.serial_number}
    digest, algorithm = signer["digest_algorithm"], signer["signature_algorithm"]
    # This attribute signs the names of the algorithms. Without it, several names would do for one.
    if "cms_algorithm_protection" not in [attribute["type"].native for attribute in signer["signed_attrs"]]:
        digest = algos.DigestAlgorithm({"algorithm": digest["algorithm"].native})
        names = {"rsassa_pkcs1v15": "rsassa_pkcs1v15", "ecdsa": f"{digest['algorithm'].native}_ecdsa"}
        if algorithm.signature_algo in names:
            algorithm = algos.SignedDigestAlgorithm({"algorithm": names[algorithm.signature_algo]})
    info = {
        "version": "v1",
        "sid": {"issuer_and_serial_number": issued},
        "digest_algorithm": digest,
        "signed_attrs": signer["signed_attrs"],
        "signature_algorithm": algorithm,
        "signature": signer["signature"].native,
    }
    rebuilt = {
        "version": data["version"],
        "digest_algorithms": [digest],
        "encap_content_info": data["encap_content_info"],
        "certificates": [carried.signer_cert, *carried.other_certs],
        "signer_infos": [info],
    }
    return cms.SignedData.load(cms.SignedData(rebuilt).dump())


def _envelope(data: cms.SignedData) -> list[bytes]:
    signer = data["signer_infos"][0]
    parts = [data[name] for name in ("digest_algorithms", "certificates", "crls")]
    return [part.dump() for part in (*parts, signer["version"], signer["sid"], signer["signature"])]


def _is_as_issued(certificate: x509.Certificate, issuers: Certificates) -> bool:
    # Bits that a signature declares as unused are not part of what is checked below.
    if certificate["signature_value"].contents[0]:
        return False
    for issuer in issuers:
        try:
            load_der_x509_certificate(certificate.dump()).verify_directly_issued_by(
                load_der_x509_certificate(issuer.dump())
            )
        except (ValueError, TypeError, InvalidSignature, InvalidVersion, UnsupportedAlgorithm):
            continue
        return True
    return False
