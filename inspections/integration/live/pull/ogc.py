"""Reading a collection from an OGC API - Features service, a page at a time."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import quote, urlencode

from django.utils.translation import gettext as _

from inspections.core.tables import coordinates
from inspections.core.tables.formats import esri
from inspections.integration.live.pull import source_client
from inspections.integration.live.pull.source_client import Client, Failure, Json, Page, Reply

# The standard has a server lower a limit that is too high, but some refuse it. 0 leaves it to the server.
_LOWER_LIMITS = (500, 100, 0)
_REFUSED = (400, 413, 422)
_MOST_EMPTY = 3  # pages in a row, after which a link to the next is not believed
_OFFSETS: tuple[str, ...] = ("offset", "startindex")  # neither is in the standard


def pages(client: Client, collection: str) -> Iterator[Page]:
    items = f"{client.source.url.rstrip('/')}/collections/{quote(collection, safe=':')}/items"
    limit, reply = _first(client, items)
    page = first = _page(reply)
    visited = {reply.url}
    received = 0
    empty = 0
    offsets = _OFFSETS
    while True:
        yield page
        received = received + len(page.features)
        empty = 0 if page.features else empty + 1
        counted = page.matched is not None and received <= page.matched
        short = received < (page.matched or 0)
        if empty == _MOST_EMPTY or (empty and counted and not short):
            return
        previous = page
        body = reply.body or {}
        if link := _next(body.get("links")):
            if (url := client.within(reply.url, link)) in visited:
                raise _circle()
            visited.add(url)
            page = _page(reply := client.get(url))
            # A server that ignores its own offset gives the same page under ever new links.
            if page.features and page.features == previous.features:
                raise _circle()
            continue
        # With no link, only a count or a page that is not full shows that this was the last.
        if page is first:  # whose count may be no more than its own length
            full = len(page.features) >= limit if limit else not counted
        else:
            full = not counted and len(page.features) >= len(first.features)
        full = full or esri.cut_short(body)
        if empty or not (short or full or (page is first and not counted)):
            return
        for name in offsets:
            url = _address(items, limit, **{name: received})
            if following := _by_offset(client, url, first, previous, proven=offsets == (name,)):
                (reply, page), offsets = following, (name,)
                break
        else:
            yield Page([], cut=full and not short)
            return


def _first(client: Client, items: str) -> tuple[int, Reply]:
    *limits, last = source_client.PAGE_SIZE, *_LOWER_LIMITS
    for limit in limits:
        try:
            return limit, client.get(_address(items, limit))
        except Failure as failure:
            if failure.answered not in _REFUSED:
                raise
    return last, client.get(_address(items, last))


def _by_offset(
    client: Client, url: str, first: Page, previous: Page, proven: bool
) -> tuple[Reply, Page] | None:
    """None where the server refuses the parameter, or ignores it."""
    try:
        page = _page(reply := client.get(url))
    except Failure as failure:
        if proven and failure.answered not in (*_REFUSED, 404):
            raise
        return None
    repeats = page.features and page.features[:1] in (first.features[:1], previous.features[:1])
    return None if repeats else (reply, page)


def _address(items: str, limit: int, **more: int) -> str:
    return f"{items}?{urlencode(({'limit': limit} if limit else {}) | more)}".removesuffix("?")


def _page(reply: Reply) -> Page:
    """The standard has a Content-Crs header keep its system's order of axes. A crs member is east first."""
    body: Json = reply.body or {}
    if not isinstance(body.get("features"), list):
        raise Failure(_("The answer is not a whole GeoJSON feature collection."))
    declared = reply.answer.headers.get("Content-Crs", "").strip("<> ")
    member = body.get("crs")
    if isinstance(member, dict) and isinstance(member.get("properties"), dict):
        member = member["properties"].get("name")
    crs = "".join(filter(str.isprintable, declared or str(member or "")))
    return Page(
        body["features"],
        source_client.count(body.get("numberMatched")),
        None if not crs or crs.endswith("CRS84") else crs,
        bool(declared) and coordinates.north_first(declared),
    )


def _next(links: Any) -> str | None:
    listed = [link for link in links if isinstance(link, dict)] if isinstance(links, list) else []
    following = [link for link in listed if link.get("rel") == "next" and link.get("href")]
    following.sort(key=lambda link: "json" not in str(link.get("type", "json")))
    return str(following[0]["href"]) if following else None


def _circle() -> Failure:
    return Failure(_("The source's links to the next page go in a circle."))
