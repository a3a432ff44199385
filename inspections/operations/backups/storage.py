"""The installation's stored files, as a backup sees them."""

import contextlib
import hashlib
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO

from django.core.files.storage import default_storage
from django.db import models

from inspections.core.base.errors import Refusal

_BY_CONTENT = re.compile(r".+/[0-9a-f]{2}/([0-9a-f]{64})(\.\w+)?")


def listed(folder: str = "") -> Iterator[str]:
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        folders, files = default_storage.listdir(folder)
        yield from (folder + name for name in files if not name.startswith("."))
        for name in folders:
            yield from listed(f"{folder}{name}/")


def named_by(tables: Iterable[type[models.Model]]) -> set[str]:
    fields = (f for model in tables for f in model._meta.fields if isinstance(f, models.FileField))
    return {name for f in fields for name in f.model._base_manager.values_list(f.name, flat=True) if name}


def fits(name: str, sha256: str) -> bool:
    """Photos and reports are named by their hash, which shows when one has been cut short or changed."""
    match = _BY_CONTENT.fullmatch(name)
    return not match or match[1] == sha256


@contextlib.contextmanager
def whole(name: str) -> Iterator[tuple[IO[bytes], str] | None]:
    """The open file and its hash, unless it is missing or damaged."""
    try:
        file = default_storage.open(name)
    except FileNotFoundError:
        yield None
        return
    with file:
        sha256 = digest(file)
        file.seek(0)
        yield (file, sha256) if fits(name, sha256) else None


def is_whole(name: str) -> bool:
    with whole(name) as file_and_hash:
        return file_and_hash is not None


def digest(file: IO[bytes]) -> str:
    sha256 = hashlib.sha256()
    while chunk := file.read(2**20):
        sha256.update(chunk)
    return sha256.hexdigest()


def spool(content: IO[bytes] | None = None) -> IO[bytes]:
    """A temporary file with no name, in memory while it is small."""
    copy = tempfile.SpooledTemporaryFile(2**25)  # noqa: SIM115
    if content:
        shutil.copyfileobj(content, copy)
        copy.seek(0)
    return copy


@contextlib.contextmanager
def refusing_a_broken_bucket() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not type(error).__module__.startswith("boto"):  # which is installed only with the s3 extra
            raise
        raise Refusal("no_storage", f"The bucket cannot be used: {error}") from None
