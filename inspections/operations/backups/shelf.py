"""A folder of stored files that many backups share, so that each file is copied once.

A copy is SET/ab/ID.SHA256.SIZE.LENGTH. ID is the hash of the file's name, SHA256 and SIZE are its content's,
and LENGTH is the copy's own. SET is "plain", or stands for the key that the copies are encrypted to. Every
backup holds that key, so a new passphrase or recipient needs no new copies.
"""

import contextlib
import hashlib
import os
import shutil
from pathlib import Path
from typing import IO

import pyrage
from django.core.files.storage import default_storage
from django.utils import timezone

from inspections.operations.backups import encryption, storage

# Sizes are compared every time. Every byte, of a file and of its copy, is read on one day in so many.
DAYS_BETWEEN_READINGS = 30


def new_key() -> str:
    return str(pyrage.x25519.Identity.generate())


class Shelf:
    def __init__(self, folder: Path, key: str) -> None:
        self.identity = pyrage.x25519.Identity.from_str(key) if key else None
        self.folder = folder / (_id(str(self.identity.to_public()))[:16] if self.identity else "plain")
        self.copies = {path.name.partition(".")[0]: path for path in self.folder.glob("??/*.*.*.*")}
        self.added = 0
        self.only_here: list[str] = []  # lost or damaged in the storage

    def keep(self, name: str, scratch: Path) -> str | None:
        """See that a good copy is here. Returns its content's hash, or None if no good one can be had."""
        copy_sha256, size = None, -1
        if copy := self.copies.get(_id(name)):
            _, sha256, size_text, length = copy.name.split(".")
            copy_sha256, size = sha256 if copy.stat().st_size == int(length) else None, int(size_text)
        is_reading_day = (int(_id(name), 16) - timezone.localdate().toordinal()) % DAYS_BETWEEN_READINGS == 0
        with contextlib.suppress(FileNotFoundError):
            if copy_sha256 and not is_reading_day and default_storage.size(name) == size:
                return copy_sha256
        if copy_sha256 and not self.holds(name, copy_sha256):
            copy_sha256 = None
        with storage.whole(name) as original:
            if original and not copy_sha256:
                self._add(name, *original, scratch)
                return original[1]
        if copy_sha256 and (not original or original[1] != copy_sha256):
            self.only_here.append(name)
        return copy_sha256

    def holds(self, name: str, sha256: str) -> bool:
        try:
            with self.open(name) as content:
                return storage.digest(content) == sha256
        except (KeyError, ValueError, FileNotFoundError):
            return False

    def open(self, name: str) -> IO[bytes]:
        file = self.copies[_id(name)].open("rb")
        if not self.identity:
            return file
        with file:
            encryption.decrypt(file, plain := storage.spool(), encryption.Lock(keys=[self.identity]))
        plain.seek(0)
        return plain

    def _add(self, name: str, content: IO[bytes], sha256: str, scratch: Path) -> None:
        with (scratch / "copy").open("wb") as file:
            os.fchmod(file.fileno(), 0o600)
            if self.identity:
                encryption.encrypt(content, file, encryption.Lock(keys=[self.identity.to_public()]))
            else:
                shutil.copyfileobj(content, file)
            file.flush()
            os.fsync(file.fileno())
            target = self.folder / _id(name)[:2] / f"{_id(name)}.{sha256}.{content.tell()}.{file.tell()}"
        target.parent.mkdir(parents=True, exist_ok=True)
        if damaged := self.copies.get(_id(name)):
            damaged.unlink(missing_ok=True)
        self.copies[_id(name)] = (scratch / "copy").replace(target)
        self.added += 1


def _id(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
