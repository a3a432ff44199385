"""Roots for signers and roots for timestamps, and what a certificate must be issued for."""

import json
from importlib import import_module

import pytest
from cryptography import x509
from cryptography.x509.oid import ExtendedKeyUsageOID as Purpose
from django.apps import apps

from inspections.core.pdf.signatures import roots, signing, verification
from inspections.decisions.reports.models import Authority
from inspections.decisions.reports.signing import authority, keys, trust
from tests.certificates import FILE_PASSWORD, Issuer, asn1, blank_page, ec_key, rsa_key
from tests.fixtures.accounts import api_as
from tests.fixtures.reports import PASSPHRASE
from tests.stack import Stack

HOST = x509.SubjectAlternativeName([x509.DNSName("www.example.com")])


def purposes(*names):
    return x509.ExtendedKeyUsage(names)


def signed_under(issuer, *extensions, server=None):
    key = ec_key()
    chain = [issuer.issue("Head", key, "digital_signature", *extensions), *issuer.chain]
    return signing.sign(blank_page(), key, chain, timestamp_url=server.url if server else "")


def code(pdf):
    return verification.check_signatures(pdf, trust.roots()).code


def test_each_root_serves_only_what_it_is_trusted_for(admin, timestamp_server):
    api, company, time = api_as(admin), Issuer("Company"), timestamp_server.issuer
    stamped, under_time = signed_under(company, server=timestamp_server), signed_under(time)

    def trusting(issuer, **serves):
        return api.post("/api/v1/authorities", {"certificate": issuer.pem.decode(), **serves})

    trusting(company, for_signers=True)
    trusting(time, for_timestamps=True)
    assert (code(stamped), code(under_time)) == ("valid", "untrusted")
    assert time.pem.decode() not in authority.trusted()  # nor do other programs take it for a signer's
    trusting(time, for_signers=True)
    assert (code(stamped), code(under_time)) == ("untrusted", "valid")
    trusting(time)  # as a program written for the first release does
    assert (code(stamped), code(under_time)) == ("valid", "valid")
    assert trusting(time, for_signers=False, for_timestamps=False).json()["code"] == "no_purpose"


@pytest.mark.parametrize(
    ("extensions", "valid"),
    [
        ([purposes(Purpose.SERVER_AUTH, Purpose.CLIENT_AUTH)], False),
        ([HOST], False),
        ([purposes(Purpose.TIME_STAMPING)], False),
        ([purposes(Purpose.CODE_SIGNING)], False),
        ([], True),
        ([purposes(Purpose.EMAIL_PROTECTION)], True),
        ([purposes(Purpose.CLIENT_AUTH)], True),
        ([purposes(x509.ObjectIdentifier("1.3.6.1.5.5.7.3.36"))], True),
    ],
)
def test_only_a_certificate_for_people_or_documents_signs_even_under_a_bare_root(extensions, valid):
    issuer = Issuer("Public root")
    verdict = verification.check_signatures(signed_under(issuer, *extensions), [asn1(issuer.chain[0])])
    assert (verdict.valid, "not issued for signing" in verdict.message) == (valid, not valid)


def test_only_a_timestamp_servers_certificate_vouches_for_the_time(timestamp_server):
    company, time = Issuer("Company"), timestamp_server.issuer
    timestamp_server.stamper.tsa_cert = asn1(
        time.issue("Web", rsa_key(), "digital_signature", purposes(Purpose.SERVER_AUTH))
    )
    pdf = signed_under(company, server=timestamp_server)
    assert (
        verification.check_signatures(pdf, [asn1(company.chain[0]), asn1(time.chain[0])]).code == "untrusted"
    )


def test_a_bare_root_does_not_serve_signers_where_ca_pem_lists_it_for_timestamps_alone(
    admin, timestamp_server
):
    company, time = Issuer("Company"), timestamp_server.issuer
    under_time = Issuer("Time's intermediate", time)
    trust.add(admin, company.pem, True, False)
    trust.add(admin, time.pem, False, True)
    files = [authority.trusted().encode(), under_time.pem + time.pem]
    for ordered in (files, files[::-1]):
        joined = roots.Roots.joined([roots.read(content, "") for content in ordered])
        pdfs = signed_under(company, server=timestamp_server), signed_under(time), signed_under(under_time)
        codes = [verification.check_signatures(pdf, joined).code for pdf in pdfs]
        assert codes == ["valid", "untrusted", "untrusted"]


def test_stored_roots_go_on_serving_what_they_served(admin, head):
    sort = import_module("inspections.decisions.reports.migrations.0003_what_roots_serve").sort
    company, time = Issuer("Company"), Issuer("Time")
    keys.load(head, PASSPHRASE, Issuer("People", company).pkcs12(ec_key()), FILE_PASSWORD)
    authority.current()
    for issuer in (company, time, Issuer("Stolpe authority 0a1b2c3d")):  # the last is another installation's
        trust.add(admin, issuer.pem, True, False)

    def sorted_anew():
        Authority.objects.update(for_signers=True, for_timestamps=False)
        sort(apps, None)
        return list(Authority.objects.order_by("id").values_list("for_signers", "for_timestamps"))

    assert sorted_anew() == [(True, False), (True, True), (True, True), (True, True)]
    trust.set_timestamp_server(admin, "http://127.0.0.1:9/")
    trust.set_timestamp_server(admin, "")
    assert sorted_anew() == [(True, False), (True, True), (False, True), (True, True)]


@pytest.mark.slow
def test_verify_takes_bare_roots_for_both_unless_told_apart_and_never_the_demos(timestamp_server, tmp_path):
    company, time = Issuer("Company"), timestamp_server.issuer
    files = {
        "company.pem": company.pem,
        "time.pem": time.pem,
        "data/stolpe-demo/ca.pem": company.pem + time.pem,
        "stamped.pdf": signed_under(company, server=timestamp_server),
        "under-time.pdf": signed_under(time),
    }
    (tmp_path / "data/stolpe-demo").mkdir(parents=True)
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    stack = Stack("", services=False, STOLPE_HOME="", XDG_DATA_HOME=str(tmp_path / "data"))

    def verify(line):
        return json.loads(stack.run("verify", *line.split(), "--json", cwd=tmp_path).stdout)["code"]

    assert verify("stamped.pdf") == "untrusted"
    assert verify("stamped.pdf --trust company.pem --trust time.pem") == "valid"
    assert verify("stamped.pdf --trust company.pem --trust-timestamps time.pem") == "valid"
    assert verify("under-time.pdf --trust company.pem --trust-timestamps time.pem") == "untrusted"
