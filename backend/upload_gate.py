"""Turns away a large body that has no credential, before waitress spools it to disk.

waitress reads all of a body before Django sees the request, so this cannot be a middleware.
"""

import contextlib
import json
import logging
import socket
import time
from typing import Any

from django.db import close_old_connections
from waitress.channel import HTTPChannel

from inspections.core.accounts.authentication import is_known

logger = logging.getLogger(__name__)
# Far more than a login or an enrolment needs, and less than waitress keeps in memory.
OPEN_BYTES = 256 * 2**10
# A client that is still sending would lose the answer if the connection closed at once.
_LINGER_SECONDS = 30
_UNKNOWN = ("401 Unauthorized", "not_authenticated", "Log in, or send a valid token, and try again.")
_UNAVAILABLE = ("503 Service Unavailable", "unavailable", "The database is unavailable. Try again shortly.")


class Channel(HTTPChannel):
    """Stops reading while a web thread looks the credential up, so that no other connection waits."""

    request: Any
    server: Any
    checked: Any = None  # the request that has been or is being looked at
    checking = False
    discard_until = 0.0

    def received(self, data: bytes) -> bool:
        if self.discard_until:
            self.will_close = time.monotonic() > self.discard_until
            return False
        taken, request = super().received(data), self.request
        # Answers go out in order, so a pipelined request is looked at when those before it are done.
        if request is None or request is self.checked or self.requests:
            return taken
        if max(request.content_length, request.body_bytes_received) > OPEN_BYTES:
            self.checked, self.checking = request, True
            self.server.add_task(_Check(self, request.headers))
        return taken

    def readable(self) -> bool:
        return not self.checking and super().readable()

    def refuse(self, status: str, code: str, message: str) -> None:
        body = json.dumps({"code": code, "message": message})
        head = f"HTTP/1.1 {status}\r\nWWW-Authenticate: Bearer\r\nConnection: close\r\n"
        head += f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n"
        self.discard_until = time.monotonic() + _LINGER_SECONDS
        with contextlib.suppress(OSError), self.outbuf_lock:
            if self.socket is not None and not self.total_outbufs_len:
                self.socket.send(f"{head}\r\n{body}".encode())
                self.socket.shutdown(socket.SHUT_WR)


class _Check:
    def __init__(self, channel: Channel, headers: dict[str, str]) -> None:
        self.channel, self.headers = channel, headers

    def service(self) -> None:
        try:
            close_old_connections()
            if not is_known(self.headers.get("AUTHORIZATION", ""), self.headers.get("COOKIE", "")):
                self.channel.refuse(*_UNKNOWN)
        except Exception:
            logger.exception("A credential could not be looked up.")
            self.channel.refuse(*_UNAVAILABLE)
        finally:
            self.channel.checking = False
            self.channel.server.pull_trigger()
            close_old_connections()

    def cancel(self) -> None:
        self.channel.cancel()
