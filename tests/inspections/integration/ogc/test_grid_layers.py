"""Sections and switches, as layers and exports."""

import csv
import io

import pytest

from inspections.grid.feeders.models import Mend, Section, Switch
from tests.fixtures.accounts import api_as
from tests.fixtures.feeders import put_up_switch
from tests.fixtures.register import make_line
from tests.fixtures.supply import put_on, update_feeders


def served(user, name, **query):
    features = api_as(user).get(f"/ogc/collections/{name}/items", query).json()["features"]
    return {next(iter(f["properties"].values())): f["properties"] | {"at": f["geometry"]} for f in features}


def test_sections_carry_results_that_add_up_to_their_feeders(feeder, engineer):
    sections = served(engineer, "sections", feeder_name="Aas")
    assert sum(section["cens"] for section in sections.values()) == pytest.approx(feeder.cens)
    fused = sections["A4"]  # 10 customers, 0.1 faults of 4 hours
    assert (fused["customer_hours"], fused["ens_kwh"]) == pytest.approx((4, 8))
    assert (fused["feeder_saifi"], fused["station"], fused["out_of_date"]) == (feeder.saifi, "Sentrum", False)
    assert fused["at"]["coordinates"] == [[[8, 58.21], [7.98, 58.21]]]
    text = api_as(engineer).get("/api/v1/exports/sections").getvalue().decode("utf-8-sig")
    exported = {row["section"]: row for row in csv.DictReader(io.StringIO(text))}
    assert float(exported["A4"]["customer_hours"]) == pytest.approx(4)


def test_a_box_finds_what_passes_through_it(feeder, engineer):
    assert set(served(engineer, "sections", bbox="7.99,58.213,8.001,58.216")) == {"A2"}
    assert set(served(engineer, "switches", bbox="7.99,58.205,8.001,58.215")) == {"FA"}
    assert not served(engineer, "switches", bbox="9,59,10,60")


def test_switches_go_out_as_they_stand_and_new_ones_until_the_nis_has_them(feeder, engineer):
    Mend.objects.create(kind="open", target="DA")
    put_up_switch("DB", remote=True)
    put_up_switch("NEW", section="A2", node="a1", kind="disconnector", remote=True)
    switches = served(engineer, "switches")
    assert {name for name, switch in switches.items() if switch["mended"]} == {"DA", "DB"}
    assert switches["DA"]["open"] and switches["DB"]["remote"] and switches["DA"]["line"] == "Bjørkelia"
    Mend.objects.create(kind="open", target="NEW")
    (new,) = served(engineer, "new-switches").values()
    assert new["open"] and new["mended"]
    assert (new["switch"], new["remote"], new["at"]["coordinates"]) == ("NEW", True, [8, 58.21])
    Switch.objects.create(nis_id="4711", section="A2", node="a1", remote=True)
    assert not served(engineer, "new-switches")


def test_a_reader_gets_only_their_departments_part(feeder, engineer, outsider):
    put_on(make_line("Berg", outsider.departments.get(), poles=0), "B2")
    put_up_switch("NEW", section="A1", node="a1")
    update_feeders(grid_changed=True)
    assert set(served(outsider, "sections")) == {"B1", "B2"}
    assert set(served(outsider, "switches")) == {"QB", "DB"}
    assert not served(outsider, "new-switches") and served(engineer, "new-switches")
    assert set(served(engineer, "sections")) == {"A1", "A2", "A3", "A4", "TIE"}
    foreign = Section.objects.get(nis_id="A1").pk
    assert api_as(outsider).get(f"/ogc/collections/sections/items/{foreign}").status_code == 404
