from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.sessions.backends.db import SessionStore
from django.http import HttpRequest, parse_cookie
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from inspections.core.accounts.credentials import digest
from inspections.core.accounts.models import Credential, User


class BearerAuthentication(BaseAuthentication):
    """A revoked tablet gets in only where the view has ``takes_revoked_tablets``, to hand over its queue."""

    def authenticate(self, request: Request) -> tuple[User, Credential] | None:
        scheme, _space, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        credential = Credential.objects.select_related("user").filter(digest=digest(token.strip())).first()
        if credential is None:
            raise AuthenticationFailed(_("The token is not known."), "unknown_token")
        if credential.expired and not credential.revoked_at:
            raise AuthenticationFailed(_("The token has expired."), "expired_token")
        lenient = getattr((request.parser_context or {}).get("view"), "takes_revoked_tablets", False)
        if not credential.in_force and not (lenient and credential.kind == Credential.Kind.TABLET):
            raise AuthenticationFailed(_("The token has been revoked."), "revoked_token")
        now = timezone.now()
        if credential.last_used_at is None or now - credential.last_used_at > timedelta(minutes=5):
            Credential.objects.filter(pk=credential.pk).update(last_used_at=now)
        return credential.user, credential

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


def is_known(authorization: str, cookies: str) -> bool:
    """Whether these two headers hold a credential that some route takes."""
    scheme, _space, token = authorization.partition(" ")
    if scheme.lower() == "bearer":
        credential = Credential.objects.select_related("user").filter(digest=digest(token.strip())).first()
        return credential is not None and (credential.in_force or credential.kind == Credential.Kind.TABLET)
    request = HttpRequest()
    request.session = SessionStore(
        parse_cookie(cookies).get(settings.SESSION_COOKIE_NAME, "").replace("\0", "")
    )
    return get_user(request).is_authenticated


class BearerScheme(OpenApiAuthenticationExtension):  # type: ignore[no-untyped-call]
    target_class = BearerAuthentication
    name = "bearer"

    def get_security_definition(self, auto_schema: Any) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer"}
