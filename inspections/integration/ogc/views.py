"""OGC API - Features: Part 1 (core, GeoJSON, OpenAPI 3.0) and Part 2 (coordinate systems)."""

from typing import Any

from django.conf import settings
from django.http import Http404, HttpResponse, JsonResponse
from django.utils import timezone
from rest_framework.request import Request

from inspections.core.accounts.access import READERS, user_of
from inspections.core.base.api import FileView
from inspections.field.summaries import maps
from inspections.grid.register.permissions import lines_of
from inspections.integration.files.datasets.features import Feature
from inspections.integration.files.datasets.register import with_factors
from inspections.integration.ogc import description, query, systems
from inspections.integration.ogc.authentication import CHALLENGE, KeyAsPassword
from inspections.integration.ogc.description import GEOJSON, OPENAPI, SCHEMA, XML
from inspections.integration.ogc.layers import LAYERS, Layer

_CONFORMS_TO = [
    *(
        f"http://www.opengis.net/spec/ogcapi-features-1/1.0/conf/{part}"
        for part in ("core", "oas30", "geojson")
    ),
    "http://www.opengis.net/spec/ogcapi-features-2/1.0/conf/crs",
]
_QUERYABLES = "http://www.opengis.net/def/rel/ogc/1.0/queryables"


class _View(FileView):
    allow = {"GET": READERS}
    authentication_classes = [*FileView.authentication_classes, KeyAsPassword]
    schema = None  # it has an OpenAPI document of its own

    def get_authenticate_header(self, request: Request) -> str:
        return CHALLENGE

    def address(self, path: str) -> str:
        return (settings.STOLPE_URL or self.request.build_absolute_uri("/").rstrip("/")) + f"/ogc{path}"

    def link(self, relation: str, path: str, media: str = "application/json") -> dict[str, str]:
        return {"rel": relation, "href": self.address(path), "type": media}

    def answer(self, body: dict[str, Any], media: str = "application/json") -> JsonResponse:
        query.check_known(self.request.GET)
        return JsonResponse(body, content_type=media)

    def layer(self, name: str) -> Layer:
        """With the factors that the user's lines or poles have."""
        source = _layer(name).source
        return _layer(name)._replace(source=with_factors(source, source.visible(user_of(self.request))))

    def collections(self, *names: str) -> list[dict[str, Any]]:
        box = maps.bounds(lines_of(user_of(self.request)))
        return [
            {
                "id": name,
                "title": _layer(name).title,
                "description": _layer(name).description,
                "itemType": "feature",
                "crs": systems.SYSTEMS,
                "storageCrs": systems.CRS84,
                **({"extent": {"spatial": {"bbox": [box], "crs": systems.CRS84}}} if box else {}),
                "links": [
                    self.link("self", f"/collections/{name}"),
                    self.link("items", f"/collections/{name}/items", GEOJSON),
                    self.link(_QUERYABLES, f"/collections/{name}/queryables", SCHEMA),
                    self.link("describedby", f"/collections/{name}/schema", XML),
                ],
            }
            for name in names
        ]


class Landing(_View):
    def get(self, request: Request) -> JsonResponse:
        links = [self.link("self", "/"), self.link("service-desc", "/api", OPENAPI)]
        links += [self.link("conformance", "/conformance"), self.link("data", "/collections")]
        return self.answer(
            {"title": "Stolpe", "description": "Grades and decisions for overhead lines.", "links": links}
        )


class Conformance(_View):
    def get(self, request: Request) -> JsonResponse:
        return self.answer({"conformsTo": _CONFORMS_TO})


class Definition(_View):
    def get(self, request: Request) -> JsonResponse:
        return self.answer(description.openapi(self.address("")), OPENAPI)


class Collections(_View):
    def get(self, request: Request) -> JsonResponse:
        return self.answer(
            {"links": [self.link("self", "/collections")], "collections": self.collections(*LAYERS)}
        )


class Collection(_View):
    def get(self, request: Request, name: str) -> JsonResponse:
        return self.answer(self.collections(name)[0])


class Queryables(_View):
    def get(self, request: Request, name: str) -> JsonResponse:
        layer = _layer(name)
        address = self.address(f"/collections/{name}/queryables")
        return self.answer(description.queryables(layer, address), SCHEMA)


class Schema(_View):
    def get(self, request: Request, name: str) -> HttpResponse:
        return HttpResponse(description.xml_schema(name, self.layer(name)), content_type=XML)


class Items(_View):
    def get(self, request: Request, name: str) -> JsonResponse:
        layer = self.layer(name)
        parameters = request.GET
        path = f"/collections/{name}/items"
        query.check_known(parameters, [*query.STANDARD, *layer.filters])
        limit = min(query.whole(parameters, "limit", query.DEFAULT_LIMIT, least=1), query.MAX_LIMIT)
        offset = query.whole(parameters, "offset", 0)
        system = query.system(parameters)
        matched = (
            layer.source.visible(user_of(request)).filter(query.matching(layer, parameters)).order_by("pk")
        )
        # Pages go by id, so that a feature that comes or goes meanwhile never shifts the others.
        rest = matched.filter(pk__gt=query.whole(parameters, "after", 0))
        features = list(layer.source.features(rest[offset : offset + limit + 1]))
        features, more = features[:limit], len(features) > limit
        links = [self.link("self", f"{path}?{parameters.urlencode()}".rstrip("?"), GEOJSON)]
        if more:
            following = parameters.copy()
            following.pop("offset", None)
            following["after"] = str(features[-1].id)
            links.append(self.link("next", f"{path}?{following.urlencode()}", GEOJSON))
        body = {
            "type": "FeatureCollection",
            "timeStamp": timezone.now(),
            "numberMatched": matched.count(),
            "numberReturned": len(features),
            "links": links,
            "features": [_feature(feature, system) for feature in features],
        }
        return _geojson(body, system)


class Item(_View):
    def get(self, request: Request, name: str, pk: int) -> JsonResponse:
        query.check_known(request.GET, ["crs"])
        source = self.layer(name).source
        system = query.system(request.GET)
        links = [
            self.link("self", f"/collections/{name}/items/{pk}", GEOJSON),
            self.link("collection", f"/collections/{name}"),
        ]
        for feature in source.features(source.visible(user_of(request)).filter(pk=pk)):
            return _geojson(_feature(feature, system) | {"links": links}, system)
        raise Http404


def _layer(name: str) -> Layer:
    if name not in LAYERS:
        raise Http404
    return LAYERS[name]


def _feature(feature: Feature, system: str) -> dict[str, Any]:
    geometry = systems.projected(feature.geometry, system)
    return {"type": "Feature", "id": feature.id, "geometry": geometry, "properties": feature.properties}


def _geojson(body: dict[str, Any], system: str) -> JsonResponse:
    return JsonResponse(body, content_type=GEOJSON, headers={"Content-Crs": f"<{system}>"})
