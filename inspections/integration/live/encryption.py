"""Secrets that Stolpe must be able to use again, encrypted with the installation's secret key."""

import base64

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal


def seal(secret: str) -> str:
    return _cipher().encrypt(secret.encode()).decode()


def unseal(sealed: str) -> str:
    try:
        return _cipher().decrypt(sealed).decode()
    except InvalidToken:
        message = _(
            "The stored secret cannot be read, since Stolpe's secret key has changed. Set it up again."
        )
        raise Refusal("unreadable_secret", message) from None


def _cipher() -> Fernet:
    return Fernet(base64.urlsafe_b64encode(salted_hmac("stolpe.gis", "sealing", algorithm="sha256").digest()))
