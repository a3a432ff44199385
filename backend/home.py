"""The folder that holds an installation's state."""

import fcntl
import hashlib
import os
import secrets
import tempfile
from pathlib import Path
from typing import IO

import platformdirs

from inspections.base.errors import Refusal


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


def broker_socket(home: Path) -> Path:
    """The embedded broker's socket: in the home, unless that is too long a path for a socket."""
    inside = home / "broker" / "socket"
    if len(os.fsencode(inside)) < 100:
        return inside
    name = hashlib.sha256(os.fsencode(home)).hexdigest()[:16]
    return Path("/tmp") / f"stolpe-{os.getuid()}-{name}" / "socket"
