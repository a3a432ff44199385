"""Importing the grid from invented CIM XML."""

import pytest
from django.core import serializers

from inspections.core.tables import problems
from inspections.core.tables.problems import TableError
from inspections.core.tables.recipe import Recipe
from inspections.grid.feeders.division import divide
from inspections.grid.feeders.models import Node, Section, Substation, Switch
from inspections.integration.intake.models import Step
from tests.gis_files import zipped
from tests.grid_files import cim, cim_files, rdf

EQUIPMENT = cim_files()["b_EQ.xml"]


@pytest.mark.parametrize("units", [{}, {"volt": 1000}, {"metre": 0.001}])
def test_the_distribution_grid_is_cut_out_and_the_rest_is_accounted_for(load, units):
    outcome = load("grid", zipped(cim_files(**units) | {"readme.txt": ""}))
    division = divide()
    assert not division.problems and division.grid.sources == {"bus1"}
    assert {
        key: (feeder.station, [s.nis_id for s in feeder.sections], [str(s) for s in feeder.substations])
        for key, feeder in division.feeders.items()
    } == {"QA": ("Moen", ["QA", "A", "F", "T2"], ["Lia"]), "QB": ("Moen", ["QB", "B", "TIE"], ["mill"])}
    assert {s.nis_id: (s.kind, s.open, s.remote) for s in Switch.objects.all()} == {
        "QA": ("breaker", False, True),
        "QB": ("breaker", False, False),
        "TIE": ("disconnector", True, False),
        "F": ("fuse", False, False),
    }
    cable, line = (Section.objects.get(nis_id=name) for name in "AB")
    assert (cable.kind, cable.length_km, cable.geometry) == ("cable", 1.2, [[8, 58.2], [8, 58.21]])
    assert (line.kind, line.length_km) == ("overhead", 2.5)
    assert dict(Substation.objects.values_list("nis_id", "customers")) == {"lia": 7, "mill": 1}
    notes = "\n".join(note["message"] for note in outcome.notes)
    for words in (
        "above 36 kV: 1.", "1 kV or less: 1.", "own supply: 3.", "no line or load: 1.", "same nodes: 1.",
        "Customer (1)", "PetersenCoil (1)", "the one that is read: 2.", "“readme.txt”",
    ):  # fmt: skip
        assert words in notes
    rows = [row for model in (Node, Section, Switch, Substation, Step) for row in model.objects.all()]
    assert "Nordmann" not in serializers.serialize("json", rows) + notes


def test_the_files_may_be_zipped_each_or_be_in_utf_16_and_then_change_nothing(load):
    load("grid", zipped(cim_files()))
    wide = {name: text.replace("UTF-8", "UTF-16").encode("utf-16") for name, text in cim_files().items()}
    again = load("grid", zipped({f"{name}.zip": zipped({name: wide[name]}) for name in reversed(wide)}))
    assert again.unchanged and not (again.created or again.updated)


def test_the_user_may_say_the_unit_of_lengths(load):
    load("grid", cim_files(metre=0.001)["b_EQ.xml"], recipe=Recipe(fixed={"length_unit": "m"}))
    assert Section.objects.get(nis_id="B").length_km == 0.0025


def test_an_equivalent_is_a_source_only_of_what_has_none(load):
    lone = cim("ACLineSegment", "X", "x y") + cim("EquivalentInjection", "E1", "x")
    load("grid", EQUIPMENT.replace("</rdf:RDF>", f"{lone}{cim('EquivalentInjection', 'E2', 'b1')}</rdf:RDF>"))
    assert divide().grid.sources == {"bus1", "x"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (EQUIPMENT.replace("<rdf:RDF", '<!DOCTYPE r [<!ENTITY a "b">]><rdf:RDF'), "DOCTYPE"),
        (zipped({"EQ.xml": EQUIPMENT[:-300]}), "“EQ.xml”: The file is damaged or cut short"),
        (cim_files()["a_SSH.xml"], "Add the equipment file"),
        (EQUIPMENT.replace(">2500<", ">NaN<"), "ACLineSegment “B”: length is “NaN”"),
        (rdf(cim("DifferenceModel", "d")), "only changes"),
        (
            zipped({name: text.replace(">58.2<", ">6452000<") for name, text in cim_files().items()}),
            "degrees",
        ),
    ],
    ids=range(6),
)
def test_a_faulty_file_gets_its_cause_and_stores_nothing(load, content, cause):
    with pytest.raises(TableError, match=cause):
        load("grid", content)
    assert not Section.objects.exists()


def test_archives_within_an_archive_share_one_limit(load, monkeypatch):
    monkeypatch.setattr(problems, "MAX_BYTES", 2 * len(EQUIPMENT))
    with pytest.raises(TableError, match="larger than the limit"):
        load("grid", zipped({f"{n}.zip": zipped({"EQ.xml": EQUIPMENT}) for n in range(3)}))
