"""Revoked keys and replaced authorities, as an auditor sees them with nothing but ca.pem."""

import base64
import datetime
import ssl

import pytest
from cryptography import x509
from django.conf import settings
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.core.pdf.signatures import roots, signing, verification
from inspections.decisions.reports import workflows
from inspections.decisions.reports.models import Authority, SigningKey
from inspections.decisions.reports.signing import authority, keys, locks, revocation, trust
from tests.certificates import FILE_PASSWORD, Issuer, blank_page, ec_key
from tests.fixtures.accounts import api_as
from tests.fixtures.reports import PASSPHRASE, sign
from tests.stack import Stack


def offline(pdf, ca_pem=None):
    return verification.check_signatures(
        pdf, roots.read((ca_pem or authority.trusted()).encode(), "ca.pem")
    ).code


def signed_elsewhere(head):
    """With the head's real key and certificate, and before any revocation: as on a restored backup."""
    key, stored = keys.unlock(head, PASSPHRASE)
    return signing.sign(blank_page(), key, x509.load_pem_x509_certificates(stored.certificates.encode()))


def test_a_revoked_key_keeps_its_filed_reports_and_loses_all_else_whatever_its_date(
    admin, head, signed_report, tmp_path, django_capture_on_commit_callbacks
):
    honest, forged, key = signed_report.signed.read(), signed_elsewhere(head), keys.current(head)
    assert offline(forged) == "valid"
    with django_capture_on_commit_callbacks(execute=True):
        answer = api_as(admin).post(f"/api/v1/signing-keys/{key.pk}/revoke").json()
    assert answer["revoked_since"] and not answer["trusted"]
    assert (offline(honest), offline(forged)) == ("valid", "revoked")
    assert not SigningKey.objects.exclude(locked_key="").exists()
    assert keys.create(head, PASSPHRASE, PASSPHRASE).waiting
    with pytest.raises(Refusal, match="waits for a second person"):
        keys.unlock(head, PASSPHRASE)

    (tmp_path / "forged.pdf").write_bytes(forged)
    done = Stack(settings.STOLPE_HOME, services=False).run("verify", tmp_path / "forged.pdf")
    assert done.returncode == 1 and "is revoked as of" in done.stderr
    context = ssl.create_default_context(cafile=settings.STOLPE_HOME / "ca.pem")  # OpenSSL still reads it
    assert len(context.get_ca_certs()) == 1


@pytest.mark.parametrize("revoked", ["key", "authority"])
def test_a_report_that_stays_valid_says_that_its_key_has_been_revoked(admin, head, signed_report, revoked):
    def description():
        pdf = signed_report.signed.open().read()
        return verification.check_signatures(pdf, trust.roots()).signatures[0].description

    assert "revoked" not in description()
    revocation.revoke_key(admin, keys.current(head)) if revoked == "key" else revocation.replace_authority(
        admin
    )
    assert f"has been revoked as of {datetime.datetime.now(datetime.UTC).date()}" in description()


def test_a_key_that_was_in_the_wrong_hands_loses_the_reports_since_then(client, admin, head, signed_report):
    pdf, key = signed_report.signed.read(), keys.current(head)
    keys.create(head, PASSPHRASE, PASSPHRASE)
    revocation.revoke_key(admin, key, signed_report.signed_at + datetime.timedelta(microseconds=1))
    revocation.revoke_key(admin, keys.current(head), timezone.now() - datetime.timedelta(9))
    assert offline(pdf) == "valid"

    client.force_login(admin)
    url, today = f"/signing-keys/{key.pk}/revoke", timezone.localdate()
    assert str(signed_report) in client.get(url).text
    assert "a time to come" in client.post(url, {"since": today + datetime.timedelta(2)}).text
    asked = client.post(url, {"since": "0001-01-01"})
    assert "invalid for good: 1." in asked.text and offline(pdf) == "valid"
    by_head = api_as(head).post(f"/api/v1{url}", {"since": "2020-01-01T00:00Z"})
    assert by_head.status_code == 403 and offline(pdf) == "valid"
    client.post(url, {field.name: field.value() for field in asked.context["form"]})
    assert offline(pdf) == "revoked"
    assert "This signature is not valid" in client.get(signed_report.get_absolute_url()).text
    revocation.replace_authority(admin)
    assert offline(pdf) == "revoked"


