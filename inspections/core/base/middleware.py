import errno
import logging
import time
from collections.abc import Callable
from urllib.parse import urlsplit

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from inspections.core.base import views
from inspections.core.base.errors import Refusal

logger = logging.getLogger(__name__)
Handler = Callable[[HttpRequest], HttpResponse]


def request_log(get_response: Handler) -> Handler:
    """One line for each request. The query string stays out, since it may hold a one-time code."""

    def middleware(request: HttpRequest) -> HttpResponse:
        start = time.perf_counter()
        response = get_response(request)
        facts = {
            "method": request.method,
            "path": request.path,
            "status": response.status_code,
            "ms": round(1000 * (time.perf_counter() - start)),
            "client": request.META.get("REMOTE_ADDR"),
        }
        logger.info("request", extra={"facts": facts})
        return response

    return middleware


def content_security_policy(get_response: Handler) -> Handler:
    """No inline script or style, and nothing from another host but the map tiles, where they are set."""
    tiles = urlsplit(settings.STOLPE_MAP_TILES.replace("{s}", "*"))
    images = f" {tiles.scheme}://{tiles.netloc}" if tiles.netloc else ""
    policy = (
        f"default-src 'self'; img-src 'self' data: blob:{images}; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'self'"
    )

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", policy)
        return response

    return middleware


class RefusalMiddleware(MiddlewareMixin):
    """Shows a refusal that no form has caught as a page of its own."""

    def process_view(
        self, request: HttpRequest, view: object, args: object, named: dict[str, object]
    ) -> None:
        if any(isinstance(value, int) and value >= 2**63 for value in named.values()):
            raise Http404  # no row has such an id, and SQLite cannot even be asked for it

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        full = isinstance(exception, OSError) and exception.errno in (errno.ENOSPC, errno.EDQUOT)
        if full or isinstance(exception, OperationalError | InterfaceError):
            logger.error("The database or the disk failed a request.", exc_info=exception)
            message = _("The database is unavailable or the disk is full. Try again shortly.")
            exception = Refusal("unavailable", message, status=503)
        return views.refused(request, exception) if isinstance(exception, Refusal) else None
