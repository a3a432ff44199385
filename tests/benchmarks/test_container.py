"""Too slow for the suite, which samples the same: every byte of a signature's container, changed in turn."""

import pytest

from inspections.core.pdf.signatures.verification import check_signatures
from tests.certificates import ec_key, rsa_key, signed_page, with_byte_changed


@pytest.mark.parametrize(("key", "timestamped"), [(ec_key, False), (rsa_key, False), (ec_key, True)])
def test_no_byte_of_the_container_can_be_changed(key, timestamped, timestamp_server):
    pdf, roots, places = signed_page(key(), timestamp_server if timestamped else None)
    assert check_signatures(pdf, roots).valid
    unnoticed = [
        (i, pdf[place - 16 : place + 2], pdf[place + 2 : place + 10])
        for i, place in enumerate(places)
        if check_signatures(with_byte_changed(pdf, place, 1), roots).valid
    ]
    print(f"\n{len(places)} bytes changed, {len(unnoticed)} unnoticed")
    assert unnoticed == []
