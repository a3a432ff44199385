"""A key as the password of Basic authentication, for clients that cannot send a bearer token."""

import base64

from django.http import HttpRequest
from rest_framework.request import Request

from inspections.core.accounts.authentication import BearerAuthentication
from inspections.core.accounts.models import Credential, User

CHALLENGE = 'Basic realm="Stolpe", Bearer'


class KeyAsPassword(BearerAuthentication):
    """The username counts for nothing, and a person's own password is never taken."""

    def authenticate(self, request: Request) -> tuple[User, Credential] | None:
        scheme, _space, encoded = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "basic":
            return None
        try:
            username, _colon, password = base64.b64decode(encoded).decode("latin-1").partition(":")
        except ValueError:
            username = password = ""
        as_bearer = HttpRequest()
        as_bearer.META["HTTP_AUTHORIZATION"] = f"Bearer {password or username}"
        return super().authenticate(Request(as_bearer))
