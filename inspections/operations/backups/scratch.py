"""A place for half-written files, on the file system where they will end up."""

import contextlib
import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

_LOCK = "stolpe.lock"


@contextlib.contextmanager
def folder_in(parent: Path) -> Iterator[Path]:
    """It is removed afterwards. So is any that kill -9 or a power cut has left there."""
    for left in parent.glob(f".partial-*/{_LOCK}"):
        with contextlib.suppress(OSError), left.open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(left.parent)
    with (
        tempfile.TemporaryDirectory(dir=parent, prefix=".partial-") as folder,
        Path(folder, "new").open("w") as lock,
    ):
        fcntl.flock(lock, fcntl.LOCK_EX)
        Path(lock.name).rename(Path(folder, _LOCK))  # so that nobody finds it unlocked
        yield Path(folder)


def put_in_place(file: Path, target: Path) -> None:
    """So that it outlasts a power cut."""
    _sync(file)
    file.replace(target)
    with contextlib.suppress(OSError):  # not every network file system can do it to a folder
        _sync(target.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
