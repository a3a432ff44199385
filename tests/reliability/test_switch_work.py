"""A step's switches save CENS on the feeder, by a figure that the case itself holds."""

import json
from pathlib import Path

import numpy as np
import pytest

import reliability
from reliability import casefile, costs

EXAMPLE = Path(__file__).parents[2] / "examples" / "skrastadvarden.json"
SWITCH = {"id": "R1", "section": "A2", "at": "a1", "type": "breaker", "remote": True}


def case_with(method, saving, year=0):
    work = {"feeder": "A1", "switches": [SWITCH], "saving_per_year": saving}
    step = {"year": year, "replace": [], "investment": 350_000, "economic_life": 25, "switch_work": work}
    alternatives = [{"id": "A0", "steps": []}, {"id": "A9", "steps": [step]}]
    data = json.loads(EXAMPLE.read_text()) | {"alternatives": alternatives}
    return reliability.parse_case(data | {"run": {"method": method, "iterations": 200}})


@pytest.mark.parametrize(("method", "year"), [("managed", 0), ("conditional", 3), ("worksheet", 0)])
def test_the_alternative_without_the_switch_bears_its_saving(method, year):
    case = case_with(method, 80_000, year)
    before, after = (reliability.expected(c) for c in (case_with(method, 0, year), case))
    discount = costs.discount_factors(case.economy)
    assert after["A0"].cens - before["A0"].cens == pytest.approx(80_000 * discount.sum())
    assert after["A9"].cens - before["A9"].cens == pytest.approx(80_000 * discount[:year].sum(), abs=1e-6)
    fixed = [costs.fixed_costs(c, costs.prices(c)) for c in (case_with(method, 0, year), case)]
    assert np.subtract(*fixed[::-1]) == pytest.approx(
        [after[a].total - before[a].total for a in after], abs=1e-6
    )


def test_the_resolved_case_recomputes_alone_and_an_old_case_gains_no_key():
    case = case_with("conditional", 80_000)
    assert reliability.parse_case(casefile.resolved(case)) == case
    old = json.dumps(casefile.resolved(reliability.load_case(EXAMPLE)))
    assert "switch_work" not in old
    assert "avoidable_cens" not in old
