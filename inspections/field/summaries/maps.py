"""GeoJSON for the ``map_view`` tag, in as much detail as the view can carry."""

import json
import math
from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Avg, Count, F, Max, Min, Q, QuerySet
from django.db.models.functions import Floor
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from inspections.core.base.errors import Refusal
from inspections.field.fieldwork.components import standing
from inspections.grid.register import courses
from inspections.grid.register.models import Line, Pole

MOST_LINES = 3000
MOST_POLES = 1200
_CELLS_ACROSS = 45

Box = tuple[float, float, float, float]
Feature = str  # as JSON
Properties = dict[str, Any]


def bounds(lines: QuerySet[Line]) -> list[float] | None:
    box = lines.aggregate(
        w=Min("course__west"), s=Min("course__south"), e=Max("course__east"), n=Max("course__north")
    )
    return None if box["w"] is None else list(box.values())


def view_of(request: HttpRequest) -> Box:
    try:
        west, south, east, north = map(float, request.GET.get("bbox", "-180,-90,180,90").split(","))
    except ValueError:
        west = south = east = north = math.nan
    if not (-1e4 < west < east < 1e4 and -1e4 < south < north < 1e4):
        raise Refusal("invalid", "bbox must be west,south,east,north in degrees.", field="bbox")
    return west, south, east, north


def line_features(
    lines: QuerySet[Line], view: Box, measure: str, paint: Callable[[float | None], Properties]
) -> tuple[list[Feature], int]:
    """The lines in view, or clusters of them where they are too many, and how many poles they have.

    ``measure`` is a number on each line, such as "summary__score". ``paint`` turns it, or a cluster's mean,
    into the ``grade`` or ``colour`` of a feature.
    """
    in_view = lines.filter(courses.within(*view)).order_by()
    columns = ("pk", "name", "summary__shape", "summary__poles", measure)
    rows = list(in_view.values_list(*columns)[: MOST_LINES + 1])
    if len(rows) <= MOST_LINES:
        features = [
            _feature(shape, {"label": name, "url": f"/lines/{pk}"} | paint(value))
            for pk, name, shape, _poles, value in rows
            if shape
        ]
        return features, sum(row[3] or 0 for row in rows)
    width = (view[2] - view[0]) / _CELLS_ACROSS
    height = width * max(math.cos(math.radians((view[1] + view[3]) / 2)), 0.1)
    cells = in_view.values(x=Floor(F("course__west") / width), y=Floor(F("course__south") / height))
    clusters = cells.annotate(
        count=Count("pk"), at_x=Avg("course__west"), at_y=Avg("course__south"), mean=Avg(measure)
    )
    return [
        _point(
            c["at_x"],
            c["at_y"],
            {"label": _("Lines: %d") % c["count"], "radius": min(3 + c["count"] ** 0.5, 13)}
            | paint(c["mean"]),
        )
        for c in clusters
    ], MOST_POLES + 1


def pole_features(poles: QuerySet[Pole]) -> list[Feature]:
    """Each pole in the colour of its worst grade, the worst drawn last."""
    worst = Max(standing.grade_of("components__"), filter=Q(components__removed_on=None))
    rows = (
        poles.filter(retired_on=None, latitude__isnull=False)
        .values_list("pk", "nis_id", "longitude", "latitude")
        .annotate(worst=worst)
    )
    return [
        _point(x, y, {"label": f"{name}: {grade or '–'}", "url": f"/poles/{pk}", "grade": grade})
        for pk, name, x, y, grade in sorted(rows.order_by(), key=lambda row: row[4] or 0)
    ]


def response(features: Iterable[Feature]) -> HttpResponse:
    body = f'{{"type":"FeatureCollection","features":[{",".join(features)}]}}'
    return HttpResponse(body, content_type="application/geo+json")


def _point(x: float | None, y: float | None, properties: Properties) -> Feature:
    return _feature(json.dumps({"type": "Point", "coordinates": [x, y]}), properties)


def _feature(shape: str, properties: Properties) -> Feature:
    return f'{{"type":"Feature","geometry":{shape},"properties":{json.dumps(properties)}}}'
