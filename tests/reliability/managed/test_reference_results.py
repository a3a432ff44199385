"""The figures of a separate implementation, and those of the plain simulation."""

import json

import numpy as np
import pytest

from reliability import assess, defaults, expected, parse_case, simulate
from reliability.case import Weibull
from reliability.managed.ageing import default_ageing, hazards
from tests.reliability.cases import example, step
from tests.reliability.managed.plain import plain_simulation
from tests.tools import ROOT


@pytest.mark.parametrize("name", ["skrastadvarden", "staged"])
def test_the_reference_results_are_met(name):
    reference = json.loads((ROOT / "tests" / "data" / "managed" / f"{name}.expected.json").read_text())
    result = assess(parse_case(example(f"managed/{name}")), iterations=20_000)
    assert result["pace"] == pytest.approx(reference["pace"], rel=1e-3)
    assert [a["id"] for a in result["alternatives"]] == list(reference["alternatives"])
    for alternative, wanted in zip(result["alternatives"], reference["alternatives"].values(), strict=True):
        assert alternative["expected"] == pytest.approx(wanted["expected"], rel=1e-3, abs=1e-3)
        assert alternative["grades_by_year"][4] == pytest.approx(wanted["grades_in_year_4"], abs=1e-3)
        assert alternative["simulated"]["sd"] == pytest.approx(wanted["total_sd"], rel=0.04)


def test_the_default_scales_and_hazards():
    bands = parse_case(example()).bands
    for kind, material, scales in [
        ("pole", "creosote", [26.14, 38.73, 57.91, 65.14]),
        ("conductor", "copper", [31.87, 40.18, 54.26, 56.95]),
    ]:
        ageing = default_ageing(Weibull(*defaults.MODELS[kind][material]), bands)
        assert (ageing.shape, [round(scale, 2) for scale in ageing.scales]) == (3, scales)
    assert hazards(bands) == pytest.approx([0.00100, 0.00713, 0.0279, 0.0728, 0.244], rel=3e-3)
    assert default_ageing(Weibull(2, 12), bands).scales[:2] == (0, 0)  # 84 % of new ones last five years


def test_the_spread_and_the_first_failure_are_those_of_stepping_through_the_years():
    data = example("managed/staged")
    data["economy"]["horizon_years"], data["operation"]["random_faults_per_km_year"] = 30, 0
    cable = step(year=10, investment=3e6, patrol_interval=0) | {"underground": True}
    exposed = step({"exposed": True}, year=5, replace_from_grade=3)
    data["alternatives"] = [*data["alternatives"][:2], {"id": "C", "steps": [exposed, cable]}]
    case, histories = parse_case(data), 4000
    result, plain = assess(case, iterations=histories), plain_simulation(case, histories)
    for row in result["alternatives"]:
        totals, first = plain[row["id"]]
        assert row["expected"]["total"] == pytest.approx(totals.mean(), abs=4 * totals.std() / histories**0.5)
        assert row["simulated"]["sd"] == pytest.approx(totals.std(), rel=0.08)
        by_year = [np.mean(first <= year) for year in range(1, 31)]
        assert row["first_failure"]["chance_by_year"] == pytest.approx(by_year, abs=0.03)


def test_alternatives_share_their_draws():
    data = example("managed/skrastadvarden")
    data["alternatives"].append(data["alternatives"][1] | {"id": "again"})
    simulation = simulate(parse_case(data), iterations=2000)
    assert (simulation.totals("A1") == simulation.totals("again")).all()
    apart = np.hypot(simulation.totals("A0").std(), simulation.totals("A1").std())
    assert simulation.savings("A1").std() < 0.75 * apart


def test_the_outage_share_plays_no_part():
    data = example("managed/skrastadvarden")
    shared = data | {"outage": data["outage"] | {"share": {"pole": 0.1, "insulator": 0}}}
    assert expected(parse_case(shared))["A0"].summary() == expected(parse_case(data))["A0"].summary()
