"""The folder that holds an installation's state."""

import contextlib
import fcntl
import hashlib
import os
import secrets
import stat
import tempfile
from pathlib import Path
from typing import IO

import platformdirs

from inspections.core.base.errors import Refusal


def path() -> Path:
    return Path(os.environ.get("STOLPE_HOME") or platformdirs.user_data_dir("stolpe")).expanduser().resolve()


def demo_path() -> Path:
    return path() if os.environ.get("STOLPE_HOME") else Path(platformdirs.user_data_dir("stolpe-demo"))


def secret_key() -> str:
    """The secret from the environment, else from the home. Empty until ``create`` has run."""
    file = path() / "secret-key"
    return os.environ.get("STOLPE_SECRET_KEY") or (file.read_text().strip() if file.is_file() else "")


def create() -> None:
    path().mkdir(mode=0o700, parents=True, exist_ok=True)
    if not secret_key():
        write_private(path() / "secret-key", secrets.token_urlsafe(50))


def hold(alone: bool) -> IO[str]:
    """Mark the home as in use until the returned file is closed. Only a restore needs it ``alone``."""
    lock = (path() / "use.lock").open("w")
    try:
        fcntl.flock(lock, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except BlockingIOError:
        busy = "Stolpe is running from {}. Stop it first." if alone else "A restore into {} is under way."
        raise Refusal("home_in_use", busy.format(path())) from None
    return lock


def write_private(target: Path, text: str) -> None:
    """Write a file that only its owner can read. Nobody ever sees half of it."""
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=target.parent, delete=False) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    Path(file.name).replace(target)


def hand_back(*paths: Path) -> None:
    """Give the home's owner what root has made there, or in these paths, so that the service can read it."""
    if os.geteuid() != 0 or not path().is_dir() or (owner := path().stat()).st_uid == 0:
        return

    def give(name: str | Path, folder: int | None = None) -> None:
        with contextlib.suppress(FileNotFoundError):
            status = os.lstat(name, dir_fd=folder)
            # A link that the owner has laid must not win them a file elsewhere.
            if status.st_uid == 0 and (stat.S_ISDIR(status.st_mode) or status.st_nlink == 1):
                os.chown(name, owner.st_uid, owner.st_gid, dir_fd=folder, follow_symlinks=False)

    for top in (path(), *(p for p in paths if p.exists() and p.parent.stat().st_uid == owner.st_uid)):
        give(top)
        for _, folders, files, descriptor in os.fwalk(top) if top.is_dir() else ():
            for name in (*folders, *files):
                give(name, descriptor)


def broker_socket(home: Path) -> Path:
    """The embedded broker's socket: in the home, unless that is too long a path for a socket."""
    inside = home / "broker" / "socket"
    if len(os.fsencode(inside)) < 100:
        return inside
    name = hashlib.sha256(os.fsencode(home)).hexdigest()[:16]
    return Path("/tmp") / f"stolpe-{os.getuid()}-{name}" / "socket"
