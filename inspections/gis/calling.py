"""One HTTP request to another system, with a deadline for the whole of it.

The time-outs of ``requests`` count only silence, so a server that trickles would hold a worker for ever.
No redirect is followed, and no error quotes the other side, which might echo a credential.
"""

import contextlib
import http.client
import socket
import ssl
import threading
import time
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from django.utils.translation import gettext as _

from inspections.base.errors import Refusal


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes


class NoAnswer(Exception):
    """Its text is the cause, for people."""


def origin(url: str) -> tuple[str, str, int] | None:
    """Scheme, host and port, or None where it is not a plain HTTP address."""
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        plain = url.isprintable() and "@" not in parts.netloc and " " not in parts.netloc
        if plain and parts.scheme in ("http", "https") and parts.hostname:
            usual = 443 if parts.scheme == "https" else 80
            return parts.scheme, parts.hostname.encode("idna").decode(), parts.port or usual
    return None


def check_address(url: str) -> tuple[str, str, int]:
    if not (found := origin(url)):
        message = _(
            "Give an address that begins with https:// or http://, with no username or password in it."
        )
        raise Refusal("invalid_address", message, field="url")
    return found


def call(
    url: str, headers: Mapping[str, str], seconds: float, read: int, body: bytes | None = None
) -> Answer:
    """GET, or POST if there is a body. No more than ``read`` bytes of the answer are taken."""
    (scheme, host, port), parts = check_address(url), urlsplit(url)
    target = quote((parts.path or "/") + (f"?{parts.query}" if parts.query else ""), "%/:=&?+$,;@!*'()[]")
    kind = http.client.HTTPSConnection if scheme == "https" else http.client.HTTPConnection
    connection, deadline = kind(host, port, timeout=seconds), time.monotonic() + seconds
    try:
        with contextlib.ExitStack() as stack:
            stack.callback(connection.close)
            connection.connect()
            timer = threading.Timer(deadline - time.monotonic(), _cut, [connection.sock])
            timer.start()
            stack.callback(timer.cancel)
            connection.request(
                "GET" if body is None else "POST", target, body, {"User-Agent": "Stolpe", **headers}
            )
            response = stack.enter_context(connection.getresponse())
            answer = Answer(response.status, response.headers, response.read(read))
        if time.monotonic() < deadline:
            return answer
    except ssl.SSLCertVerificationError as error:
        raise NoAnswer(_("The server's certificate is not trusted: %s") % error.verify_message) from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        if time.monotonic() < deadline:
            cause = getattr(error, "strerror", None) or type(error).__name__
            raise NoAnswer(_("The connection failed: %s.") % cause) from None
    raise NoAnswer(_("No whole answer came within %g seconds.") % seconds)


def _cut(connected: socket.socket) -> None:
    with contextlib.suppress(OSError):
        socket.socket.shutdown(connected, socket.SHUT_RDWR)  # beneath TLS, which another thread is inside
