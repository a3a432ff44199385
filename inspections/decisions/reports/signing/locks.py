"""Locks a private key with a passphrase: scrypt, then AES-GCM."""

import base64
import os
import unicodedata

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

# log2 of scrypt's N. It is stored with each key, so it can be raised without breaking old ones.
COST = 17


def lock(key: PrivateKeyTypes, passphrase: str) -> str:
    salt, nonce = os.urandom(16), os.urandom(12)
    plain = key.private_bytes(
        serialization.Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    sealed = _cipher(passphrase, salt, COST).encrypt(nonce, plain, None)
    return f"scrypt${COST}${base64.b64encode(salt + nonce + sealed).decode()}"


def unlock(locked: str, passphrase: str) -> PrivateKeyTypes | None:
    """The key, or None where the passphrase is wrong."""
    _, cost, encoded = locked.split("$")
    raw = base64.b64decode(encoded)
    try:
        plain = _cipher(passphrase, raw[:16], int(cost)).decrypt(raw[16:28], raw[28:], None)
    except InvalidTag:
        return None
    return serialization.load_der_private_key(plain, None)


def _cipher(passphrase: str, salt: bytes, cost: int) -> AESGCM:
    # Keyboards differ in whether å is one character or two.
    secret = unicodedata.normalize("NFKC", passphrase).encode(errors="replace")
    return AESGCM(Scrypt(salt, length=32, n=2**cost, r=8, p=1).derive(secret))
