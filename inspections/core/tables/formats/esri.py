"""Esri's JSON, as a file or as a FeatureServer's answer, turned into GeoJSON's shape."""

import contextlib
import datetime as dt
from collections.abc import Collection, Mapping
from typing import Any

from django.utils.translation import gettext as _

from inspections.core.tables import cells
from inspections.core.tables.input_files import FEATURE_ID
from inspections.core.tables.problems import Unreadable

_WEB_MERCATOR = (102100, 102113, 900913)
_KINDS = {"points": "MultiPoint", "paths": "MultiLineString", "rings": "Polygon"}
_KINDS |= {"curvePaths": "Curve", "curveRings": "Polygon"}
Domain = dict[str, Any]  # each code's name


def error(answer: Mapping[str, Any]) -> str:
    """ArcGIS answers with status 200 and an error in the body, which a script may then save as the data."""
    if not isinstance(report := answer.get("error"), dict):
        return ""
    parts = [report.get("code"), report.get("message"), *as_list(report.get("details"))[:3]]
    return " ".join(dict.fromkeys(str(part)[:200] for part in parts if part)) or "?"


def cut_short(answer: Mapping[str, Any]) -> bool:
    """In GeoJSON, some versions put the flag among the collection's properties."""
    return any(
        part.get("exceededTransferLimit") is True for part in (answer, as_object(answer.get("properties")))
    )


class Layer:
    """What a layer's description, or a query's answer, says about its features."""

    def __init__(self, description: Mapping[str, Any]) -> None:
        fields = {str(f.get("name")): f for f in map(as_object, as_list(description.get("fields")))}
        self.crs = _crs(description.get("spatialReference"))
        self.id = str(description.get("objectIdFieldName") or description.get("objectIdField") or "")
        self.dates = [name for name, field in fields.items() if field.get("type") == "esriFieldTypeDate"]
        self.zone = None if description.get("datesInUnknownTimezone") else dt.UTC
        self.domains = {
            name: codes for name, field in fields.items() if (codes := _domain(field.get("domain")))
        }
        # A subtype may give the same code another meaning.
        named = str(description.get("subtypeField") or description.get("typeIdField") or "")
        self.type_field = next((name for name in fields if name.lower() == named.lower()), named)
        self.subtypes: dict[str, dict[str, Domain]] = {}
        for subtype in map(
            as_object, [*as_list(description.get("types")), *as_list(description.get("subtypes"))]
        ):
            code = _code(subtype.get("code", subtype.get("id")))
            own_domains = {
                name: _domain(domain) for name, domain in as_object(subtype.get("domains")).items()
            }
            self.subtypes[code] = self.domains | {name: codes for name, codes in own_domains.items() if codes}
            # Types may also be mere drawing classes of an ordinary field, whose values must stay.
            if "code" in subtype or isinstance(subtype.get("id"), int):
                self.subtypes[code].setdefault(self.type_field, {code: subtype.get("name")})

    def added(self, names: Collection[str]) -> list[str]:
        """The headings that ``feature`` gives beside these attributes' own."""
        coded = {
            name: None
            for domains in (self.domains, *self.subtypes.values())
            for name in domains
            if name in names
        }
        return [f"{name}.code" for name in coded] + [FEATURE_ID] * (self.id in names)

    def values(self, attributes: Mapping[str, Any]) -> dict[str, Any]:
        """Dates become ISO text and codes their names. A code is kept under ``FIELD.code``."""
        values = dict(attributes)
        for name in self.dates:
            if type(values.get(name)) in (int, float):
                with contextlib.suppress(OverflowError, ValueError):  # left for the cell's parser to refuse
                    values[name] = cells.from_milliseconds(values[name]).replace(tzinfo=self.zone).isoformat()
        for name, names in self.subtypes.get(_code(attributes.get(self.type_field)), self.domains).items():
            if name in attributes:
                values[f"{name}.code"] = attributes[name]
                values[name] = names.get(_code(attributes[name])) or attributes[name]
        return values

    def feature(self, feature: Any) -> dict[str, Any]:
        if not isinstance(feature, dict) or not isinstance(attributes := feature.get("attributes", {}), dict):
            raise Unreadable(_("This is not a feature in Esri's JSON."))
        return {
            "type": "Feature",
            "id": attributes.get(self.id),
            "properties": self.values(attributes),
            "geometry": _geometry(as_object(feature.get("geometry"))),
        }


def _geometry(geometry: dict[str, Any]) -> dict[str, Any] | None:
    crs_member = {"crs": crs} if (crs := _crs(geometry.get("spatialReference"))) else {}
    if geometry.get("x") not in (None, "NaN"):  # which is how an empty point is written
        return {"type": "Point", "coordinates": [geometry["x"], geometry.get("y")]} | crs_member
    geometries = (
        {"type": kind, "coordinates": geometry[n]} | crs_member
        for n, kind in _KINDS.items()
        if geometry.get(n)
    )
    return next(geometries, None)


def _crs(reference: Any) -> str | None:
    reference = as_object(reference)
    if code := reference.get("latestWkid") or reference.get("wkid"):
        return f"EPSG:{3857 if code in _WEB_MERCATOR else code}"
    return str(reference["wkt"]) if reference.get("wkt") else None


def _domain(domain: Any) -> Domain:
    return {
        _code(v.get("code")): v.get("name")
        for v in map(as_object, as_list(as_object(domain).get("codedValues")))
    }


def _code(value: Any) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def as_object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
