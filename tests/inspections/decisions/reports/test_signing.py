import base64
import datetime
import logging

import pytest
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from django.conf import settings
from django.core import serializers
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.core.base.models import AuditRecord, Event, Job
from inspections.core.pdf.signatures import timestamps, verification
from inspections.decisions.reports import workflows
from inspections.decisions.reports.models import Authority, SigningKey
from inspections.decisions.reports.signing import authority, keys, trust, uploads
from inspections.field.work.models import WorkOrder
from tests.certificates import FILE_PASSWORD, Issuer, days, ec_key, rsa_key
from tests.documents import pages, pdfsig
from tests.fixtures.accounts import api_as
from tests.fixtures.reports import PASSPHRASE, sign


def verdict_on(report):
    return verification.check_signatures(report.signed.read(), trust.roots())


def assert_nothing_signed(report):
    report.refresh_from_db()
    assert (report.state, report.signed.name, report.assessment.state) == ("unsigned", "", "submitted")
    assert not WorkOrder.objects.exists()


def upload(content):
    return SimpleUploadedFile("file", content)


@pytest.mark.parametrize(
    ("key", "usage"),
    [(rsa_key, "content_commitment"), (lambda: ec.generate_private_key(ec.SECP384R1()), None)],
)
def test_a_company_certificate_signs_only_once_an_admin_trusts_its_authority(
    client, head, admin, report, key, usage, tmp_path
):
    root = Issuer("Company root")
    file = Issuer("Company people", root).pkcs12(key(), usage=usage)
    before = authority.trusted()
    client.force_login(head)
    sent = {"load": "", "pkcs12": upload(file), "password": FILE_PASSWORD, "old_passphrase": PASSPHRASE}
    page = client.post("/signing-key", sent | {"passphrase": PASSPHRASE, "again": PASSPHRASE}, follow=True)
    assert "“Company people”, which is not trusted here" in page.text
    assert "which is not trusted here" in client.get(report.get_absolute_url()).text
    assert authority.trusted() == before
    with pytest.raises(Refusal, match="“Company people” are not trusted"):
        sign(head, report)
    assert_nothing_signed(report)

    client.force_login(admin)
    assert "Not trusted" in client.get("/settings/signing").text
    page = client.post("/settings/signing", {"add": "", "certificate": upload(root.pem)}, follow=True)
    assert "Not trusted" not in page.text
    assert root.pem in client.get("/ca.pem").content
    pdf = sign(head, report).signed.read()
    assert verification.check_signatures(pdf, trust.roots()).valid
    assert "Digitally signed by Máret Čalbmi" in pages(pdf)[0]
    judged = pdfsig(pdf, tmp_path)
    assert "Signature is Valid" in judged and "Total document signed" in judged


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (lambda issuer: b"not a key", "not a PKCS#12 file"),
        (lambda issuer: b"0" * 100_001, "100 kB"),
        (lambda issuer: issuer.pkcs12(rsa_key(1024)), "at least 2048"),
        (lambda issuer: issuer.pkcs12(ed25519.Ed25519PrivateKey.generate()), "must be RSA"),
        (lambda issuer: issuer.pkcs12(ec_key(), valid=(-9, -1)), "valid only from"),
        (lambda issuer: issuer.pkcs12(ec_key(), usage="key_agreement"), "not issued for signing"),
    ],
)
def test_a_file_that_cannot_sign_is_refused_and_the_old_key_stays(head, file, cause):
    old = keys.create(head, PASSPHRASE)
    encoded = base64.b64encode(file(Issuer("Company"))).decode()
    sent = {"passphrase": PASSPHRASE, "pkcs12": encoded, "pkcs12_password": FILE_PASSWORD}
    answer = api_as(head).post("/api/v1/signing-key", sent).json()
    assert answer["field"] == "pkcs12" and cause in answer["message"]
    assert keys.current(head) == old


def test_an_admin_adds_and_removes_authorities_but_not_the_own(admin, django_capture_on_commit_callbacks):
    api, issuer, file = api_as(admin), Issuer("Company"), authority.publish()
    with django_capture_on_commit_callbacks(execute=True):
        added, again = (api.post("/api/v1/authorities", {"certificate": issuer.pem.decode()}) for _ in "12")
    assert added.json() == again.json() and issuer.pem in file.read_bytes()
    for text, code in (("nonsense", "not_a_certificate"), (2 * issuer.pem.decode(), "several_certificates")):
        assert api.post("/api/v1/authorities", {"certificate": text}).json()["code"] == code
    own = Authority.objects.exclude(locked_key="").get()
    assert api.delete(f"/api/v1/authorities/{own.pk}").status_code == 409
    with django_capture_on_commit_callbacks(execute=True):
        assert api.delete(f"/api/v1/authorities/{added.json()['id']}").status_code == 204
    assert (settings.STOLPE_HOME / "ca.pem").read_text() == own.certificate
    assert [r.action for r in AuditRecord.objects.filter(object_type="authority")] == ["removed", "created"]


