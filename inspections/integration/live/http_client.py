"""One HTTP request to another system, with a deadline for the whole of it.

The time-outs of ``requests`` count only silence, so a server that trickles would hold a worker for ever.
No redirect is followed, and no error quotes the other side, which might echo a credential.
"""

import base64
import contextlib
import datetime
import email.utils
import http.client
import socket
import ssl
import threading
import time
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

import requests.utils
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def retry_after(self) -> float:
        """The seconds for which the other side asks to be left alone, if it does."""
        asked = self.headers.get("Retry-After", "").strip()
        if asked.isascii() and asked.isdigit():
            return float(asked)
        try:
            until = email.utils.parsedate_to_datetime(asked)
        except (ValueError, OverflowError):
            return 0
        return max(until.replace(tzinfo=until.tzinfo or datetime.UTC).timestamp() - time.time(), 0)


class NoAnswer(Exception):
    """Its text is the cause, for people."""


class _Proxy(NamedTuple):
    address: tuple[str, int]
    headers: dict[str, str]


def origin(url: str) -> tuple[str, str, int] | None:
    """Scheme, host and port, or None where it is not a plain HTTP address."""
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        plain = url.isprintable() and "@" not in parts.netloc and " " not in parts.netloc
        if plain and parts.scheme in ("http", "https") and parts.hostname:
            usual = 443 if parts.scheme == "https" else 80
            return parts.scheme, parts.hostname.encode("idna").decode(), parts.port or usual
    return None


def check_address(url: str, field: str = "url") -> tuple[str, str, int]:
    if not (address := origin(url)):
        message = _(
            "Give an address that begins with https:// or http://, with no username or password in it."
        )
        raise Refusal("invalid_address", message, field=field)
    return address


def basic(pair: str) -> str:
    return f"Basic {base64.b64encode(pair.encode()).decode()}"


def call(
    url: str,
    headers: Mapping[str, str],
    seconds: float,
    read: int,
    body: bytes | None = None,
    direct: bool = False,
) -> Answer:
    """GET, or POST if there is a body. No more than ``read`` bytes of the answer are taken.

    Unless it is ``direct``, it goes through the proxy that the environment names for the address.
    """
    (scheme, host, port), parts = check_address(url), urlsplit(url)
    target = quote((parts.path or "/") + (f"?{parts.query}" if parts.query else ""), "%/:=&?+$,;@!*'()[]")
    place = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    proxy = None if direct else _proxy_for(url)
    deadline = time.monotonic() + seconds
    usual = ":443" if scheme == "https" else ":80"
    headers = {"Host": place.removesuffix(usual), "User-Agent": "Stolpe", **headers}
    try:
        with contextlib.ExitStack() as stack:
            wire = stack.enter_context(
                socket.create_connection(proxy.address if proxy else (host, port), seconds)
            )
            timer = threading.Timer(deadline - time.monotonic(), _cut, [stack.enter_context(wire.dup())])
            timer.start()
            stack.callback(timer.cancel)
            if scheme == "https":
                if proxy:
                    _tunnel(wire, place, proxy)
                wire = stack.enter_context(
                    ssl.create_default_context().wrap_socket(wire, server_hostname=host)
                )
            elif proxy:
                target = f"http://{headers['Host']}{target}"
                headers = headers | proxy.headers
            connection = http.client.HTTPConnection(host, port)
            connection.sock = wire
            connection.request("GET" if body is None else "POST", target, body, headers)
            response = stack.enter_context(connection.getresponse())
            if proxy and response.status == http.HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
                raise _turned_away(response.status)
            answer = Answer(response.status, response.headers, response.read(read))
        if time.monotonic() < deadline:
            return answer
    except ssl.SSLCertVerificationError as error:
        raise NoAnswer(_("The server's certificate is not trusted: %s") % error.verify_message) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        if time.monotonic() < deadline:
            failed = (
                _("The connection through the proxy failed: %s.")
                if proxy
                else _("The connection failed: %s.")
            )
            raise NoAnswer(failed % (getattr(error, "strerror", None) or type(error).__name__)) from None
    raise NoAnswer(_("No whole answer came within %g seconds.") % seconds)


def _proxy_for(url: str) -> _Proxy | None:
    """By ``HTTPS_PROXY``, ``HTTP_PROXY`` and ``NO_PROXY``."""
    named = requests.utils.get_environ_proxies(url).get(scheme := urlsplit(url).scheme)
    if not named:
        return None
    with contextlib.suppress(ValueError):
        parts = urlsplit(named if "://" in named else f"http://{named}")
        if parts.scheme == "http" and parts.hostname:
            pair = unquote(f"{parts.username}:{parts.password or ''}")
            proof = {"Proxy-Authorization": basic(pair)} if parts.username else {}
            return _Proxy((parts.hostname, parts.port or 80), proof)
    raise NoAnswer(_("%s must be an address such as http://proxy:3128.") % f"{scheme.upper()}_PROXY")


def _tunnel(wire: socket.socket, place: str, proxy: _Proxy) -> None:
    lines = [f"CONNECT {place} HTTP/1.1", f"Host: {place}", *map(": ".join, proxy.headers.items()), "", ""]
    wire.sendall("\r\n".join(lines).encode())
    with http.client.HTTPResponse(wire, method="CONNECT") as response:
        response.begin()
        if not 200 <= response.status < 300:
            raise _turned_away(response.status)


def _turned_away(status: int) -> NoAnswer:
    hint = _("Check the proxy's username and password.") if status == 407 else ""
    return NoAnswer(f"{_('The proxy answered with HTTP %d.') % status} {hint}".strip())


def _cut(wire: socket.socket) -> None:
    with contextlib.suppress(OSError):
        wire.shutdown(socket.SHUT_RDWR)  # beneath TLS, which another thread is inside
