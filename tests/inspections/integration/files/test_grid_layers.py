"""Importing the grid from GIS layers that have no node IDs."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from inspections.core.tables.problems import TableError
from inspections.core.tables.recipe import Recipe
from inspections.grid.feeders.division import divide
from inspections.grid.feeders.models import Mend, Section, Substation, Switch
from inspections.integration.files.models import Import
from inspections.integration.intake.models import Batch
from tests.fixtures.base import run_jobs
from tests.fixtures.files import import_path, withdraw
from tests.gis_files import zipped
from tests.grid_files import features, geojson, geopackage, layers, wkt

FEEDERS = {"L1": (["L1", "L1~400", "L1~700", "L1~900", "L2"], 30), "K1": (["K1", "K1~700"], 40)}


@pytest.fixture
def take(db, tmp_path):
    def take(contents, **options):
        return import_path("grid", geopackage(tmp_path / "nett.gpkg", contents), recipe=Recipe(**options))

    return take


def feeders():
    division = divide()
    assert not division.problems and not division.grid.stray_switches
    return {
        key: (sorted(s.nis_id for s in feeder.sections), sum(s.customers for s in feeder.substations))
        for key, feeder in division.feeders.items()
    }


def notes(outcome):
    return "\n".join(note["message"] for note in outcome.notes)


def test_layers_become_feeders_and_importing_them_again_changes_nothing(take):
    outcome = take(layers())
    assert feeders() == FEEDERS
    assert "feeders 2, loops 0, gaps 0, islands 0" in notes(outcome)
    assert "“Veger” is not known" in notes(outcome)
    assert {s.nis_id: (s.section, s.kind, s.open) for s in Switch.objects.all()} == {
        "Q1": ("L1", "breaker", False),
        "Q2": ("K1", "breaker", False),
        "D1": ("L1~700", "disconnector", False),
        "T1": ("K1~700", "disconnector", True),
    }
    faults = Section.objects.filter(nis_id__startswith="L1").values_list("faults_per_year", flat=True)
    assert sorted(faults) == pytest.approx([0.02, 0.04, 0.06, 0.08], rel=1e-3)
    assert Section.objects.get(nis_id="K1").kind == "cable"
    assert Substation.objects.get(nis_id="N1").yearly_kwh == {"household": 175_200}
    again = take(layers())
    assert (again.created, again.updated, again.unchanged) == (0, 0, 15)


def test_a_file_for_each_layer_and_one_file_of_all_give_the_same(load):
    by_layer = {name: features(layer) for name, layer in layers().items()}
    load("grid", zipped({f"nett/{name}.geojson": geojson(entries) for name, entries in by_layer.items()}))
    assert feeders() == FEEDERS
    for name, entries in by_layer.items():
        for entry in entries:
            entry["properties"]["objekttype"] = name
    again = load("grid", geojson([entry for entries in by_layer.values() for entry in entries][::-1]))
    assert (again.created, again.updated, again.unchanged) == (0, 0, 15)


def test_a_near_miss_is_a_gap_until_it_is_joined_and_the_next_import_keeps_the_join(take):
    assert "A gap of 3.0 m between “L2” and “L1”" in notes(take(layers(miss=3)))
    (gap,) = divide().problems
    assert (gap.kind, round(gap.metres)) == ("gap", 3)
    Mend.objects.create(kind="join", target=gap.ends[0], other=gap.ends[1])
    take(layers(miss=3))
    assert feeders()["L1"][1] == 30


def test_a_line_that_is_cut_elsewhere_loses_its_old_pieces_until_that_is_withdrawn(take):
    take(layers())
    moved = layers()
    moved["Brytere"]["geometries"][2] = wkt((600, 0))
    take(moved)
    assert feeders()["L1"][0] == ["L1", "L1~400", "L1~600", "L1~900", "L2"]
    withdraw(Batch.objects.first())
    assert feeders() == FEEDERS


def test_lines_that_come_without_their_points_name_what_loses_its_place(take):
    take(layers())
    outcome = take({name: layer for name, layer in layers().items() if "stasjoner" in name or "linj" in name})
    assert "lose their place on its lines: “D1”." in notes(outcome)


def test_the_parts_of_a_line_need_not_touch_or_come_in_order(take):
    contents = layers()
    parts = [wkt((1000, -200), (1000, -0.3)), wkt((0, -0.5), (0, -200), (999.6, -200))]
    contents["Kabler"]["geometries"] = [f"MULTILINESTRING ({', '.join(p[11:] for p in parts)})"]
    take(contents)
    assert sorted((len(sections), customers) for sections, customers in feeders().values()) == [
        (3, 40),
        (5, 30),
    ]


def test_a_code_says_what_a_layer_is_and_low_voltage_is_skipped(take):
    contents = layers()
    contents["Lag 7"] = contents.pop("Brytere")
    contents["Kabler LS"] = {"geometries": [wkt((500, -200), (500, 0))], "id": ["K9"], "spenning": ["400 V"]}
    outcome = take(contents, codes={"feature_type": {"Lag 7": "switch"}})
    assert feeders() == FEEDERS and "voltage is not between" in notes(outcome)


@pytest.mark.parametrize(
    ("layer", "column", "values", "cause"),
    [
        ("Brytere", "bryternr", ["Q1", "Q1", "D1", "T1"], "Q1 is in row"),
        ("Nettstasjoner", "kunder", ["ti", "2", "3"], "Nettstasjoner: “ti”"),
        ("Luftlinjer", "geometries", [wkt((0, 0), (9e7, 0)), wkt((1, 1), (5, 5))], "outside the area"),
    ],
)
def test_a_bad_feature_is_named_and_nothing_is_stored(take, layer, column, values, cause):
    contents = layers()
    contents[layer][column] = values
    with pytest.raises(TableError, match=cause):
        take(contents)
    assert not Section.objects.exists()


def test_the_preview_shows_the_gap_and_a_wider_tolerance_closes_it(client, engineer):
    client.force_login(engineer)
    files = [
        SimpleUploadedFile(f"{name}.geojson", geojson(features(layer)).encode())
        for name, layer in layers(miss=3).items()
    ]
    address = client.post("/exchange/imports", {"kind": "grid", "file": files}).url
    run_jobs()
    assert "A gap of 3.0 m" in client.get(address).text
    columns = {f"column_{name}": heading for name, heading in Import.objects.get().columns.items()}
    client.post(address, columns | {"recipe-tolerance": "3,5"})
    run_jobs()
    page = client.get(address).text
    assert "within 3.5 m" in page and "gaps 0" in page and not Section.objects.exists()
    client.post(f"{address}/apply")
    run_jobs()
    assert feeders() == FEEDERS
