"""Encrypted and nightly backups, copies and mishaps, through the real commands."""

import io
import json
import os
import shutil
import signal
import tarfile
import zipfile

import pyrage
import pytest

from inspections.core.pdf.signatures import roots
from inspections.core.pdf.signatures.verification import verify
from inspections.operations.backups import encryption
from tests.servers import IS_ROOT
from tests.stack import Stack, wait_until
from tests.tools import ROOT
from tests.upgrade import released

# Made with --files and this passphrase. It must restore in every later release, so it never changes.
FORMAT_2, PASSPHRASE = ROOT / "tests" / "data" / "backup-format-2.tar", "blåbær på stolpen"
_CONNECT = """
Source.objects.create(name="NIS", url="http://127.0.0.1:9", poles_collection="poles")
from inspections.integration.live.pull import sources
from inspections.integration.live.webhooks import outbox
sources.start(None, Source.objects.get())
outbox.save(None, hook := Webhook(name="NIS", url="http://127.0.0.1:9", types=["report.signed"]))
outbox.ping(None, hook)
"""
_SIGN = """
import hashlib, json
from django.conf import settings
from inspections.decisions.assessments import workflows as assessing
from inspections.integration.live.webhooks import sender
from inspections.decisions.reports import workflows
from inspections.decisions.reports.signing import keys
from tests.fixtures.base import run_jobs
facts = {"mail": settings.EMAIL_HOST, "keys": SigningKey.objects.exclude(locked_key="").count()}
facts["pulls"] = Job.objects.filter(kind="gis.pull", state="queued").count()
facts["pulls"] += Source.objects.filter(enabled=True).count()
facts["webhooks"] = sender.due().count() + Webhook.objects.filter(enabled=True).count()
Job.objects.filter(kind__startswith="gis.").update(state="failed")
engineer, head = (User.objects.get(username=name) for name in ("engineer", "head"))
draft = Assessment.objects.get(state="draft")
assessing.calculate(engineer, draft)
run_jobs()
draft.refresh_from_db()
assessing.submit(engineer, draft)
report = workflows.decide(head, draft, draft.calculation.result["recommendation"]["alternative"])
run_jobs()
report.refresh_from_db()
if not facts["keys"]:
    keys.create(head, PASSPHRASE)
workflows.sign(head, report, report.draft_sha256, PASSPHRASE)
report.refresh_from_db()
print(json.dumps(facts | {"number": report.pk, "pdf": report.signed.path}))
"""


@pytest.fixture(scope="module")
def production(tmp_path_factory):
    """With a pull and a webhook that wait, and a backup to a key, whose files are in a folder."""
    folder, identity = tmp_path_factory.mktemp("production"), pyrage.x25519.Identity.generate()
    with Stack(folder / "home", services=False) as stack:
        stack.facts = released.unpack(stack)
        stack.shell(_CONNECT)
        stack.key, stack.backup = folder / "key.txt", folder / "backup.age"
        stack.key.write_text(f"# created: today\n{identity}\n")
        done = stack.run(
            "backup", stack.backup, "--recipient", identity.to_public(), "--files", folder / "files"
        )
        assert (done.returncode, done.stderr) == (0, "")
        yield stack


def restore_and_sign(production, home, *options):
    with Stack(home, STOLPE_SMTP_URL="smtp://127.0.0.1:9") as stack:
        done = stack.run("restore", production.backup, "--identity", production.key, *options)
        warns_that_it_can_sign = "believe what it signs" in done.stdout and "--as-copy" in done.stdout
        assert (done.stderr, warns_that_it_can_sign) == ("", "--as-copy" not in options)
        passphrase = production.facts["logins"]["head"]["passphrase"]
        return json.loads(stack.shell(_SIGN.replace("PASSPHRASE", repr(passphrase))))


def is_valid(pdf, home):
    with open(pdf, "rb") as file:  # noqa: PTH123
        return verify(file.read(), roots.read((home / "ca.pem").read_bytes(), "")).valid


def test_a_copy_cannot_pass_for_the_original_and_no_two_restores_share_a_number(production, tmp_path):
    real = restore_and_sign(production, tmp_path / "real")
    copy = restore_and_sign(production, tmp_path / "copy", "--as-copy")
    switches = ("mail", "pulls", "webhooks", "keys")
    assert [real[name] for name in switches] == ["127.0.0.1", 2, 2, 1]
    assert [copy[name] for name in switches] == ["", 0, 0, 0]
    assert [is_valid(made["pdf"], production.home) for made in (real, copy)] == [True, False]
    assert is_valid(copy["pdf"], tmp_path / "copy")
    secrets = [
        (home / "secret-key").read_text()
        for home in (production.home, *map(tmp_path.joinpath, ("real", "copy")))
    ]
    assert secrets[0] == secrets[1] != secrets[2]
    assert 100_000 < real["number"] < copy["number"]


