"""Asking a source for JSON: with its credential, with patience, and within limits."""

import contextlib
import json
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any, NamedTuple
from urllib.parse import urljoin

from django.utils import timezone
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.core.tables.formats import esri
from inspections.integration.live import http_client
from inspections.integration.live.models import Source
from inspections.integration.live.pull.credentials import Credentials
from reliability.jsontext import too_deep

PAGE_SIZE = 1000
SECONDS = 60.0  # for one page
PAUSES = (2.0, 10.0)  # before each new try
MAX_WAIT = 300  # seconds for one page, where the source asks for them
MAX_PAGE_BYTES = 32 * 2**20
MAX_BYTES = {"lines": 200 * 2**20, "grid": 200 * 2**20, "poles": 2**30}  # only poles are not held in memory
MAX_PAGES = 20_000
MAX_REDIRECTS = 5
MAX_HOURS = 2
_UNKNOWN = (401, 498, 499)  # the last two are Esri's: a token that is not valid, and none
Json = dict[str, Any]


class Page(NamedTuple):
    features: list[Any]  # as in GeoJSON
    matched: int | None = None
    crs: str | None = None  # None for longitude and latitude
    north_first: bool = False
    cut: bool = False  # there may be more, and no way to ask for it


class Reply(NamedTuple):
    url: str
    status: int  # of ArcGIS's error, where one comes with HTTP 200
    answer: http_client.Answer
    body: Json | None


class Failure(Refusal):
    def __init__(self, message: str, answered: int = 0) -> None:
        super().__init__("pull_failed", message)
        self.answered = answered


class Client:
    """For one collection. ``alive`` raises when the pull has been cancelled."""

    def __init__(self, source: Source, kind: str, alive: Callable[[], None]) -> None:
        self.source, self.alive, self.max_bytes = source, alive, MAX_BYTES[kind]
        self.credentials = Credentials(source, self._ask_without_credential)
        self.pages = 0
        self.size = 0
        self.deadline = time.monotonic() + MAX_HOURS * 3600

    def get(self, url: str) -> Reply:
        """Its status is 200."""
        for _redirect in range(MAX_REDIRECTS + 1):
            reply = self._ask_with_retries(url, self.credentials.headers())
            if reply.status in _UNKNOWN and self.credentials.renew():
                reply = self._ask_with_retries(url, self.credentials.headers())
            if reply.status in (301, 302, 303, 307, 308) and reply.answer.headers.get("Location"):
                url = self.within(url, reply.answer.headers["Location"])
                continue
            if reply.status != 200:
                hints = dict.fromkeys((*_UNKNOWN, 403), _("Check the credential."))
                hints[404] = _("Check the address and the collection's name.")
                raise Failure(f"{self._cause(reply)} {hints.get(reply.status, '')}".strip(), reply.status)
            self._count(len(reply.answer.body))
            return reply
        raise Failure(_("The source redirects more than %d times in a row.") % MAX_REDIRECTS)

    def within(self, base: str, link: str) -> str:
        with contextlib.suppress(ValueError):
            if http_client.origin(url := urljoin(base, link)) == http_client.origin(self.source.url):
                return url
        raise Failure(
            _("The source points to another host, port or scheme. Stolpe does not follow it there.")
        )

    def _ask_without_credential(self, url: str, form: bytes | None) -> tuple[int, Json]:
        headers = {"Content-Type": "application/x-www-form-urlencoded"} if form else {}
        reply = self._ask_with_retries(url, headers, form)
        return reply.status, reply.body or {}

    def _ask_with_retries(self, url: str, headers: dict[str, str], form: bytes | None = None) -> Reply:
        headers = {"Accept": "application/geo+json, application/json;q=0.9"} | headers
        pauses = list(PAUSES)
        waited = 0.0
        while True:
            asked = 0.0
            try:
                answer = http_client.call(url, headers, SECONDS, MAX_PAGE_BYTES + 1, form, self.source.direct)
            except http_client.NoAnswer as error:
                cause = str(error)
            else:
                reply = self._read(url, answer)
                if reply.status not in (408, 429, *range(500, 600)):
                    return reply
                cause = self._cause(reply)
                asked = answer.retry_after
            if asked:
                if (waited := waited + max(asked, 1)) > MAX_WAIT:
                    raise self._put_off(cause, asked)
            elif not pauses:
                message = _("%(cause)s It was tried %(count)d times.")
                raise Failure(message % {"cause": cause, "count": len(PAUSES) + 1})
            self._sleep(asked or pauses.pop(0))

    def _read(self, url: str, answer: http_client.Answer) -> Reply:
        if len(answer.body) > MAX_PAGE_BYTES:
            raise Failure(_("A page is larger than the limit of %d MB.") % (MAX_PAGE_BYTES >> 20))
        body = None
        with contextlib.suppress(ValueError):
            body = None if too_deep(answer.body) else json.loads(answer.body)
        if not isinstance(body, dict):
            return Reply(url, answer.status, answer, None)
        if answer.status != 200 or not esri.error(body):
            return Reply(url, answer.status, answer, body)
        code = body["error"].get("code")
        return Reply(url, code if type(code) is int and 400 <= code < 600 else 400, answer, body)

    def _cause(self, reply: Reply) -> str:
        if reply.status == reply.answer.status:
            return _("The source answered with HTTP %d.") % reply.status
        # It names the field or the layer at fault, but might also echo a secret.
        redacted = self.credentials.hidden_in(json.dumps(reply.body, ensure_ascii=False))
        try:
            error = esri.error(json.loads(redacted))
        except ValueError:
            error = ""
        return _("The source answered with the error “%s”.") % (
            "".join(filter(str.isprintable, error))[:300] or reply.status
        )

    def _put_off(self, cause: str, seconds: float) -> Failure:
        until = timezone.localtime() + timedelta(seconds=min(seconds, 86_400))
        Source.objects.filter(pk=self.source.pk).update(resting_until=until)
        message = _("%(cause)s It asks for a rest, so no pull is scheduled before %(until)s.")
        return Failure(message % {"cause": cause, "until": f"{until:%Y-%m-%d %H:%M}"})

    def _sleep(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.alive()
            time.sleep(min(left, 1))

    def _count(self, size: int) -> None:
        self.pages, self.size = self.pages + 1, self.size + size
        if self.pages > MAX_PAGES or self.size > self.max_bytes or time.monotonic() > self.deadline:
            message = _(
                "The collection is past the limit of %(pages)d pages, %(size)d MB or %(hours)d hours."
            )
            raise Failure(message % {"pages": MAX_PAGES, "size": self.max_bytes >> 20, "hours": MAX_HOURS})


def count(value: Any) -> int | None:
    return value if type(value) is int and value >= 0 else None