def test_a_revoked_company_key_is_not_loaded_again(admin, head):
    issuer = Issuer("Company")
    trust.add(admin, issuer.pem)
    file = issuer.pkcs12(ec_key())
    key, forged = keys.load(head, PASSPHRASE, file, FILE_PASSWORD), signed_elsewhere(head)
    revocation.revoke_key(head, key)
    assert offline(forged) == "revoked"
    sent = {
        "passphrase": PASSPHRASE,
        "pkcs12": base64.b64encode(file).decode(),
        "pkcs12_password": FILE_PASSWORD,
    }
    assert "has been revoked" in api_as(head).post("/api/v1/signing-key", sent).json()["message"]


def test_a_replaced_authority_serves_only_the_reports_that_were_filed(admin, head, signed_report):
    honest, from_a_copy, before = signed_report.signed.read(), signed_elsewhere(head), authority.trusted()
    stolen, stolen_key = authority.current()
    assert api_as(admin).post("/api/v1/authorities/replace").status_code == 201
    key = ec_key()
    made = authority._certificate(
        authority.subject(head), key.public_key(), stolen.subject, stolen_key, stolen.not_valid_after_utc
    )
    forged, later = signing.sign(blank_page(), key, [made, stolen]), signed_elsewhere(head)
    assert [offline(pdf) for pdf in (honest, from_a_copy, forged, later)] == [
        "valid",
        "revoked",
        "revoked",
        "valid",
    ]
    assert offline(forged, before) == "valid" and offline(forged, before + authority.trusted()) == "revoked"
    assert [bool(a.locked_key) for a in Authority.objects.order_by("id")] == [False, True]
    revocation.replace_authority(admin)
    assert (offline(honest), offline(later)) == ("valid", "revoked")


def test_a_copy_has_nothing_to_sign_with_that_the_original_trusts(admin, head, outsider, signed_report):
    issuer = Issuer("Company")
    trust.add(admin, issuer.pem)
    keys.load(outsider, PASSPHRASE, issuer.pkcs12(ec_key()), FILE_PASSWORD)
    original, own = authority.trusted(), authority.current()[1].public_key()
    revocation.become_copy()
    assert not SigningKey.objects.exists()
    (kept,) = Authority.objects.exclude(locked_key="")
    assert locks.unlock(kept.locked_key, settings.SECRET_KEY).public_key() != own
    keys.create(head, PASSPHRASE)
    pdf = signed_elsewhere(head)
    assert (offline(pdf), offline(pdf, original), offline(signed_report.signed.read())) == (
        "valid",
        "untrusted",
        "valid",
    )


@pytest.mark.parametrize("change", ["revoke", "replace"])
def test_a_revocation_in_the_middle_of_a_signing_leaves_no_report_that_would_not_verify(
    admin, head, report, monkeypatch, change
):
    signed = workflows._signed

    def overtaken(*arguments):
        pdf = signed(*arguments)
        revocation.revoke_key(
            admin, keys.current(head)
        ) if change == "revoke" else revocation.replace_authority(admin)
        return pdf

    monkeypatch.setattr(workflows, "_signed", overtaken)
    with pytest.raises(Refusal, match="changed meanwhile"):
        sign(head, report)
    report.refresh_from_db()
    assert report.state == "unsigned"


def test_a_ca_pem_whose_revocations_cannot_be_read_is_refused(admin):
    authority.current()
    revocation.replace_authority(admin)
    text = authority.trusted()
    for damaged in (text[:-60], text.replace("eyJmb3JtYXQiOiAx", "eyJmb3JtYXQiOiAy")):
        with pytest.raises(Refusal, match=r"ca\.pem (is damaged|holds no)"):
            offline(b"", damaged)
