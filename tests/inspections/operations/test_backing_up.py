"""Writing backups. tests/backend restores them, with the real commands."""

import errno
import io
import json
import os
import subprocess
import zipfile

import pyrage
import pytest
from cryptography.hazmat.primitives.asymmetric import ed25519
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat
from django.core.files.storage import default_storage

from inspections.core.base import files
from inspections.core.base.errors import Refusal
from inspections.core.base.models import Installation
from inspections.field.fieldwork.models import Photo
from inspections.operations.backups import encryption, scratch, shelf, writing
from tests.servers import filled, small_disk
from tests.tools import need

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def add_photo(inspector, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "storage"
    Installation.get()

    def add():
        name = files.put("photos", os.urandom(100_000), ".jpg")
        Photo.objects.create(sha256=name[10:74], original=name, uploaded_by=inspector)
        return name

    return add


@pytest.fixture
def target(tmp_path):
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups" / "stolpe.zip"


def write(target, **options):
    return writing.write(target, lambda fraction: None, **options)


def change(path):
    with open(path, "r+b") as file:  # noqa: PTH123
        file.seek(5000)
        file.write(b"changed")


@pytest.mark.parametrize("harm", [os.unlink, lambda path: os.truncate(path, 5000), change])
def test_a_backup_that_lacks_a_file_leaves_the_good_one_unless_that_is_allowed(add_photo, target, harm):
    name = add_photo()
    good, good_at = write(target).path.read_bytes(), Installation.get().backed_up_at
    harm(default_storage.path(name))
    lacking = write(target)
    assert (lacking.path.name, lacking.manifest.missing) == ("stolpe.zip.incomplete", [name])
    assert good_at and (target.read_bytes(), Installation.get().backed_up_at) == (good, good_at)
    assert write(target, allow_missing=1).manifest.missing == [name]
    assert list(target.parent.iterdir()) == [target]


@pytest.mark.parametrize("key", ["", shelf.new_key()], ids=["plain", "encrypted"])
def test_a_folder_of_files_gets_each_once_and_notices_harm_on_either_side(
    add_photo, target, key, monkeypatch
):
    def added():
        written = write(target, files=target.parent / "files", files_key=key)
        assert (written.path, len(written.manifest.shelved)) == (target, Photo.objects.count())
        assert all(written.shelf.holds(*file) for file in written.manifest.shelved.items())
        return written.shelf.added, written.shelf.only_here

    first = add_photo()
    assert added() == (1, [])
    (copy,) = target.parent.glob("files/*/*/*")
    assert (copy.read_bytes() == files.read(first)) == (not key)
    add_photo()
    assert [added(), added()] == [(1, []), (0, [])]
    assert target.stat().st_size < 100_000
    os.truncate(copy, 10)
    assert added() == (1, [])
    monkeypatch.setattr(shelf, "DAYS_BETWEEN_READINGS", 1)
    change(next(copy.parent.glob(f"{copy.name[:32]}.*")))
    assert added() == (1, [])
    monkeypatch.undo()
    os.truncate(default_storage.path(first), 10)
    assert added() == (0, [first])


def test_the_age_program_opens_a_backup_with_any_recipients_key(add_photo, target, tmp_path):
    name, keys = add_photo(), [tmp_path / "age.txt", tmp_path / "ssh"]
    subprocess.run([need("age-keygen"), "-o", keys[0]], check=True, capture_output=True)
    ssh = ed25519.Ed25519PrivateKey.generate()
    keys[1].write_bytes(ssh.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption()))
    public = [
        str(encryption.identities_in(keys[0]).keys[0].to_public()),
        ssh.public_key().public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH).decode() + " kari@it",
    ]
    for _ in range(2):  # and an encrypted backup may be replaced
        write(target, lock=encryption.recipients(public))
    for key in keys:
        plain = subprocess.run([need("age"), "-d", "-i", key, target], check=True, capture_output=True).stdout
        encryption.decrypt(
            io.BytesIO(target.read_bytes()), own := io.BytesIO(), encryption.identities_in(key)
        )
        assert own.getvalue() == plain
    with zipfile.ZipFile(own) as archive:
        assert (archive.read(f"files/{name}"), json.load(archive.open("manifest.json"))["format"]) == (
            files.read(name),
            1,
        )
    for harmed in (target.read_bytes()[:-1], target.read_bytes()[:50], target.read_bytes()[:-9] + bytes(9)):
        with pytest.raises(ValueError):
            encryption.decrypt(io.BytesIO(harmed), io.BytesIO(), encryption.identities_in(keys[0]))


def test_bad_keys_are_refused_without_being_repeated(add_photo, target, tmp_path, monkeypatch):
    with pytest.raises(Refusal, match="must be a public key") as refused:
        encryption.recipients([private := shelf.new_key()])
    assert private not in str(refused.value)
    for content in (b"", b"\nsecond line", b"\xff\xfe"):
        (tmp_path / "secret").write_bytes(content)
        for read in (encryption.passphrase_in, encryption.identities_in):
            with pytest.raises(Refusal, match="secret must"):
                read(tmp_path / "secret")
    monkeypatch.setattr(encryption, "MAX_WITH_PASSPHRASE", 1000)
    with pytest.raises(Refusal, match="Add --files"):
        write(target, lock=encryption.Lock("a passphrase"))
    assert not list(target.parent.iterdir())


@pytest.mark.parametrize("encrypted", [False, True])
def test_a_full_disk_is_named_and_leaves_the_good_backup_alone(add_photo, encrypted):
    public = str(pyrage.x25519.Identity.generate().to_public())
    lock = encryption.recipients([public]) if encrypted else None
    with small_disk(1) as (disk, mounted):
        if not mounted:
            pytest.skip("needs the right to mount a small file system")
        add_photo()
        good = write(disk / "backup", lock=lock).path.read_bytes()
        for room in (8192, len(good) - 8192):
            with filled(disk, leaving=room), pytest.raises(OSError) as failure:
                write(disk / "backup", lock=lock)
            assert failure.value.errno == errno.ENOSPC
        assert [path.read_bytes() for path in disk.iterdir()] == [good]


def test_what_a_killed_backup_left_is_removed_and_a_running_ones_is_not(add_photo, target):
    (target.parent / ".partial-killed").mkdir()
    (target.parent / ".partial-killed" / "stolpe.lock").touch()
    with scratch.folder_in(target.parent) as running:
        write(target)
        assert set(target.parent.iterdir()) == {running, target}
