"""What the service says about itself: each collection's fields, and the OpenAPI document."""

import datetime
from collections.abc import Iterable
from typing import Any

from django.template.loader import render_to_string

from inspections.core.base.api import document_errors
from inspections.integration.ogc import query
from inspections.integration.ogc.layers import LAYERS, Layer
from inspections.integration.ogc.systems import SYSTEMS

GEOJSON = "application/geo+json"
SCHEMA = "application/schema+json"
OPENAPI = "application/vnd.oai.openapi+json;version=3.0"
XML = "application/xml"
_TYPES: dict[type, dict[str, str]] = {
    str: {"type": "string"},
    int: {"type": "integer"},
    float: {"type": "number"},
    bool: {"type": "boolean"},
    datetime.date: {"type": "string", "format": "date"},
    datetime.datetime: {"type": "string", "format": "date-time"},
}
_XML_TYPES = {
    str: "string",
    int: "long",
    float: "double",
    bool: "boolean",
    datetime.date: "date",
    datetime.datetime: "dateTime",
}
_SYSTEM = {"type": "string", "format": "uri", "enum": SYSTEMS}
_PARAMETERS: dict[str, dict[str, Any]] = {
    "limit": {"type": "integer", "minimum": 1, "maximum": query.MAX_LIMIT, "default": query.DEFAULT_LIMIT},
    "offset": {"type": "integer", "minimum": 0},
    "after": {"type": "integer", "minimum": 0, "description": "The last id of the page before."},
    "bbox": {"type": "array", "minItems": 4, "maxItems": 6, "items": {"type": "number"}},
    "bbox-crs": _SYSTEM,
    "crs": _SYSTEM,
    "datetime": {"type": "string"},
}


def queryables(layer: Layer, address: str) -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": address,
        "title": layer.title,
        "type": "object",
        "properties": {name: _TYPES[layer.source.types[name]] for name in layer.filters},
        "additionalProperties": False,
    }


def xml_schema(name: str, layer: Layer) -> str:
    """The only form from which GDAL takes the fields' types. Without it, it guesses from the first page."""
    fields = {key: _XML_TYPES[kind] for key, kind in layer.source.types.items()}
    shape = layer.source.geometry_type.replace("LineString", "Curve")
    return render_to_string("ogc/schema.xsd", {"name": name, "fields": fields, "shape": shape})


def openapi(root: str) -> dict[str, Any]:
    paths = {
        path: _get(name)
        for path, name in (("/", "landing"), ("/conformance", "conformance"), ("/collections", "collections"))
    }
    for name, layer in LAYERS.items():
        feature = _object(
            type={"type": "string", "enum": ["Feature"]},
            id=_TYPES[int],
            geometry=_object(type={"type": "string", "enum": [layer.source.geometry_type]})
            | {"nullable": True},
            properties=_object(
                **{key: _TYPES[kind] | {"nullable": True} for key, kind in layer.source.types.items()}
            ),
        )
        page = _object(
            features={"type": "array", "items": feature},
            numberMatched=_TYPES[int],
            numberReturned=_TYPES[int],
        )
        filters = _PARAMETERS | {key: _TYPES[layer.source.types[key]] for key in layer.filters}
        one = [
            {"name": "id", "in": "path", "required": True, "schema": _TYPES[int]},
            _parameter("crs", _SYSTEM),
        ]
        paths |= {
            f"/collections/{name}": _get(name),
            f"/collections/{name}/queryables": _get(f"{name}-queryables", SCHEMA),
            f"/collections/{name}/schema": _get(f"{name}-schema", XML, {"type": "string"}),
            f"/collections/{name}/items": _get(
                f"{name}-items", GEOJSON, page, [_parameter(*f) for f in filters.items()]
            ),
            f"/collections/{name}/items/{{id}}": _get(f"{name}-item", GEOJSON, feature, one),
        }
    return document_errors(
        {
            "openapi": "3.0.3",
            "info": {"title": "Stolpe: OGC API - Features", "version": "1"},
            "servers": [{"url": root}],
            "security": [{"bearer": []}, {"basic": []}],
            "paths": paths,
            "components": {
                "securitySchemes": {name: {"type": "http", "scheme": name} for name in ("bearer", "basic")}
            },
        }
    )


def _get(
    name: str,
    media: str = "application/json",
    schema: dict[str, Any] | None = None,
    parameters: Iterable[Any] = (),
) -> dict[str, Any]:
    answer = {"description": "Found.", "content": {media: {"schema": schema or {"type": "object"}}}}
    return {"get": {"operationId": name, "parameters": list(parameters), "responses": {"200": answer}}}


def _parameter(name: str, schema: dict[str, Any]) -> dict[str, Any]:
    style = {"style": "form", "explode": False}
    return {"name": name, "in": "query", "required": False, **style, "schema": schema}


def _object(**properties: Any) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(properties)}
