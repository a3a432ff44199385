"""Reading a layer from an ArcGIS feature service or map service, a page at a time."""

import bisect
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django.utils.translation import gettext as _

from inspections.core.tables import coordinates
from inspections.core.tables.formats import esri
from inspections.core.tables.problems import Unreadable, quoted
from inspections.integration.live.pull import source_client
from inspections.integration.live.pull.source_client import Client, Failure, Json, Page

_LONGITUDE_AND_LATITUDE = 4326


def pages(client: Client, name: str) -> Iterator[Page]:
    layer = _Layer(client, name)
    # It is counted before and after, since a change meanwhile may have shifted the pages.
    yield Page([], matched := layer.count())
    yield from layer.by_offset(matched) if layer.can_page else layer.by_ids()
    yield Page([], layer.count())


class _Layer:
    def __init__(self, client: Client, name: str) -> None:
        self.client = client
        self.url = client.source.url.rstrip("/")
        self.url += f"/{name if name.isascii() and name.isdigit() else self._number(name)}"
        self.about = about = self._ask("")
        fields = _objects(about.get("fields"))
        if not fields:
            raise Failure(_("%s is not a layer with features.") % quoted(name))
        own_ids = (field.get("name") for field in fields if field.get("type") == "esriFieldTypeOID")
        self.id = str(about.get("objectIdField") or next(own_ids, None) or "")
        self.size = min(
            source_client.count(about.get("maxRecordCount")) or source_client.PAGE_SIZE,
            source_client.PAGE_SIZE,
        )
        capabilities = esri.as_object(about.get("advancedQueryCapabilities"))
        self.can_page = capabilities.get("supportsPagination") is True
        self.order = (
            {"orderByFields": self.id} if self.id and capabilities.get("supportsOrderBy") is not False else {}
        )
        self.system = _system(about)

    def count(self) -> int | None:
        return source_client.count(self._ask("/query", where="1=1", returnCountOnly="true").get("count"))

    def by_offset(self, matched: int | None) -> Iterator[Page]:
        """A server may give fewer than it was asked for, so the offset follows what came."""
        received = 0
        previous = list[Any]()
        while True:
            page, more = self._page("1=1", resultOffset=received, resultRecordCount=self.size, **self.order)
            if not page.features or page.features == previous:
                yield Page([], cut=more or bool(page.features))
                return
            yield page
            received = received + len(page.features)
            previous = page.features
            if not more and (len(page.features) < self.size if matched is None else received >= matched):
                return

    def by_ids(self) -> Iterator[Page]:
        """Where the layer has no paging. The list of object IDs is not held to a page's limit."""
        answer = self._ask("/query", where="1=1", returnIdsOnly="true")
        listed = answer.get("objectIds") or []
        self.id = self.id or str(answer.get("objectIdFieldName") or "")
        if not self.id or not isinstance(listed, list) or any(type(each) is not int for each in listed):
            raise Failure(_("The layer has neither paging nor object IDs."))
        ids = sorted(listed)
        start = 0
        while start < len(ids):
            last = ids[min(start + self.size, len(ids)) - 1]
            page, more = self._page(f"{self.id} >= {ids[start]} AND {self.id} <= {last}")
            if more and len(page.features) < self.size > 1:
                self.size = len(page.features) or self.size // 2
                continue
            yield page
            start = bisect.bisect_right(ids, last)
        yield Page([], cut=esri.cut_short(answer))

    def _page(self, where: str, **more: Any) -> tuple[Page, bool]:
        """And whether the server has held some back."""
        answer = self._ask(
            "/query", where=where, outFields="*", returnGeometry="true", outSR=self.system, **more
        )
        if not isinstance(answer.get("features"), list):
            raise Failure(_("The answer is not a whole list of features."))
        # Only the description has the subtypes, and only the answer the system that it is in.
        system = answer.get("spatialReference") or {"wkid": self.system}
        reader = esri.Layer(self.about | {"objectIdField": self.id, "spatialReference": system})
        features = [_feature(reader, each) for each in answer["features"]]
        crs = "".join(filter(str.isprintable, reader.crs or ""))
        return Page(features, crs=crs or None), esri.cut_short(answer)

    def _number(self, name: str) -> int:
        service = self._ask("")
        layers = _objects(service.get("layers")) + _objects(service.get("tables"))
        numbers = [each.get("id") for each in layers if str(each.get("name")).casefold() == name.casefold()]
        if len(numbers) == 1 and type(numbers[0]) is int:
            return numbers[0]
        known = ", ".join(
            f"{source_client.count(each.get('id'))} {quoted(each.get('name'))}" for each in layers[:30]
        )
        message = _("The service has no layer %(name)s, or several. Give one of these: %(known)s.")
        raise Failure(message % {"name": quoted(name), "known": known})

    def _ask(self, path: str, **parameters: Any) -> Json:
        body = self.client.get(f"{self.url}{path}?{urlencode(parameters | {'f': 'json'})}").body
        if body is None:
            raise Failure(_("The answer is not whole JSON. The address may lead to a login page."))
        return body


def _system(about: Json) -> int:
    """The layer's own if Stolpe knows it, since the server may convert without a shift of datum."""
    reference = esri.as_object(about.get("extent")).get("spatialReference") or about.get("spatialReference")
    name = esri.Layer({"spatialReference": reference}).crs or ""
    try:
        coordinates.system(name)
        return int(name.removeprefix("EPSG:"))
    except ValueError:
        return _LONGITUDE_AND_LATITUDE


def _feature(reader: esri.Layer, esri_feature: Any) -> Any:
    try:
        return reader.feature(esri_feature)
    except Unreadable:
        return None


def _objects(value: Any) -> list[Json]:
    return list(map(esri.as_object, esri.as_list(value)))
