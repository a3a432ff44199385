"""Reading a collection from an OGC API - Features service, a page at a time."""

import base64
import contextlib
import json
import time
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import quote, urljoin

from django.utils.translation import gettext as _

from inspections.base.errors import Refusal
from inspections.gis import calling, sealing
from inspections.gis.models import Source
from inspections.tables import coordinates
from reliability.jsontext import too_deep

PAGE_SIZE = 1000
SECONDS = 60.0  # for one page
PAUSES = (2.0, 10.0)  # before each new try
MAX_PAGE_BYTES = 32 * 2**20
MAX_BYTES = {"lines": 200 * 2**20, "poles": 2**30}  # lines are held in memory together
MAX_PAGES = 20_000
MAX_REDIRECTS = 5
MAX_HOURS = 2


class Page(NamedTuple):
    features: list[Any]
    matched: int | None
    crs: str | None  # None for longitude and latitude
    north_first: bool


def pages(source: Source, kind: str) -> Iterator[Page]:
    collection = quote(getattr(source, f"{kind}_collection"), safe=":")
    url: str | None = f"{source.url.rstrip('/')}/collections/{collection}/items?limit={PAGE_SIZE}"
    visited, size, deadline = set[str](), 0, time.monotonic() + MAX_HOURS * 3600
    previous: list[Any] = []
    while url:
        visited.add(url)
        url, answer = _get(source, url)
        size += len(answer.body)
        if len(visited) > MAX_PAGES or size > MAX_BYTES[kind] or time.monotonic() > deadline:
            message = _(
                "The collection is past the limit of %(pages)d pages, %(size)d MB or %(hours)d hours."
            )
            raise _failure(message % {"pages": MAX_PAGES, "size": MAX_BYTES[kind] >> 20, "hours": MAX_HOURS})
        body = _collection(answer.body)
        yield _page(body, answer.headers.get("Content-Crs", "").strip("<> "))
        following = _next(body.get("links"))
        url = _within(source, url, following) if following else None
        # A server that ignores its own offset gives the same page under ever new links.
        if url in visited or (url and previous and body["features"] == previous):
            raise _failure(_("The source's links to the next page go in a circle."))
        previous = body["features"]


def _get(source: Source, url: str) -> tuple[str, calling.Answer]:
    for _redirect in range(MAX_REDIRECTS + 1):
        answer = _patiently(url, {"Accept": "application/geo+json, application/json;q=0.9"} | _proof(source))
        if answer.status in (301, 302, 303, 307, 308) and answer.headers.get("Location"):
            url = _within(source, url, answer.headers["Location"])
        elif answer.status != 200:
            hints = dict.fromkeys((401, 403), _("Check the credential."))
            hints[404] = _("Check the address and the collection's name.")
            raise _failure(f"{_answered(answer)} {hints.get(answer.status, '')}".strip())
        elif len(answer.body) > MAX_PAGE_BYTES:
            raise _failure(_("A page is larger than the limit of %d MB.") % (MAX_PAGE_BYTES >> 20))
        else:
            return url, answer
    raise _failure(_("The source redirects more than %d times in a row.") % MAX_REDIRECTS)


def _patiently(url: str, headers: dict[str, str]) -> calling.Answer:
    for pause in (0, *PAUSES):
        time.sleep(pause)
        try:
            answer = calling.call(url, headers, SECONDS, MAX_PAGE_BYTES + 1)
        except calling.NoAnswer as error:
            cause = str(error)
            continue
        if answer.status < 500 and answer.status not in (408, 429):
            return answer
        cause = _answered(answer)
    raise _failure(_("%(cause)s It was tried %(count)d times.") % {"cause": cause, "count": len(PAUSES) + 1})


def _proof(source: Source) -> dict[str, str]:
    if source.authentication == Source.Authentication.NONE:
        return {}
    secret = sealing.unseal(source.sealed_credential)
    if source.authentication == Source.Authentication.BASIC:
        return {"Authorization": f"Basic {base64.b64encode(secret.encode()).decode()}"}
    bearer = source.authentication == Source.Authentication.BEARER
    return {"Authorization": f"Bearer {secret}"} if bearer else {"X-API-Key": secret}


def _within(source: Source, here: str, link: str) -> str:
    with contextlib.suppress(ValueError):
        if calling.origin(url := urljoin(here, link)) == calling.origin(source.url):
            return url
    raise _failure(_("The source points to another host, port or scheme. Stolpe does not follow it there."))


def _collection(raw: bytes) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        body = None if too_deep(raw) else json.loads(raw)
        if isinstance(body, dict) and isinstance(body.get("features"), list):
            return body
    raise _failure(_("The answer is not a whole GeoJSON feature collection."))


def _page(body: dict[str, Any], declared: str) -> Page:
    """The standard has a Content-Crs header keep its system's order of axes. A crs member is east first."""
    member = body.get("crs")
    if isinstance(member, dict) and isinstance(member.get("properties"), dict):
        member = member["properties"].get("name")
    crs = "".join(filter(str.isprintable, declared or str(member or "")))
    matched = body.get("numberMatched")
    return Page(
        body["features"],
        matched if type(matched) is int and matched >= 0 else None,
        None if not crs or crs.endswith("CRS84") else crs,
        bool(declared) and coordinates.north_first(declared),
    )


def _next(links: Any) -> str | None:
    listed = [link for link in links if isinstance(link, dict)] if isinstance(links, list) else []
    following = [link for link in listed if link.get("rel") == "next" and link.get("href")]
    following.sort(key=lambda link: "json" not in str(link.get("type", "json")))
    return str(following[0]["href"]) if following else None


def _answered(answer: calling.Answer) -> str:
    return _("The source answered with HTTP %d.") % answer.status


def _failure(message: str) -> Refusal:
    return Refusal("pull_failed", message)