@pytest.mark.parametrize("url", ["ftp://127.0.0.1/", "http://name:word@127.0.0.1/", "nonsense", "http://["])
def test_a_timestamp_server_needs_a_plain_web_address(admin, url):
    answer = api_as(admin).put("/api/v1/signing-settings", {"timestamp_url": url})
    assert (answer.status_code, answer.json()["field"]) == (400, "timestamp_url")


def test_a_timestamp_gives_the_time_and_must_be_trusted(admin, head, report, timestamp_server, tmp_path):
    trust.set_timestamp_server(admin, timestamp_server.url)
    with pytest.raises(Refusal, match="“Time root” are not trusted"):
        sign(head, report)
    trust.add(admin, timestamp_server.issuer.pem)
    timestamp_server.stamper.fixed_dt = days(6 * 365)  # past the end of the head's certificate
    with pytest.raises(Refusal, match="Nothing was signed"):
        sign(head, report)
    timestamp_server.stamper.fixed_dt = moment = days(2).replace(microsecond=0)
    verdict = verdict_on(sign(head, report))
    (signature,) = verdict.signatures
    assert (verdict.valid, signature.timestamped_by) == (True, "Time service")
    assert datetime.datetime.fromisoformat(signature.signed_at) == moment
    judged = pdfsig(report.signed.open().read(), tmp_path)
    assert "Signature is Valid" in judged and "Total document signed" in judged


def test_a_timestamp_server_that_fails_or_stalls_leaves_nothing_signed(
    admin, head, report, timestamp_server, monkeypatch
):
    trust.set_timestamp_server(admin, timestamp_server.url)
    trust.add(admin, timestamp_server.issuer.pem)
    causes = {"error": "HTTP 503", "nonsense": "not a timestamp", "stall": "in time", "trickle": "in time"}
    for timestamp_server.mode, cause in causes.items():
        with monkeypatch.context() as patch, pytest.raises(Refusal, match=cause):
            patch.setattr(timestamps, "PATIENCE_SECONDS", 0.3 if cause == "in time" else 60)
            sign(head, report)
        assert_nothing_signed(report)
    timestamp_server.mode = "honest"
    assert verdict_on(sign(head, report)).valid


def test_a_report_outlives_its_key(head, report, monkeypatch):
    then = timezone.now() - datetime.timedelta(3)
    with monkeypatch.context() as patch:  # three days ago, with a key that lasted for one
        Authority.objects.all().delete()
        patch.setattr(authority, "KEY_LIFE", datetime.timedelta(1))
        patch.setattr(timezone, "now", lambda: then)
        patch.setattr("pyhanko.sign.signers.pdf_signer.datetime", type("Clock", (), {"now": lambda tz: then}))
        keys.create(head, PASSPHRASE, PASSPHRASE)
        sign(head, report)
    with pytest.raises(Refusal, match="no valid signing key"):
        keys.unlock(head, PASSPHRASE)
    keys.create(head, "another passphrase")
    assert verdict_on(report).valid
    assert SigningKey.objects.exclude(locked_key="").count() == 1


def test_wrong_passphrases_are_limited_and_kept_nowhere(client, head, report, caplog):
    caplog.set_level(logging.DEBUG)
    client.force_login(head)

    def attempt(passphrase):
        return client.post(
            report.get_absolute_url(), {"passphrase": passphrase, "sha256": report.draft_sha256}
        )

    shown = [attempt("a secret guess").text for _ in range(keys.MOST_TRIES)]
    assert all("does not unlock" in page for page in shown)
    shown.append(attempt(PASSPHRASE).text)
    assert "Too many wrong passphrases. Try again in 15 min." in shown[-1]
    with pytest.raises(Refusal) as refused:
        workflows.sign(head, report, report.draft_sha256, PASSPHRASE)
    assert refused.value.status == 429
    shown.append(client.post("/signing-key", {"passphrase": "a secret guess", "again": "other"}).text)
    assert "differ" in shown[-1]

    SigningKey.objects.update(tried_at=timezone.now() - keys.PAUSE)
    assert attempt(PASSPHRASE).status_code == 302
    rows = [row for model in (AuditRecord, Job, Event, SigningKey) for row in model.objects.all()]
    kept = " ".join([*shown, caplog.text, serializers.serialize("json", rows), str(dict(client.session))])
    assert "a secret guess" not in kept and PASSPHRASE not in kept


def test_an_upload_is_verified_and_recomputed_unless_that_takes_too_long(
    client, engineer, outsider, signed_report, monkeypatch
):
    pdf = signed_report.signed.read()
    answer = api_as(engineer).post("/api/v1/verify", {"file": upload(pdf)}, format="multipart").json()
    assert (answer["valid"], answer["recalculation"]["agrees"]) == (True, True)
    assert answer["report"]["id"] == signed_report.pk

    monkeypatch.setattr(uploads, "RECOMPUTE_SECONDS", 0.01)
    client.force_login(outsider)
    page = client.post("/verify", {"file": upload(pdf)}).text
    assert "Valid: the whole document" in page and "takes too long" in page and "not among" in page
    changed = pdf.replace(b"/Lang (en)", b"/Lang (nb)", 1)
    assert "has been changed" in client.post("/verify", {"file": upload(changed)}).text
    assert "is not a PDF" in client.post("/verify", {"file": upload(b"<html>")}).text
