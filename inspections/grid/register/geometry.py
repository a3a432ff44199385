"""Distances on the ground."""

import itertools
import math
from collections.abc import Iterable

_EARTH_RADIUS_KM = 6371.0088


def distance_km(start: tuple[float, float], end: tuple[float, float]) -> float:
    """The distance between two (latitude, longitude) points on a sphere; within 0.5 % of the ellipsoid."""
    (lat1, lon1), (lat2, lon2) = map(math.radians, start), map(math.radians, end)
    half = (
        math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    )
    return 2 * _EARTH_RADIUS_KM * math.asin(min(math.sqrt(half), 1))


def length_km(positions: Iterable[tuple[float | None, float | None]]) -> float:
    """The length along the poles in order, to the metre, passing over those with no position."""
    known = [(lat, lon) for lat, lon in positions if lat is not None and lon is not None]
    return round(sum(itertools.starmap(distance_km, itertools.pairwise(known))), 3)
