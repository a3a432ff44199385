"""tests/benchmarks/test_container.py tries every byte. These try the ones that no signature covers."""

import random
import re

import pytest
from asn1crypto import cms

from inspections.core.pdf.signatures.verification import check_signatures
from tests.certificates import ec_key, rsa_key, signed_page, with_byte_changed


def container_of(pdf, places):
    return bytes.fromhex(pdf[places.start : places.stop].decode())


@pytest.mark.slow
@pytest.mark.parametrize("timestamped", [False, True])
def test_a_changed_byte_is_refused_with_rsa_and_with_a_timestamp(timestamped, timestamp_server):
    pdf, roots, places = signed_page(rsa_key(), timestamp_server if timestamped else None)
    assert check_signatures(pdf, roots).valid
    raw = container_of(pdf, places)
    versions = [found.end() - 1 for found in re.finditer(rb"\x02\x01[\x01\x03]", raw)]
    nulls = [found.start() + 1 for found in re.finditer(rb"[\x01\x0b]\x05\x00", raw)]
    for i in [*versions, *nulls, *random.Random(1).sample(range(len(raw)), 15)]:
        assert not check_signatures(with_byte_changed(pdf, places[i], 1), roots).valid, i


def test_a_timestamp_cannot_name_its_algorithm_in_another_way(timestamp_server):
    pdf, roots, places = signed_page(ec_key(), timestamp_server)
    rsa = bytes.fromhex("2A864886F70D010101")
    last = container_of(pdf, places).rindex(rsa) + len(rsa) - 1
    assert check_signatures(with_byte_changed(pdf, places[last], 0x01 ^ 0x0B), roots).code == "altered"


def test_a_timestamp_cannot_be_taken_away(timestamp_server):
    pdf, roots, places = signed_page(ec_key(), timestamp_server)
    info = cms.ContentInfo.load(container_of(pdf, places))
    del info["content"]["signer_infos"][0]["unsigned_attrs"]
    bare = info.dump(force=True).hex().upper().encode().ljust(2 * len(places), b"0")
    assert check_signatures(pdf[: places.start] + bare + pdf[places.stop :], roots).code == "altered"


def test_without_its_roots_an_unchanged_file_is_untrusted_and_not_called_altered(timestamp_server):
    pdf, (company, time), _ = signed_page(ec_key(), timestamp_server)
    for roots, stranger in (([], "Company people"), ([time], "Company people"), ([company], "Time root")):
        verdict = check_signatures(pdf, roots)
        assert (verdict.code, verdict.signatures[0].untrusted_issuer) == ("untrusted", stranger)
