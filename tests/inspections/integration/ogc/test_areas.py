import itertools

import pyproj
import pytest

from inspections.grid.register import courses
from inspections.grid.register.models import Pole
from tests.fixtures.accounts import api_with_scopes
from tests.fixtures.register import make_line

UTM33 = "http://www.opengis.net/def/crs/EPSG/0/25833"
TO_DEGREES = pyproj.Transformer.from_crs(25833, 4326, always_xy=True)
EAST, NORTH = 89_000, 6_470_000  # in Agder, where the zone's grid is turned six degrees


def inside(name, *box):
    query = {"bbox": ",".join(map(str, box)), "bbox-crs": UTM33}
    answer = api_with_scopes("gis:read").get(f"/ogc/collections/{name}/items", query).json()
    assert answer["numberMatched"] == len(answer["features"])
    return [feature["id"] for feature in answer["features"]]


def place(line, points):
    """The poles' keys, by where they now stand."""
    placed = dict(zip(points, line.poles.values_list("pk", flat=True), strict=True))
    for point, pk in placed.items():
        longitude, latitude = TO_DEGREES.transform(*point)
        Pole.objects.filter(pk=pk).update(longitude=longitude, latitude=latitude)
    courses.refresh([line.pk])
    return placed


@pytest.mark.parametrize(
    "box",
    [
        (EAST - 5000, NORTH + 95, EAST + 5000, NORTH + 105),
        (EAST + 99.9, NORTH + 0.1, EAST + 400.1, NORTH + 499.9),
        (EAST + 150, -1e6, 1e6, 9e6),
        (-2e6, 3e6, EAST + 250, 1.1e7),
    ],
    ids=["a thin strip", "ten centimetres from poles", "half of Norway", "past the North Pole"],
)
def test_a_box_in_utm_gives_just_the_poles_inside(department, box):
    grid = list(itertools.product(range(EAST, EAST + 600, 100), range(NORTH, NORTH + 600, 100)))
    placed = place(make_line("Grid", department, poles=len(grid)), grid)
    wanted = [pk for (x, y), pk in placed.items() if box[0] < x < box[2] and box[1] < y < box[3]]
    assert 0 < len(wanted) < len(grid) and inside("poles", *box) == wanted


@pytest.mark.parametrize("name", ["lines", "findings", "work-orders"])
def test_what_lies_beside_a_box_in_utm_is_left_out(work_order, name):
    line = work_order.line
    place(line, [(EAST + 10 * n, NORTH) for n in range(line.poles.count())])
    assert len(inside(name, EAST - 5000, NORTH - 5, EAST + 5000, NORTH + 5)) == 1
    assert inside(name, EAST - 5000, NORTH + 5, EAST + 5000, NORTH + 15) == []
