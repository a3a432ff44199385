import itertools

import pytest

from inspections.grid.feeders.division import divide
from inspections.grid.feeders.models import Node, Section, Substation, Switch
from inspections.integration.intake.grid.storage import store
from inspections.integration.intake.models import Batch
from inspections.integration.intake.withdrawal.preview import at_stake
from tests.fixtures.accounts import api_with_scopes
from tests.fixtures.files import left, withdraw

WRONG = "id,from,to,km,repair_hours\nX,p,q,1,9\nY,q,r,1,9\n"
RIGHT = "id,from,to,km\nX,p,q,2\nZ,q,s,1\n"


def sections():
    return list(Section.objects.order_by("nis_id").values_list("nis_id", "length_km", "repair_hours"))


def test_the_preview_names_what_is_rewired_and_withdrawing_puts_it_back(put, two_feeders):
    batch = put("grid", "switch,open,minutes\nDT,no,20\n")
    [change] = batch.changes
    assert (change["code"], change["examples"][0]["nis_id"]) == ("grid_rewired", "DT")
    assert divide().problems
    withdraw(batch)
    assert Switch.objects.values_list("open", "minutes").get(nis_id="DT") == (True, None)


def test_what_a_later_import_confirmed_stays(put):
    wrong, _right = put("grid", WRONG), put("grid", RIGHT)
    assert {g["code"]: [e["name"] for e in g["examples"]] for g in at_stake(wrong, None)} == {
        "grid_removed": ["Y"],
        "grid_restored": ["X"],
    }
    assert left(withdraw(wrong)) == {"confirmed": ["X"]}
    assert sections() == [("X", 2, None), ("Z", 1, None)]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_imports_are_withdrawn_in_any_order(put, order):
    batches = [put("grid", text) for text in (WRONG, RIGHT, "section,km\nX,3\n")]
    for index in order:
        withdraw(batches[index])
    assert sections() == []
    assert set(Batch.objects.values_list("state", flat=True)) == {"withdrawn"}


def test_a_retired_section_is_out_of_the_grid_until_that_is_withdrawn(put, two_feeders):
    batch = put("grid", "section,retired\nA4,yes\n")
    assert [s.nis_id for problem in divide().problems for s in problem.substations] == ["N-a4"]
    withdraw(batch)
    assert not divide().problems


def test_another_departments_sections_and_switches_are_not_changed(two_feeders, line, outsider):
    Section.objects.filter(nis_id="A3").update(line=line)
    items = [
        {"part": "section", "nis_id": "A3", "length_km": 5},
        {"part": "switch", "nis_id": "DA", "open": True},
        {"part": "section", "nis_id": "A2", "line_nis_id": line.nis_id},
    ]
    assert {result.code for result in store(outsider, items, "", False)} == {"other_department"}


@pytest.mark.parametrize("dry_run", [False, True])
def test_the_bulk_api_takes_the_parts_in_any_order_and_answers_for_each(db, dry_run):
    drawn = {"type": "LineString", "coordinates": [[8, 58], [8, 58.01]]}
    items = [
        {"part": "switch", "nis_id": "1", "section": "1", "node": "S", "kind": "breaker"},
        {"part": "substation", "nis_id": "1", "node": "n", "customers": 3, "yearly_kwh": {"public": 9}},
        {"part": "section", "nis_id": "1", "from_node": "S", "to_node": "n", "geometry": drawn},
        {"part": "node", "nis_id": "S", "source": True, "longitude": 8, "latitude": 58},
        {"part": ["pole"], "nis_id": "2"},
        {"part": "substation", "nis_id": "2", "node": "n", "customer_names": ["Kari"]},
        {"part": "substation", "nis_id": "3", "node": "n", "yearly_kwh": {"pirates": 1}},
    ]
    answer = (
        api_with_scopes("gis:write").post("/api/v1/gis/grid", {"items": items, "dry_run": dry_run}).json()
    )
    assert [result["field"] or result["status"] for result in answer["results"]] == [
        *["created"] * 4, "part", "customer_names", "yearly_kwh",
    ]  # fmt: skip
    assert [model.objects.count() for model in (Node, Section, Switch, Substation)] == [int(not dry_run)] * 4