def test_a_backup_is_not_restored_without_its_key_or_its_files(production, tmp_path):
    (tmp_path / "other.txt").write_text(str(pyrage.x25519.Identity.generate()))
    moved = shutil.copy(production.backup, tmp_path)
    with Stack(tmp_path / "home") as stack:
        for options, words in (
            ((), "Add --passphrase-file or --identity"),
            (("--identity", tmp_path / "other.txt"), "The key does not open the backup"),
            (("--identity", production.key), "Name it with --files"),
        ):
            done = stack.run("restore", moved, *options)
            assert (done.returncode, done.stderr.count("\n"), words in done.stderr) == (1, 1, True), (
                done.stderr
            )
    assert not (tmp_path / "home" / "files").exists()


def test_a_truncated_report_stops_a_backup_and_its_restore_until_that_is_allowed(tmp_path):
    with Stack(tmp_path / "home", services=False) as stack:
        released.unpack(stack)
        os.truncate(report := next(stack.home.glob("files/reports/*/*")), 1000)
        done = stack.run("backup", tmp_path / "backup.zip")
        assert (done.returncode, report.name in done.stderr) == (1, True)
        assert not (tmp_path / "backup.zip").exists()
    with Stack(tmp_path / "new") as stack:
        done = stack.run("restore", tmp_path / "backup.zip.incomplete")
        assert (done.returncode, "add --allow-missing 1" in done.stderr) == (1, True)
        done = stack.run("restore", tmp_path / "backup.zip.incomplete", "--allow-missing", 1)
        assert (done.returncode, report.name in done.stderr) == (0, True)


def test_a_backup_with_a_passphrase_is_an_age_file(production, tmp_path):
    (tmp_path / "passphrase").write_text(f"{PASSPHRASE}\r\n", "utf-8")
    done = production.run("backup", tmp_path / "backup", "--passphrase-file", tmp_path / "passphrase")
    assert (done.returncode, done.stderr) == (0, "")
    assert (tmp_path / "backup").read_bytes().startswith(b"age-encryption.org/v1\n-> scrypt ")
    encryption.decrypt(
        io.BytesIO((tmp_path / "backup").read_bytes()), plain := io.BytesIO(), encryption.Lock(PASSPHRASE)
    )
    assert "manifest.json" in zipfile.ZipFile(plain).namelist()


def test_the_kept_backup_of_format_2_restores_with_its_passphrase_and_no_other(tmp_path):
    with tarfile.open(FORMAT_2) as archive:
        archive.extractall(tmp_path)
    restore = ("restore", tmp_path / "backup.zip.age", "--passphrase-file", tmp_path / "passphrase")
    with Stack(tmp_path / "home") as stack:
        (tmp_path / "passphrase").write_text(PASSPHRASE.upper(), "utf-8")
        assert "The passphrase does not open the backup" in stack.run(*restore).stderr
        (tmp_path / "passphrase").write_text(PASSPHRASE, "utf-8")
        assert stack.run(*restore).stderr == ""
        signed = stack.shell("for report in Report.objects.all(): print(report.signed.path)").splitlines()
    assert [is_valid(pdf, stack.home) for pdf in signed] == [True, True]


def test_sigterm_leaves_nothing_of_a_backup(production, tmp_path):
    os.mkfifo(slow := production.home / "files" / "slow")  # where the backup waits, for nothing writes to it
    try:
        process = production.start("backup", tmp_path / "backup.zip")
        wait_until(
            lambda: any(path.stat().st_size for path in tmp_path.glob(".partial-*/backup")), "the start"
        )
        process.send_signal(signal.SIGTERM)
        assert (process.wait(120), list(tmp_path.iterdir())) == (143, [])
    finally:
        slow.unlink()


@pytest.mark.skipif(not IS_ROOT, reason="needs root")
def test_what_root_restores_belongs_to_the_homes_owner(production, tmp_path):
    (home := tmp_path / "home").mkdir()
    (outside := tmp_path / "roots").touch()
    (home / "symbolic").symlink_to(outside)
    (home / "hard").hardlink_to(outside)
    os.chown(home, 12345, 12345)
    with Stack(home) as stack:
        assert stack.run("restore", production.backup, "--identity", production.key).stderr == ""
        stack.shell("from inspections.core.base import files; files.put('new', b'by any other command')")
    assert {path.name for path in home.rglob("*") if path.lstat().st_uid != 12345} == {"hard"}
    assert (len(list(home.glob("files/*/*/*"))) > 5, outside.stat().st_uid) == (True, 0)
