"""Checks a report: its signatures, and separately whether today's engine gives its figures."""

import asyncio
import dataclasses
import datetime
import hashlib
import io
import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import CertificateValidator, ValidationContext, errors
from pyhanko_certvalidator.path import ValidationPath

from inspections.core.pdf.recalculation import Recalculation, recalculate
from inspections.core.pdf.signatures import container
from inspections.core.pdf.signatures.certificates import account, common_name, identity, key_hash, may_sign
from inspections.core.pdf.signatures.certificates import certificates as certificates
from inspections.core.pdf.signatures.roots import Roots, confirmation

MAX_PDF_BYTES = 200 * 2**20
_MOST_SIGNATURES = 10

# They log a traceback for every file that fails; the verdict says what is wrong.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class Signature:
    signer: str
    issuer: str
    signed_at: str
    timestamped_by: str  # empty where the time is only the signing server's word
    intact: bool
    whole_document: bool
    trusted: bool
    untrusted_issuer: str  # of the signer's certificate, or else of the timestamp server's
    username: str = ""
    account: int | None = None  # None where the certificate names no account
    for_signing: bool = True
    revoked_since: str = ""  # empty where no revocation touches this signature
    revoked_later: str = ""  # the date of a revocation that leaves this signature valid
    confirmed_by: str = ""  # empty where nobody independent has confirmed that the key is the signer's

    @property
    def description(self) -> str:
        facts = vars(self) | {"signer": identity(self.signer, self.username, self.account)}
        sentences = [
            _("Signed by %(signer)s at %(signed_at)s, with a certificate from %(issuer)s.") % facts,
            _("The time is vouched for by %s.") % self.timestamped_by
            if self.timestamped_by
            else _("The time is from the clock of the server that signed."),
            confirmation(self.confirmed_by),
        ]
        if self.revoked_later:
            revoked = _(
                "The key or its authority has been revoked as of %s. This report was filed before then, and "
                "stays valid."
            )
            sentences.append(revoked % self.revoked_later)
        return " ".join(sentences)


@dataclass(frozen=True)
class Verdict:
    code: str  # valid, unreadable, unsigned, altered, appended, revoked or untrusted
    message: str
    signatures: Sequence[Signature] = ()
    recalculation: Recalculation | None = None

    @property
    def valid(self) -> bool:
        return self.code == "valid"

    def as_json(self) -> dict[str, Any]:
        return {"valid": self.valid} | dataclasses.asdict(self)


def verify(pdf: bytes, roots: Roots | container.Certificates, seconds: float | None = None) -> Verdict:
    """The verdict on the signatures, with the figures recomputed within ``seconds`` if it is unchanged."""
    verdict = check_signatures(pdf, roots)
    if verdict.code in ("unreadable", "altered", "appended"):
        return verdict
    return dataclasses.replace(verdict, recalculation=recalculate(PdfFileReader(io.BytesIO(pdf)), seconds))


def check_signatures(pdf: bytes, roots: Roots | container.Certificates) -> Verdict:
    """Valid only if every signature is intact and trusted, and the last one covers every byte.

    Bare certificates serve as roots for signers and for timestamps.
    """
    roots = roots if isinstance(roots, Roots) else Roots(roots, roots)
    if len(pdf) > MAX_PDF_BYTES:
        return Verdict("unreadable", _("Not valid: the file is larger than the limit of 200 MB."))
    try:
        embedded_signatures = PdfFileReader(io.BytesIO(pdf)).embedded_regular_signatures
        if len(embedded_signatures) > _MOST_SIGNATURES:
            return Verdict("unreadable", _("Not valid: the file has more than the limit of 10 signatures."))
        signatures = [_check(pdf, embedded, roots) for embedded in embedded_signatures]
    except Exception:  # a damaged file can fail anywhere in the parser, in any way
        return Verdict("unreadable", _("Not valid: the file is damaged, or is not a PDF."))
    if not signatures:
        return Verdict("unsigned", _("Not valid: the file is not signed."))
    if not all(signature.intact for signature in signatures):
        return Verdict("altered", _("Not valid: the file has been changed since it was signed."), signatures)
    if not signatures[-1].whole_document:
        return Verdict("appended", _("Not valid: something has been added since it was signed."), signatures)
    if dates := [signature.revoked_since for signature in signatures if signature.revoked_since]:
        message = _(
            "Not valid: the document is unchanged, but its key or authority is revoked as of %s, and it is "
            "not among the reports that were filed before then."
        )
        return Verdict("revoked", message % dates[0], signatures)
    if not all(signature.for_signing for signature in signatures):
        message = _("Not valid: the document is unchanged, but its certificate is not issued for signing.")
        return Verdict("untrusted", message, signatures)
    if untrusted_issuers := [signature.untrusted_issuer for signature in signatures if not signature.trusted]:
        message = _(
            "Not valid: the document is unchanged, but its certificate from “%s” is not trusted here."
        )
        return Verdict("untrusted", message % untrusted_issuers[0], signatures)
    return Verdict("valid", _("Valid: the whole document is signed, and unchanged."), signatures)


