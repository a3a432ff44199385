import json

import pytest

from tests.backend.commands import run
from tests.tools import ROOT

RBTS = ROOT / "examples/supply/rbts-bus-2.json"


def test_supply_prints_the_indices_the_worst_sections_the_switches_and_what_is_assumed():
    output = run("supply", RBTS, "--suggest", "--price-index", 5)
    for wanted in ("0.248", "3.61", "37,746", "costliest sections", "Switches that pay", "mean load"):
        assert wanted in output


def test_the_price_index_scales_the_cost_alone():
    plain, dearer = (run("supply", RBTS, "--json", "--price-index", index) for index in (1, 1.5))
    assert (dearer["cens"], dearer["ens_kwh"]) == pytest.approx((1.5 * plain["cens"], plain["ens_kwh"]))
    assert "suggestions" not in plain and "not a number" in run("supply", RBTS, "--price-index", "nan")


def test_a_faulty_grid_file_gets_its_place_and_cause(saved):
    grid = json.loads(RBTS.read_text())
    grid["switches"] = [switch | {"open": False} for switch in grid["switches"]]
    output = run("supply", saved(json.dumps(grid), "grid.json"))
    assert "grid.json: sections[" in output and "loop" in output
