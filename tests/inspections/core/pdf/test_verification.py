import io
import random
import re

import pytest
from pyhanko.pdf_utils.generic import TextStringObject
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader

import reliability
from inspections.core.pdf import report as layout
from inspections.core.pdf.recalculation import recalculate
from inspections.core.pdf.signatures.verification import certificates, check_signatures, verify
from inspections.decisions.reports.signing import authority
from tests.reliability.cases import example


@pytest.fixture
def pdf(signed_report):
    return signed_report.signed.read()


@pytest.fixture
def roots(pdf):
    return certificates(authority.trusted().encode(), "ca.pem")


def test_a_signed_report_is_valid_and_its_figures_are_recomputed(pdf, roots):
    verdict = verify(pdf, roots)
    assert (verdict.code, verdict.signatures[0].signer, verdict.recalculation.agrees) == (
        "valid",
        "Head",
        True,
    )


def test_an_unknown_authority_and_an_unsigned_file_are_not_valid(pdf, roots, signed_report):
    assert verify(pdf, []).code == "untrusted"
    assert verify(signed_report.draft.read(), roots).code == "unsigned"
    assert verify(b"not a PDF", roots).code == "unreadable"


@pytest.mark.slow
def test_any_one_changed_byte_is_refused_even_in_the_signatures_own_container(pdf, roots):
    container = re.search(rb"/Contents ?<([0-9A-F]+?)0*>", pdf)
    rng = random.Random(1)
    places = (
        rng.sample(range(len(pdf)), 40) + rng.sample(range(*container.span(1)), 60) + [container.end() - 2]
    )
    for place in places:
        changed = pdf[:place] + (b"1" if pdf[place] != ord("1") else b"2") + pdf[place + 1 :]
        assert not check_signatures(changed, roots).valid, place


def test_an_appended_change_is_refused(pdf, roots):
    writer, output = IncrementalPdfFileWriter(io.BytesIO(pdf)), io.BytesIO()
    writer.root["/Lang"] = TextStringObject("nb")
    writer.update_root()
    writer.write(output)
    assert verify(output.getvalue(), roots).code == "appended"
    assert not verify(pdf + b"\n", roots).valid


def test_figures_that_do_not_follow_from_the_attached_case_are_named():
    result = reliability.assess(reliability.parse_case(example()), iterations=100)
    result["alternatives"][2]["expected"]["total"] -= 50
    found = recalculate(PdfFileReader(io.BytesIO(layout.render(result))))
    assert not found.agrees
    assert "A2 total 1,129,598.13 → 1,129,648.13" in found.message
