import json
import random

import pytest

from reliability import CaseError
from reliability.sentences import sentence
from reliability.supply.grid import load_grid, parse_grid
from reliability.supply.indices import Supply
from tests.reliability.supply import plain
from tests.tools import ROOT


def example(name):
    return json.loads((ROOT / f"examples/supply/{name}.json").read_text("utf-8"))


def results(grid, **options):
    return Supply(parse_grid(grid), **options).as_json()


def test_the_published_figures_of_rbts_bus_2_are_met():
    values = Supply(load_grid(ROOT / "examples/supply/rbts-bus-2.json")).as_json()
    figures = round(values["saifi"], 3), round(values["saidi_hours"], 2), round(values["ens_kwh"])
    assert figures == (0.248, 3.61, 37_746)


@pytest.mark.parametrize("name", ["mixed", "rbts-bus-2"])
def test_a_separate_implementations_results_are_met_to_six_digits(name):
    values = results(example(name))
    for key, expected in json.loads((ROOT / f"tests/data/supply/{name}.expected.json").read_text()).items():
        if not isinstance(expected, dict):
            assert values[key] == pytest.approx(expected, rel=1e-6)
            continue
        assert values[key].keys() == expected.keys()
        for row, figures in expected.items():
            assert {column: values[key][row][column] for column in figures} == pytest.approx(
                figures, rel=1e-6
            )


@pytest.mark.parametrize("seed", range(60))
def test_sums_over_subtrees_equal_trying_each_load_against_each_fault(seed):
    rng = random.Random(seed)
    grid = plain.invented_grid(rng, ties=rng.randint(0, 6), chain=rng.choice([0.3, 0.95]))
    supply, outages = Supply(parse_grid(grid), price_index=1.3), plain.outages(grid)
    values = supply.as_json()
    for section in grid["sections"]:
        hours = outages.get(section["id"], {})
        out = [load for load in grid["loads"] if load["id"] in hours]
        rate = section["faults_per_year"]
        assert values["sections"][section["id"]] == pytest.approx(
            {
                "customer_hours": rate * sum(load["customers"] * hours[load["id"]] for load in out),
                "ens_kwh": rate * sum(sum(load["kw"].values()) * hours[load["id"]] for load in out),
                "cens": 1.3
                * sum(
                    rate * plain.cost(load, hours[load["id"]]) + 0.05 * plain.cost(load, 0) for load in out
                ),
            },
            abs=1e-7,
        )
    for load in grid["loads"]:
        faults = [
            (s["faults_per_year"], outages[s["id"]][load["id"]])
            for s in grid["sections"]
            if load["id"] in outages.get(s["id"], ())
        ]
        assert values["loads"][load["id"]] == pytest.approx(
            {
                "interruptions": sum(rate for rate, _ in faults),
                "hours": sum(rate * hours for rate, hours in faults),
                "momentary": 0.05 * len(faults),
            }
        )
    section = rng.choice(grid["sections"])["id"]
    expected = [outages.get(section, {}).get(load["id"], 0) for load in grid["loads"]]
    assert supply.hours_out(section) == pytest.approx(expected)


def section(name, start, end):
    return {"id": name, "from": start, "to": end, "faults_per_year": 0.1, "repair_hours": 4}


def small(**changes):
    return {
        "format": 1,
        "name": "Small",
        "sources": [{"node": "S"}],
        "sections": [section("a", "S", "1"), section("b", "1", "2"), section("c", "2", "3")],
        "switches": [],
        "loads": [{"id": "L", "node": "3", "customers": 10, "kw": {"household": 20}}],
    } | changes


SWITCH = {"id": "w", "section": "b", "at": "1", "type": "disconnector"}
LOAD = small()["loads"][0]


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"sections": [*small()["sections"], section("d", "3", "1")]}, "sections[1]", "loop: d, c, b"),
        ({"sections": [*small()["sections"], section("d", "3", "3")]}, "sections[3]", "loop: d."),
        ({"sections": [*small()["sections"], section("d", "3", "S")]}, "sections[0]", "loop: d, c, b, a"),
        ({"sources": [{"node": "S"}, {"node": "3"}]}, "sections[2]", '"S" and "3" meet through a, b, c'),
        ({"switches": [SWITCH | {"open": True}]}, "loads[0].node", '"L" has no supply'),
        ({"loads": [LOAD | {"node": "9"}]}, "loads[0].node", 'node "9"'),
        ({"loads": [LOAD, LOAD]}, "loads[1].id", "used twice"),
        ({"loads": [LOAD | {"kw": {"houshold": 1}}]}, "loads[0].kw", 'did you mean "household"'),
        ({"loads": [LOAD | {"customers": 1.5}]}, "loads[0].customers", "whole number"),
        ({"switches": [SWITCH | {"at": "3"}]}, "switches[0].at", "1, 2"),
        ({"switches": [SWITCH | {"section": "x"}]}, "switches[0].section", '"x"'),
        (
            {"sections": [section("a", "S", "3") | {"repair_hours": -1}]},
            "sections[0].repair_hours",
            "out of range",
        ),
        ({"sections": [section("a", "S", "3") | {"km": float("nan")}]}, "sections[0].km", "finite"),
        ({"sections": [section("a", 1, "3")]}, "sections[0].from", "must be text"),
        ({"sections": [section("a\0", "S", "3")]}, "sections[0].id", "control character"),
        ({"format": 2}, "format", "2"),
    ],
)
def test_a_faulty_grid_gets_its_place_and_cause(changes, place, words):
    with pytest.raises(CaseError) as refused:
        results(small(**changes))
    assert refused.value.place == place and words in refused.value.cause
    assert refused.value.worded("nb") != str(refused.value)


def test_what_is_assumed_or_passed_over_is_said():
    sections = [*small()["sections"], section("tie", "3", "T"), section("island", "8", "9")]
    tie = {"id": "open", "section": "tie", "at": "T", "type": "disconnector", "open": True}
    values = results(small(sources=[{"node": "S"}, {"node": "T"}], sections=sections, switches=[tie]))
    first, second, third = map(sentence, values["warnings"])
    assert '"L"' in first and '"open"' in second and '"island"' in third
    assert values["sections"]["island"] == {"customer_hours": 0, "ens_kwh": 0, "cens": 0}


@pytest.mark.parametrize("loads", [[], [LOAD | {"customers": 0}]])
def test_a_grid_with_no_customers_has_no_indices_for_them(loads):
    values = results(small(loads=loads))
    assert (values["saifi"], values["ens_kwh"]) == (None, pytest.approx(24 * len(loads)))
