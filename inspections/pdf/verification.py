"""Checks a report: its signatures, and separately whether today's engine gives its figures."""

import dataclasses
import datetime
import io
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from asn1crypto import pem, x509
from django.utils.translation import gettext as _
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature
from pyhanko_certvalidator import ValidationContext

from inspections.base.errors import Refusal
from inspections.pdf import container
from inspections.pdf.recalculation import Recalculation, recalculate
from inspections.pdf.signing import common_name

MAX_PDF_BYTES = 200 * 2**20

# They log a traceback for every file that fails; the verdict says what is wrong.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class Signature:
    signer: str
    issuer: str
    signed_at: str
    intact: bool
    whole_document: bool
    trusted: bool

    @property
    def description(self) -> str:
        return _("Signed by %(signer)s at %(signed_at)s, with a certificate from %(issuer)s.") % vars(self)


@dataclass(frozen=True)
class Verdict:
    code: str  # valid, unreadable, unsigned, altered, appended or untrusted
    message: str
    signatures: Sequence[Signature] = ()
    recalculation: Recalculation | None = None

    @property
    def valid(self) -> bool:
        return self.code == "valid"

    def as_json(self) -> dict[str, Any]:
        return {"valid": self.valid} | dataclasses.asdict(self)


def certificates(raw: bytes, name: str) -> list[x509.Certificate]:
    """Those in a PEM or DER file."""
    try:
        blocks = (
            [der for kind, _headers, der in pem.unarmor(raw, True) if kind == "CERTIFICATE"]
            if pem.detect(raw)
            else [raw]
        )
        if found := [c for c in map(x509.Certificate.load, blocks) if c.native]:
            return found
    except (ValueError, TypeError):
        pass
    raise Refusal("not_a_certificate", _("%s holds no certificate in PEM or DER form.") % name)


def verify(pdf: bytes, roots: Sequence[x509.Certificate]) -> Verdict:
    """Valid only if every signature is intact and trusted, and the last one covers every byte."""
    if len(pdf) > MAX_PDF_BYTES:
        return Verdict("unreadable", _("Not valid: the file is larger than the limit of 200 MB."))
    try:
        reader = PdfFileReader(io.BytesIO(pdf))
        signatures = [_check(pdf, embedded, roots) for embedded in reader.embedded_regular_signatures]
    except Exception:  # a damaged file can fail anywhere in the parser, in any way
        return Verdict("unreadable", _("Not valid: the file is damaged, or is not a PDF."))
    if not all(signature.intact for signature in signatures):
        return Verdict("altered", _("Not valid: the file has been changed since it was signed."), signatures)
    if signatures and not signatures[-1].whole_document:
        return Verdict("appended", _("Not valid: something has been added since it was signed."), signatures)
    if not signatures:
        code, message = "unsigned", _("Not valid: the file is not signed.")
    elif strangers := [signature.issuer for signature in signatures if not signature.trusted]:
        code = "untrusted"
        message = (
            _(
                "Not valid: the file is unchanged, but its certificate from “%s” is not trusted here. "
                "Give that authority's certificate with --trust."
            )
            % strangers[0]
        )
    else:
        code, message = "valid", _("Valid: the whole document is signed, and unchanged.")
    return Verdict(code, message, signatures, recalculate(reader))


def _check(pdf: bytes, embedded: EmbeddedPdfSignature, roots: Sequence[x509.Certificate]) -> Signature:
    # The certificate is judged as of the signing, so that a report outlives its key.
    moment = embedded.self_reported_timestamp or datetime.datetime.now(datetime.UTC)
    context = ValidationContext(trust_roots=list(roots), moment=moment, allow_fetching=False)
    status = validate_pdf_signature(embedded, context)
    whole = status.coverage == SignatureCoverageLevel.ENTIRE_FILE
    return Signature(
        signer=common_name(status.signing_cert.subject),
        issuer=common_name(status.signing_cert.issuer),
        signed_at=moment.isoformat(),
        # pyHanko's `valid` alone stays true on an altered file.
        intact=status.intact and status.valid and container.is_untouched(pdf, embedded, roots),
        whole_document=whole,
        trusted=status.bottom_line,
    )
