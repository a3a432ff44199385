"""Proving to a source who asks: with a stored secret, or with tokens that a login or a client gives."""

import json
import re
from collections.abc import Callable
from typing import Any
from urllib.parse import quote_plus, urlencode

from django.conf import settings
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.integration.live import encryption, http_client
from inspections.integration.live.models import Source

Way = Source.Authentication
GIVE_TOKENS = (Way.ARCGIS, Way.OAUTH)
PAIRS = (Way.BASIC, *GIVE_TOKENS)  # written as name:secret
Ask = Callable[[str, bytes | None], tuple[int, dict[str, Any]]]  # sends a form, if any, and no credential


class Credentials:
    """A token is used until it is turned down, so no clocks need agree. It is never stored."""

    def __init__(self, source: Source, ask: Ask) -> None:
        self.source, self.way, self.ask = source, source.authentication, ask
        self.secret = "" if self.way == Way.NONE else encryption.unseal(source.sealed_credential)
        self.token = self.secret if self.way == Way.BEARER else ""
        # ArcGIS ties a token to this, and not to an IP address that a proxy may change.
        self.referer = settings.STOLPE_URL or "http://localhost"

    def headers(self) -> dict[str, str]:
        if self.way == Way.BASIC:
            return {"Authorization": http_client.basic(self.secret)}
        if self.way == Way.API_KEY:
            return {"X-API-Key": self.secret}
        if not self.token and not self.renew():
            return {}
        headers = {"Authorization": f"Bearer {self.token}"}
        if self.source.is_arcgis or self.way == Way.ARCGIS:  # a web server in front may take the usual one
            headers |= {"X-Esri-Authorization": headers["Authorization"], "Referer": self.referer}
        return headers

    def renew(self) -> bool:
        """Whether there is a new token to try."""
        if self.way not in GIVE_TOKENS:
            return False
        name, _colon, secret = self.secret.partition(":")
        form = {"grant_type": "client_credentials", "client_id": name, "client_secret": secret}
        if self.way == Way.ARCGIS:
            form = {"username": name, "password": secret, "client": "referer", "referer": self.referer}
        status, body = self.ask(
            self.source.token_url or self._announced_token_url(), urlencode(form | {"f": "json"}).encode()
        )
        token = body.get("token" if self.way == Way.ARCGIS else "access_token")
        if not isinstance(token, str) or not re.fullmatch("[!-~]+", token):
            message = _("No token was given (status %d). Check the credential and the address for tokens.")
            raise Refusal("pull_failed", message % status)
        self.token = token
        return True

    def hidden_in(self, written: str) -> str:
        """JSON text without the secrets, however they were sent."""
        sent = http_client.basic(self.secret).split()[1]
        for secret in filter(None, (self.token, sent, self.secret, self.secret.partition(":")[2])):
            for form in (json.dumps(secret, ensure_ascii=False)[1:-1], quote_plus(secret)):
                written = written.replace(form, "…")
        return written

    def _announced_token_url(self) -> str:
        """ArcGIS says where its tokens are made, but a password goes only where an admin has said."""
        root = re.split("/rest/services/", self.source.url, flags=re.IGNORECASE)[0]
        about = self.ask(f"{root}/rest/info?f=json", None)[1].get("authInfo")
        url = str(about.get("tokenServicesUrl") or "") if isinstance(about, dict) else ""
        if not http_client.origin(url):
            raise Refusal(
                "pull_failed", _("The source does not say where its tokens are made. Give the address.")
            )
        if http_client.origin(url) != http_client.origin(self.source.url):
            message = _(
                "The source's tokens are made at %s. If you trust it, give it as the address for tokens."
            )
            raise Refusal("pull_failed", message % f"“{url[:300]}”")
        return url
