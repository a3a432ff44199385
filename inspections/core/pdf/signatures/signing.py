"""Adds a PAdES signature to a PDF, leaving its bytes as they are."""

import io

from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from pyhanko import stamp
from pyhanko.pdf_utils import content, layout
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers
from pyhanko_certvalidator.registry import SimpleCertificateStore
from reportlab import platypus
from reportlab.pdfgen.canvas import Canvas

from inspections.core.pdf import style
from inspections.core.pdf.signatures import container, timestamps
from inspections.core.pdf.signatures.certificates import common_name, holder, identity
from inspections.core.pdf.signatures.roots import Confirmer, confirmation
from inspections.core.pdf.style import SIGNATURE_BOX


def sign(
    pdf: bytes,
    key: PrivateKeyTypes,
    chain: list[x509.Certificate],
    language: str = "en",
    roots: container.Certificates = (),
    timestamp_url: str = "",
    confirmer: Confirmer | None = None,
) -> bytes:
    """``chain`` is the signer's certificate and then its issuers. The result begins with ``pdf``.

    Only those issuers go along that a reader with ``roots`` can check.
    """
    field = container.TIMESTAMPED_FIELD if timestamp_url else container.FIELD
    signer_certificate, *issuers = (asn1_x509.Certificate.load(c.public_bytes(Encoding.DER)) for c in chain)
    private = asn1_keys.PrivateKeyInfo.load(
        key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    )
    with translation.override(language):
        appearance = _Page(_appearance(signer_certificate, confirmer))
    signer = signers.PdfSigner(
        signers.PdfSignatureMetadata(field, md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES),
        signers.SimpleSigner(
            signer_certificate, private, SimpleCertificateStore.from_certs(container.vouched(issuers, roots))
        ),
        timestamper=timestamps.Server(timestamp_url, roots) if timestamp_url else None,
        stamp_style=stamp.StaticStampStyle(
            border_width=0,
            background=appearance,
            background_layout=layout.SimpleBoxLayoutRule(
                layout.AxisAlignment.ALIGN_MID, layout.AxisAlignment.ALIGN_MID
            ),
        ),
        new_field_spec=fields.SigFieldSpec(field, on_page=0, box=SIGNATURE_BOX),
    )
    output = io.BytesIO()
    signer.sign_pdf(IncrementalPdfFileWriter(io.BytesIO(pdf)), output=output)
    return output.getvalue()


def _appearance(certificate: asn1_x509.Certificate, confirmer: Confirmer | None) -> bytes:
    """Drawn by reportlab, since pyHanko's own stamps cannot use a font that has the Sami letters."""
    left, bottom, right, top = SIGNATURE_BOX
    width, height, output = right - left, top - bottom, io.BytesIO()
    canvas = Canvas(output, (width, height), initialFontName=style.FONT)
    canvas.setStrokeColor(style.ACCENT)
    canvas.roundRect(1, 1, width - 2, height - 2, 4)
    now = timezone.localtime()
    details = {"time": f"{style.date(now.date())} {now:%H:%M %Z}", "issuer": common_name(certificate.issuer)}
    story: style.Story = [
        style.text(_("Digitally signed by %s") % holder(certificate), style.LEAD),
        style.text(_("%(time)s. Certificate issued by %(issuer)s.") % details, style.NOTE),
        style.text(confirmation(identity(*confirmer) if confirmer else ""), style.NOTE),
    ]
    platypus.Frame(4, 0, width - 8, height - 5).addFromList(
        [platypus.KeepInFrame(0, 0, story, mode="shrink")], canvas
    )
    canvas.save()
    return output.getvalue()


class _Page(content.PdfContent):
    """A one-page PDF as a stamp's content."""

    def __init__(self, pdf: bytes) -> None:
        left, bottom, right, top = SIGNATURE_BOX
        super().__init__(box=layout.BoxConstraints(width=right - left, height=top - bottom))
        self.pdf = pdf

    def render(self) -> bytes:
        page = self._ensure_writer.import_page_as_xobject(PdfFileReader(io.BytesIO(self.pdf)))
        self.resources.xobject["/Appearance"] = page
        return b"/Appearance Do"
