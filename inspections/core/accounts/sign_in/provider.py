"""Talking to the company's OpenID provider. Authlib is imported only when someone logs in this way."""

import contextlib
import logging
import threading
from collections.abc import Iterator
from typing import Any, cast

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal

logger = logging.getLogger(__name__)
PATIENCE_SECONDS = 10
# A provider that hangs must leave web threads for the tablets.
_turns = threading.BoundedSemaphore(3)


def is_offered() -> bool:
    return bool(settings.STOLPE_OIDC_ISSUER)


def send_there(request: HttpRequest) -> HttpResponse:
    site = settings.STOLPE_URL or request.build_absolute_uri("/").rstrip("/")
    with _explained():
        return cast(HttpResponse, _client().authorize_redirect(request, site + reverse("company_return")))


def claims_of(request: HttpRequest) -> dict[str, Any]:
    """What the provider says of the person who has come back from it."""
    with _explained():
        client = _client()
        expected = {
            "iss": {"essential": True, "values": [client.server_metadata["issuer"]]},
            "aud": {"essential": True, "values": [settings.STOLPE_OIDC_CLIENT_ID]},
        }
        token = client.authorize_access_token(request, claims_options=expected)
        claims = dict(token["userinfo"])  # the ID token's, with its signature, time and nonce checked
        enough = {settings.STOLPE_OIDC_GROUPS_CLAIM, "name"} <= claims.keys()
        if enough or "userinfo_endpoint" not in client.server_metadata:
            return claims
        more = client.userinfo(token=token)
        if more["sub"] != claims["sub"]:
            raise ValueError("The userinfo is another person's.")
        return dict(more) | claims


def _client() -> Any:
    """A new one each time, so that the provider's changes of keys and addresses need no restart."""
    from authlib.integrations.django_client import OAuth

    issuer = settings.STOLPE_OIDC_ISSUER
    client = OAuth().register(
        "company",
        client_id=settings.STOLPE_OIDC_CLIENT_ID,
        client_secret=settings.STOLPE_OIDC_CLIENT_SECRET,
        server_metadata_url=f"{issuer}/.well-known/openid-configuration",
        client_kwargs={
            "scope": f"openid {settings.STOLPE_OIDC_SCOPES}",
            "code_challenge_method": "S256",
            "default_timeout": PATIENCE_SECONDS,
        },
    )
    metadata = client.load_server_metadata()
    if metadata["issuer"].rstrip("/") != issuer:
        raise ValueError(f"The provider calls itself {metadata['issuer']}, which is not STOLPE_OIDC_ISSUER.")
    offered = metadata.get("id_token_signing_alg_values_supported") or ()
    signed = [name for name in offered if name.startswith(("RS", "PS", "ES", "Ed"))]
    metadata["id_token_signing_alg_values_supported"] = signed or ["RS256"]
    return client


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        if not _turns.acquire(timeout=1):
            raise TimeoutError("Other logins are still waiting for the provider.")
        try:
            yield
        finally:
            _turns.release()
    except Exception as error:  # a foreign answer can fail anywhere in the library, in any way
        logger.warning("The company login failed: %s: %.300s", type(error).__name__, error)
        messages = {
            "access_denied": _("The company login was cancelled, or did not let you in."),
            "mismatching_state": _("This login was begun too long ago, or in another browser. Try again."),
        }
        other = _(
            "The company login cannot be reached, or its answer is not valid. The server's log says why."
        )
        raise Refusal(
            "provider_failed", messages.get(str(getattr(error, "error", "")), other), status=424
        ) from None
