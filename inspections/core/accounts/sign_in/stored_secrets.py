"""The form in which a second factor is stored, so that reading the database opens no account."""

import base64
import hashlib
import os

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.utils.crypto import salted_hmac

_NONCE_BYTES = 12


def seal(app_key: bytes) -> str:
    """Encrypt an authenticator app's key with the installation's secret key. 20 bytes take 64 characters."""
    nonce = os.urandom(_NONCE_BYTES)
    return base64.b64encode(nonce + _cipher().encrypt(nonce, app_key, None)).decode()


def unseal(sealed: str, secret_key: str | None = None) -> bytes | None:
    """The app's key, or None where it was sealed with another secret key."""
    try:
        raw = base64.b64decode(sealed)
        return _cipher(secret_key).decrypt(raw[:_NONCE_BYTES], raw[_NONCE_BYTES:], None)
    except (InvalidTag, ValueError):
        return None


def digest(recovery_code: str, user_id: int) -> str:
    """A slow hash of 16 characters. It needs no secret key, so recovery codes outlive a change of that."""
    salt = f"recovery code {user_id}".encode()
    hashed = hashlib.scrypt(recovery_code.encode(errors="replace"), salt=salt, n=2**13, r=8, p=1, dklen=12)
    return base64.b64encode(hashed).decode()


def _cipher(secret_key: str | None = None) -> AESGCM:
    return AESGCM(salted_hmac("stolpe.second_factor", "sealing", secret_key, algorithm="sha256").digest())
