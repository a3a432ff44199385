"""Encryption in the age format (age-encryption.org/v1), so that the ``age`` program opens a backup too."""

import contextlib
import io
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import pyrage

from inspections.core.base.errors import Refusal

# pyrage streams to a key, but holds what it encrypts with a passphrase in memory, several times over.
MAX_WITH_PASSPHRASE = 2**30
_STARTS = (b"age-encryption.org/", b"-----BEGIN AGE ENCRYPTED FILE-----")


@dataclass(frozen=True)
class Lock:
    """A passphrase, or keys: public ones to encrypt, private ones to decrypt."""

    passphrase: str = ""
    keys: Sequence[Any] = ()


def passphrase_in(file: Path) -> Lock:
    passphrase = next(iter(_text(file).splitlines()), "")
    if not passphrase.strip():
        raise Refusal("no_passphrase", f"The first line of {file} must be the passphrase, but is empty.")
    return Lock(passphrase)


def recipients(keys: Sequence[str]) -> Lock:
    try:
        kinds = [pyrage.ssh if key.startswith("ssh-") else pyrage.x25519 for key in keys]
        return Lock(
            keys=[kind.Recipient.from_str(key.strip()) for kind, key in zip(kinds, keys, strict=True)]
        )
    except pyrage.RecipientError:  # the key is not repeated, since it may be the private one
        message = "A recipient must be a public key, which starts with age1, ssh-ed25519 or ssh-rsa."
        raise Refusal("bad_recipient", message) from None


def identities_in(file: Path) -> Lock:
    text, keys = _text(file), []
    with contextlib.suppress(pyrage.IdentityError):
        if text.startswith("-----BEGIN"):
            keys = [pyrage.ssh.Identity.from_buffer(text.encode())]
        else:
            lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] != "#"]
            keys = [pyrage.x25519.Identity.from_str(line) for line in lines]
    if not keys:
        message = f"{file} must hold a private key with no passphrase, from age-keygen or ssh-keygen."
        raise Refusal("bad_identity", message)
    return Lock(keys=keys)


def is_encrypted(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(40).startswith(_STARTS)


@contextlib.contextmanager
def encrypting(output: IO[bytes], lock: Lock | None) -> Iterator[IO[bytes]]:
    """What is written to the yielded file reaches ``output`` encrypted, and no disk before that."""
    if not lock:
        yield output
    elif lock.passphrase:
        yield (plain := _Bounded())
        output.write(pyrage.passphrase.encrypt(plain.getvalue(), lock.passphrase))
    else:
        reading, writing = os.pipe()

        def drain() -> None:
            with os.fdopen(reading, "rb") as pipe:
                encrypt(pipe, output, lock)

        with ThreadPoolExecutor(1) as thread:
            drained = thread.submit(drain)
            # A broken pipe only says that the thread has failed. Its result says why.
            with contextlib.suppress(BrokenPipeError), os.fdopen(writing, "wb") as pipe:
                yield pipe
            drained.result()


def encrypt(source: IO[bytes], output: IO[bytes], lock: Lock) -> None:
    with _Watched(output) as watched:
        pyrage.encrypt_io(source, watched, list(lock.keys))


def decrypt(source: IO[bytes], output: IO[bytes], lock: Lock) -> None:
    """Raises ValueError if the lock does not fit, or the file has been changed."""
    try:
        if lock.passphrase:
            output.write(_with_passphrase(source.read(), lock.passphrase))
        else:
            with _Watched(output) as watched:
                try:
                    pyrage.decrypt_io(source, watched, list(lock.keys))
                except OSError as error:  # as pyrage reports a changed or shortened part
                    raise ValueError(error) from None
    except pyrage.DecryptError as error:
        raise ValueError(error) from None


def _with_passphrase(encrypted: bytes, passphrase: str) -> bytes:
    for _ in range(4):
        try:
            return bytes(pyrage.passphrase.decrypt(encrypted, passphrase))
        except pyrage.DecryptError as error:
            # It refuses what looks too slow after timing a millisecond's work, which a busy machine upsets.
            if "Excessive work" not in str(failure := error):
                break
    raise failure


def _text(file: Path) -> str:
    try:
        return file.read_text("utf-8-sig")
    except UnicodeDecodeError:
        raise Refusal("not_text", f"{file} must be UTF-8 text.") from None


class _Bounded(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + len(data) > MAX_WITH_PASSPHRASE:
            message = "A backup with a passphrase holds at most 1 GB. Add --files FOLDER, or use --recipient."
            raise Refusal("too_large", message)
        return super().write(data)


class _Watched(contextlib.AbstractContextManager["_Watched"]):
    """Raises a full disk as what it is. pyrage rewords such an error, or drops it if it comes last."""

    def __init__(self, output: IO[bytes]) -> None:
        self.output = output
        self.error: BaseException | None = None

    def write(self, data: bytes) -> int:
        try:
            return self.output.write(data)
        except BaseException as error:
            self.error = error
            raise

    def flush(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        if self.error:
            raise self.error from None
