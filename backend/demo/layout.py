"""Where the invented lines run: feeders that fan out from stations in Agder, with branches."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from reliability.lifetime import Floats

PREFIX = "INVENTED-"
# A place a little inland in each municipality, as latitude and longitude.
MUNICIPALITIES = {
    "Arendal": (58.51, 8.72), "Birkenes": (58.40, 8.20), "Bygland": (58.83, 7.80), "Bykle": (59.36, 7.35),
    "Evje og Hornnes": (58.59, 7.81), "Farsund": (58.17, 6.84), "Flekkefjord": (58.38, 6.66),
    "Froland": (58.56, 8.52), "Gjerstad": (58.87, 8.98), "Grimstad": (58.40, 8.47),
    "Hægebostad": (58.42, 7.21), "Iveland": (58.46, 7.93), "Kristiansand": (58.21, 7.84),
    "Kvinesdal": (58.45, 6.96), "Lillesand": (58.28, 8.27), "Lindesnes": (58.18, 7.46),
    "Lyngdal": (58.22, 7.12), "Risør": (58.76, 9.03), "Sirdal": (58.70, 6.74), "Tvedestrand": (58.64, 8.86),
    "Valle": (59.18, 7.53), "Vegårshei": (58.76, 8.80), "Vennesla": (58.33, 7.88), "Åmli": (58.77, 8.45),
    "Åseral": (58.62, 7.41),
}  # fmt: skip
# Roughly the county, drawn a few kilometres inside its coast, as longitude and latitude.
LAND = shapely.Polygon([
    (6.58, 58.36), (6.92, 58.32), (6.80, 58.16), (7.10, 58.16), (7.45, 58.08), (7.80, 58.13), (8.05, 58.23),
    (8.30, 58.25), (8.55, 58.38), (8.76, 58.50), (8.90, 58.63), (9.10, 58.77), (9.08, 58.93), (8.25, 58.92),
    (7.80, 59.15), (7.50, 59.55), (7.10, 59.50), (6.95, 59.00), (6.60, 58.75),
])  # fmt: skip
_COAST, _COAST_DEGREES = shapely.LineString(LAND.exterior.coords[:11]), 0.06
_KM_A_DEGREE = 111.195
_MAINS_A_STATION, _LINES_A_MAIN, IN_THE_TRUNK = 5, 8, 4  # A main is a trunk with its branches.
_MAINS_A_FEEDER = 3
_CENTRES = np.array(list(MUNICIPALITIES.values()))[:, ::-1]


class Route(NamedTuple):
    station: str
    feeder: str
    municipality: str
    parent: int | None  # its place among the routes
    trunk: bool
    points: Floats  # each pole's longitude and latitude
    length_km: float


def routes(sizes: list[int], span_km: float, rng: np.random.Generator) -> Iterator[Route]:
    """A route for each of ``sizes``, which are numbers of poles."""
    shapely.prepare(LAND)
    feeder: list[tuple[Floats, float]] = []
    for place, poles in enumerate(sizes):
        number, position = divmod(place, _LINES_A_MAIN)
        station, bay = divmod(number, _MAINS_A_STATION)
        if not position and not bay:
            origin = _site(_CENTRES[station % len(_CENTRES)], station < len(_CENTRES), rng)
            bearing = rng.uniform(0, 7)
        if not position:
            feeder = []
            parent = None
            start = origin
            heading = bearing + 2 * math.pi * bay / _MAINS_A_STATION
        elif position < IN_THE_TRUNK:
            parent = position - 1
            start = feeder[-1][0][-1]
            heading = feeder[-1][1]
        else:
            parent = position - IN_THE_TRUNK
            start = feeder[parent][0][rng.integers(len(feeder[parent][0]))]
            heading = feeder[parent][1] + rng.choice([-1, 1]) * rng.uniform(0.9, 1.7)
        spans = span_km * rng.uniform(0.7, 1.3, poles)
        feeder.append(_walk(start, heading, spans, rng))
        yield Route(
            station=f"{_municipality(origin)} {station + 1} (invented)",
            feeder=f"Feeder {bay // _MAINS_A_FEEDER + 1}",
            municipality=_municipality(start),
            parent=None if parent is None else place - position + parent,
            trunk=position < IN_THE_TRUNK,
            points=feeder[-1][0],
            length_km=round(float(spans.sum()), 3),
        )


def on_coast(route: Route) -> bool:
    return bool(_COAST.distance(shapely.Point(route.points.mean(axis=0))) < _COAST_DEGREES)


def _site(centre: Floats, first: bool, rng: np.random.Generator) -> Floats:
    while True:
        site = centre + rng.normal(0, 0.01 if first else 0.08, 2) * [2, 1]
        if shapely.contains_xy(LAND, *site):
            return np.asarray(site)


def _walk(start: Floats, heading: float, spans: Floats, rng: np.random.Generator) -> tuple[Floats, float]:
    """Straight stretches with an angle now and then, turned until they stay on land."""
    degrees = np.array([1 / math.cos(math.radians(start[1])), 1]) / _KM_A_DEGREE
    for attempt in range(1000):
        headings = heading + np.cumsum(rng.normal(0, 0.35, len(spans)) * (rng.random(len(spans)) < 0.2))
        steps = np.column_stack([np.sin(headings), np.cos(headings)]) * spans[:, None]
        points = (start + steps.cumsum(axis=0) * degrees).round(6)
        if shapely.contains_xy(LAND, *points.T).all():
            break
        heading += 0.5 * attempt * (-1) ** attempt
    return points, float(headings[-1])


def _municipality(point: Floats) -> str:
    return list(MUNICIPALITIES)[int(np.hypot(*((_CENTRES - point) * [0.52, 1]).T).argmin())]
