"""How sure the recommendation is."""

import json
import math

import numpy as np
import pytest

from reliability import assess, parse_case
from reliability.defaults import UNCERTAIN_FIGURES
from reliability.managed import confidence, exact, scaling
from reliability.methods import decided, with_run
from reliability.sentences import sentence, table
from tests.reliability.cases import case_data, example, pole, step
from tests.tools import ROOT

DATA = ROOT / "tests" / "data" / "managed"
CERTAIN = dict.fromkeys(UNCERTAIN_FIGURES, 1)


def trial_of(data):
    return decided(with_run(parse_case(data), "managed"))


def test_the_results_of_a_separate_implementation_are_met():
    wanted = json.loads((DATA / "confidence.expected.json").read_text())
    result = assess(parse_case(json.loads((DATA / "confidence.json").read_text("utf-8"))), iterations=10)
    ours, margin = result["confidence"], 0.003 * min(wanted["at_face_value"].values())
    assert ours["chance_cheapest"] == pytest.approx(wanted["chance_cheapest"], abs=0.02)
    assert ours["regret"] == pytest.approx(wanted["regret"], abs=margin)
    assert ours["worth_knowing"] == pytest.approx(wanted["worth_knowing"], abs=margin)
    assert (ours["verdict"], ours["find_out"]) == ("open", "prices")
    assert "finne ut prisene" in sentence(ours["statement"], language="nb")


@pytest.mark.parametrize(("r", "tolerance"), [(2, 0.002), (10, 0.01)])
def test_totals_between_the_nodes_are_those_of_a_new_forecast(r, tolerance):
    trial = trial_of(example("managed/standard"))
    model = confidence._Totals(trial, CERTAIN | {"ageing": r, "failure_factor": r})
    for ageing, failures in [(-2.2, 0.7), (0.8, -1.1), (1.9, 2.4)]:
        factors = np.exp(np.array([ageing, failures]) * math.log(r) / 1.644854)
        case = scaling.scaled(trial.case, "failure_factor", factors[1])
        priced = exact.forecast(case, trial.price, ageing_factor=factors[0]).priced(case, trial.price)
        (totals,) = model.at({"ageing": np.array([ageing]), "failure_factor": np.array([failures])})
        assert totals == pytest.approx([priced[a].total for a in trial.choice.ranking], rel=tolerance)


@pytest.mark.parametrize(
    ("figure", "names"),
    [
        ("prices", ["prices"]),
        ("visit_cost", ["visit_cost"]),
        ("renewal_price", ["renewal_price"]),
        ("price_level", ["prices", "visit_cost", "renewal_price"]),
        ("cens", ["operation.cens_own_per_hour", "operation.cens_other_per_hour"]),
        ("random_faults", ["operation.random_faults_per_km_year"]),
        ("losses", ["operation.loss_kwh"]),
    ],
)
def test_a_factor_moves_the_totals_as_editing_its_figures_does(figure, names):
    trial = trial_of(example("managed/standard"))
    case = trial.case
    for name in names:
        case = scaling.scaled(case, name, 2)
    (totals,) = confidence._Totals(trial, CERTAIN | {figure: 2}).at({figure: np.array([1.6448536])})
    assert totals == pytest.approx([decided(case).choice.costs[a].total for a in trial.choice.ranking])


def test_a_default_is_more_in_doubt_than_an_entered_figure():
    def ranges(**upkeep):
        return confidence.ranges(
            trial_of(case_data([pole(3)], upkeep=upkeep, uncertainty={"losses": 3})).case
        )

    entered = dict.fromkeys(UNCERTAIN_FIGURES, 1.25) | {"losses": 3}
    assert ranges(assumed=["prices.conductor"]) == entered
    assumed = ["prices.pole", "renewal_price", "operation.cens_own_per_hour"]
    assert ranges(assumed=assumed) == entered | {"prices": 2, "renewal_price": 2, "cens": 2}
    following = entered | {"price_level": 2, "renewal_price": 1, "prices": 1.5, "cens": 2}
    assert ranges(assumed=assumed, prices_follow_renewal=True) == following


@pytest.mark.parametrize(
    ("rivals", "verdict", "code"),
    [
        ([], "clear", "verdict_alone"),
        ([[]], "clear", "verdict_clear"),
        ([[step({}, investment=5e6)]], "clear", "verdict_clear"),
        ([[step(investment=1000, loss_kwh=821)]], "close", "verdict_close"),
    ],
)
def test_verdicts(rivals, verdict, code):
    sure = confidence.confidence(trial_of(case_data([pole(3, count=20)], *rivals, uncertainty={"losses": 4})))
    assert (sure["verdict"], sure["statement"]["code"]) == (verdict, code)
    assert sum(sure["chance_cheapest"].values()) == 1


def test_every_uncertain_figure_has_a_name_in_both_languages():
    for language in ("en", "nb"):
        assert all(f"uncertain.{name}" in table(language)["words"] for name in UNCERTAIN_FIGURES)