def is_trusted(chain: container.Certificates, roots: Roots) -> bool:
    """Whether a signature made now with the first certificate of ``chain`` would be trusted."""
    context = _context(roots.signers, datetime.datetime.now(datetime.UTC))
    validator = CertificateValidator(chain[0], chain[1:], context)
    try:
        # In a thread of its own, since the caller's may already run an event loop.
        with ThreadPoolExecutor(1) as pool:
            path = pool.submit(asyncio.run, validator.async_validate_path()).result()
    except (errors.PathError, errors.ValidationError, ValueError):
        return False
    return may_sign(chain[0]) and not _revoked_since(path, roots)


def _revoked_since(path: ValidationPath | None, roots: Roots, sha256: str = "") -> str:
    """The date of a revocation along the path that does not honour the file with that hash."""
    keys = {key_hash(certificate) for certificate in path.iter_certs(include_root=True)} if path else ()
    return min((r.since for r in roots.revoked if r.key in keys and sha256 not in r.honoured), default="")


def _context(roots: container.Certificates, moment: datetime.datetime) -> ValidationContext:
    return ValidationContext(trust_roots=list(roots), moment=moment, allow_fetching=False)


def _check(pdf: bytes, embedded: EmbeddedPdfSignature, roots: Roots) -> Signature:
    # Certificates are judged as of the signing, so that a report outlives its key.
    token = container.timestamp(embedded)
    moment = (
        token["encap_content_info"]["content"].parsed["gen_time"].native
        if token
        else embedded.self_reported_timestamp or datetime.datetime.now(datetime.UTC)
    )
    status = validate_pdf_signature(
        embedded,
        _context(roots.signers, moment),
        _context(roots.timestamps, moment),
        key_usage_settings=KeyUsageConstraints(key_usage=set()),
    )
    stamp = status.timestamp_validity
    as_signed = memoryview(pdf)[: embedded.byte_range[2] + embedded.byte_range[3]]  # without later signatures
    revoked_since = _revoked_since(status.validation_path, roots, hashlib.sha256(as_signed).hexdigest())
    for_signing = may_sign(status.signing_cert)
    trusted = status.bottom_line and for_signing and not revoked_since
    username, number = account(status.signing_cert)
    doubted = stamp if stamp and status.trusted and not stamp.trusted else status
    return Signature(
        signer=common_name(status.signing_cert.subject),
        issuer=common_name(status.signing_cert.issuer),
        signed_at=moment.isoformat(),
        timestamped_by=common_name(stamp.signing_cert.subject) if stamp else "",
        # pyHanko's `valid` alone stays true on an altered file.
        intact=all(part.intact and part.valid for part in (status, stamp) if part)
        and container.is_in_form(pdf, embedded)
        # Without their roots, the certificates that came along cannot be told from altered ones.
        and (not trusted or container.carries_only_vouched(embedded, roots.all)),
        whole_document=status.coverage == SignatureCoverageLevel.ENTIRE_FILE,
        trusted=trusted,
        untrusted_issuer="" if trusted else common_name(doubted.signing_cert.issuer),
        username=username,
        account=number,
        for_signing=for_signing,
        revoked_since=revoked_since,
        revoked_later="" if revoked_since else _revoked_since(status.validation_path, roots),
        confirmed_by=roots.confirmer_of(status.signing_cert),
    )
