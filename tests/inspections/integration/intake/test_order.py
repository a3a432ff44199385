"""A pole that comes with no sequence takes its place between its neighbours."""

import json

import pytest

from inspections.decisions.sections import splitting
from inspections.grid.register import geometry
from inspections.grid.register.models import Line, Pole
from inspections.integration.intake.poles import upsert_poles
from tests.fixtures.files import withdraw
from tests.fixtures.live import feature, pull

AT = {"0": -1, "1": 0, "2": 1, "3": 2, "3A": 2.3, "3B": 2.6, "X": 2.5, "4": 3, "5": 4, "6": 5, "7": 6}


def file(ids, positions=True):
    rows = (f"{n},L1" + f",{60 + AT[n] * 0.0009:.7f},10" * positions for n in ids.split())
    return "\n".join(["pole,line" + ",lat,lon" * positions, *rows])


def order(line="L1"):
    return " ".join(Pole.objects.filter(line__nis_id=line).values_list("nis_id", flat=True))


def numbers():
    return list(Pole.objects.values_list("nis_id", "sequence"))


def test_next_months_pole_leaves_the_length_as_it_was_and_is_named(put, load):
    put("poles", file("1 2 3 4 5 6"))
    outcome = load("poles", file("1 2 3 3A 4 5 6"))
    assert geometry.length_km(Pole.objects.values_list("latitude", "longitude")) == 0.5
    assert (outcome.created, outcome.updated, outcome.unchanged) == (1, 0, 6)
    ((example,),) = (change["examples"] for change in outcome.changes)
    assert (example["nis_id"], example["before"], example["after"]) == ("3A", "3", "4")
    assert [number for _id, number in numbers()] == list(range(7))


@pytest.mark.parametrize(
    ("listed", "positions", "expected"),
    [
        ("X", True, "1 2 3 X 4 5 6"),
        ("7 3B 0 3A", True, "0 1 2 3 3A 3B 4 5 6 7"),
        ("1 2 3 X 4 5 6", False, "1 2 3 X 4 5 6"),
        ("6 5 4 X 3 2 1", False, "1 2 3 X 4 5 6"),
        ("0 1 2 3 4 5 6 7", False, "0 1 2 3 4 5 6 7"),
        ("3B 3A", False, "1 2 3 3A 3B 4 5 6"),
        ("2 X", False, "1 2 3 4 5 6 X"),
        ("X 1", False, "1 2 3 4 5 6 X"),
    ],
)
def test_a_pole_is_placed_by_its_position_its_id_or_its_row(put, listed, positions, expected):
    put("poles", file("1 2 3 4 5 6"))
    before = numbers()
    batch = put("poles", file(listed, positions))
    assert order() == expected
    assert (withdraw(batch).state, numbers()) == ("withdrawn", before)


def test_a_new_line_keeps_the_order_of_its_file_also_after_a_file_of_lines(put):
    put("lines", "line\nL1")
    put("poles", file("1 3 2"))
    assert order() == "1 3 2"


def test_numbers_that_the_file_gives_are_not_moved(load):
    load("poles", file("1 2 3 4"))
    text = "pole,line,sequence\n3,L1,2\n3A,L1,\n4,L1,3"
    load("poles", text)
    assert (load("poles", text).unchanged, order()) == (3, "1 2 3 3A 4")


def test_a_pole_that_comes_from_another_line_is_placed_too(put):
    put("poles", file("1 2 3 4") + "\nX,L2,60.00225,10")
    before = numbers()
    batch = put("poles", "pole,line\nX,L1")
    assert order() == "1 2 3 X 4"
    assert (withdraw(batch).state, numbers(), order("L2")) == ("withdrawn", before, "X")


def test_a_drawing_with_only_the_new_pole_does_not_number_it_first(load):
    load("poles", file("1 2 3 4"))
    drawing = {"type": "LineString", "coordinates": [[10, 60], [10, 60.0027]]}
    point = {"type": "Point", "coordinates": [10, 60.00225]}
    features = [
        {"type": "Feature", "id": n, "geometry": shape} for n, shape in (("L1", drawing), ("X", point))
    ]
    load("poles", json.dumps({"type": "FeatureCollection", "features": features}))
    assert order() == "1 2 3 X 4"


def test_a_pole_in_a_section_that_was_split_off_goes_to_the_section(load, engineer):
    load("poles", file("1 2 3 4 5 6"), by=engineer)
    first, last = (Pole.objects.get(nis_id=nis_id).pk for nis_id in "34")
    section = splitting.split(engineer, Line.objects.get(), first, last)
    for _again in range(2):
        load("poles", file("1 2 3 3A 4 5 6 7"))
        assert (order(section.nis_id), order()) == ("3 3A 4", "1 2 5 6 7")


def test_the_bulk_api_and_the_pull_place_a_pole_too(nis, source, service):
    def pole(number, north):
        return feature(number) | {"geometry": {"type": "Point", "coordinates": [8, 58 + north / 1000]}}

    service.poles = [pole(1, 0), pole(2, 3)]
    pull(source)
    service.poles.append(pole(3, 2))
    pull(source)
    line = Pole.objects.first().line.nis_id
    nis.patch("/api/v1/gis/poles/api", {"line": line, "latitude": 58.001, "longitude": 8}, format="json")
    upsert_poles(None, [{"nis_id": "last", "line": line}])
    assert order(line) == "001 api 003 002 last"
