import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate

from reliability import assess, defaults, expected, parse_case, simulate
from reliability.case import Weibull
from reliability.lifetime import Life
from reliability.run_to_failure.lives import life_after_grade
from reliability.run_to_failure.renewal import failures_by_year, new_failures_by_year
from tests.reliability.cases import ages, case_data, cases, example, pole, step

MODELS = [Weibull(*model) for by_material in defaults.MODELS.values() for model in by_material.values()]
BANDS = parse_case(example()).bands


@settings(max_examples=60)
@given(cases() | cases(worksheet=True))
def test_the_simulation_and_the_solver_agree(data):
    case, histories = parse_case(data), 4000
    simulation = simulate(case, iterations=histories)
    for row, (name, costs) in enumerate(expected(case).items()):
        totals = simulation.totals(name)
        # Five standard errors, and a few failures' cost for what is too rare to have been drawn.
        assert totals.mean() == pytest.approx(
            costs.total, abs=5 * totals.std() / histories**0.5 + 4e5 / histories
        )
        error = 5 * np.sqrt(costs.failures_by_year / histories) + 5 / histories
        assert (abs(simulation.failures_by_year[row] - costs.failures_by_year) <= error).all()


@given(st.sampled_from(MODELS), ages, st.floats(0, 1), st.sampled_from(defaults.METHODS))
def test_a_worse_grade_never_lengthens_life(model, age, when, method):
    years = np.linspace(0, 100, 51)
    survival = [
        life_after_grade(model, age, g, BANDS, min(age, 10) * when, method).survival(years)
        for g in range(1, 6)
    ]
    assert (np.diff(survival, axis=0) <= 1e-12).all()


@given(st.sampled_from(MODELS), ages, st.integers(1, 5))
def test_a_grade_puts_the_five_year_reliability_in_its_band(model, age, grade):
    band = BANDS[grade - 1]
    assert band.low - 1e-9 <= life_after_grade(model, age, grade, BANDS).survival(5) <= band.high + 1e-9


def test_a_young_component_with_a_nick_is_treated_as_twenty_when_graded():
    young = life_after_grade(MODELS[0], 5, 2, BANDS, graded_years_ago=3)
    assert young == life_after_grade(MODELS[0], 23, 2, BANDS, graded_years_ago=3)
    assert life_after_grade(MODELS[0], 5, 1, BANDS).age == 5


@settings(max_examples=40)
@given(cases() | cases(worksheet=True))
def test_any_case_gives_finite_figures_that_obey_the_decision_rules(data):
    case = parse_case(data)
    result = assess(case, iterations=50)
    json.dumps(result, allow_nan=False)
    for given_alternative, row in zip(case.alternatives, result["alternatives"], strict=True):
        left = [c for c in case.components if not given_alternative.replaces_now(c)]
        assert row["admissible"] != any(c.grade == 5 or (c.grade == 4 and c.exposed) for c in left)
    admissible = {a["id"]: a["expected"]["total"] for a in result["alternatives"] if a["admissible"]}
    chosen = result["recommendation"]["alternative"]
    assert admissible.get(chosen) == (pytest.approx(min(admissible.values())) if admissible else None)
    assert result["recommendation"]["reasons"]


@pytest.mark.parametrize("method", defaults.METHODS)
@pytest.mark.parametrize("age", [0, 150])
@pytest.mark.parametrize("graded", [True, False])
def test_extreme_ages_and_a_rate_of_zero_give_no_nan_and_no_warning(method, age, graded, recwarn):
    components = [
        {"kind": kind, "material": material, "age": age, "grade": grade}
        for kind, materials in defaults.MODELS.items()
        for material in materials
        for grade in (range(1, 6) if graded else [None])
    ]
    data = case_data(components, [step({}, investment=1e6)], economy={"discount_rate": 0, "inflation": 0})
    result = assess(parse_case(data), method=method, iterations=200)
    json.dumps(result, allow_nan=False)
    assert result["alternatives"][1]["expected"]["investment"] == 1e6
    assert (result["score"] is not None) == graded
    assert not recwarn.list


@pytest.mark.parametrize("model", [(0.3, 1), (30, 1), (0.3, 1e6), (30, 1e6)])
@pytest.mark.parametrize("method", defaults.METHODS)
def test_models_at_the_limits_agree_with_their_simulation(model, method):
    components = [pole(grade, age) for grade in (None, 1, 5) for age in (0, 200)]
    data = case_data(
        components,
        models={"pole": {"creosote": {"shape": model[0], "scale": model[1]}}},
        economy={"horizon_years": 10},
        upkeep={"failure_factor": {"pole": 100}},  # or too few would fail under the managed method to count
    )
    result = assess(parse_case(data), method=method, iterations=20_000)
    json.dumps(result, allow_nan=False)
    baseline = result["alternatives"][0]
    assert baseline["simulated"]["failures"] == pytest.approx(baseline["expected"]["failures"], rel=0.02)


def test_one_seed_gives_one_result_and_the_stored_case_gives_it_again():
    case = parse_case(example("staged"))
    first = assess(case, seed=7, iterations=500)
    assert assess(case, seed=7, iterations=500) == first
    assert assess(parse_case(first["case"])) == first
    assert (
        assess(case, seed=8, iterations=500)["alternatives"][1]["saving"]
        != first["alternatives"][1]["saving"]
    )


def test_alternatives_that_do_the_same_differ_by_their_investment_in_every_history():
    data = case_data(
        [pole(4, count=30)], [step(investment=1000)], operation={"random_faults_per_km_year": 0.2}
    )
    simulation = simulate(parse_case(data), iterations=500)
    assert simulation.totals("A0").std() > 10_000
    assert simulation.savings("A1") == pytest.approx(-1000)


def test_fewer_random_faults_never_cost_more_in_any_history():
    data = case_data(
        [pole(3)], [step(random_faults_per_km_year=0.05)], operation={"random_faults_per_km_year": 0.2}
    )
    savings = simulate(parse_case(data), iterations=2000).savings("A1")
    assert savings.min() >= 0 < savings.mean()


@pytest.mark.parametrize("scale", [1, 7, 60])
def test_the_solver_gives_the_poisson_rate_for_a_constant_hazard(scale):
    assert failures_by_year([Life(1, scale, 33)], Weibull(1, scale), 30)[0] == pytest.approx(
        1 / scale, rel=2e-4
    )


@pytest.mark.parametrize(("shape", "scale"), [(0.7, 2), (2, 3), (5, 4), (9, 2)])
def test_the_solver_meets_the_renewal_functions_asymptote(shape, scale):
    from scipy.stats import weibull_min

    mean, variance = weibull_min.stats(shape, scale=scale)
    wanted = 100 / mean + (variance / mean**2 - 1) / 2
    assert new_failures_by_year(Weibull(shape, scale), 100).sum() == pytest.approx(wanted, rel=2e-4)


def test_a_component_that_fails_at_once_is_followed_by_a_new_ones_failures():
    successor = Weibull(5, 20)
    total = failures_by_year([Life(8, 30, 150)], successor, 25).sum()
    assert total == pytest.approx(1 + new_failures_by_year(successor, 25).sum(), rel=1e-4)


@pytest.mark.parametrize("life", [Life(5, 75, 0), Life(5, 75, 61), Life(0.7, 20, 30), Life(6.68, 51.8, 150)])
def test_mean_remaining_life_is_the_area_under_the_survival_curve(life):
    area = integrate.quad(lambda t: life.survival(t * life.mean()), 0, np.inf)[0]
    assert area == pytest.approx(1, rel=1e-4)


def test_time_to_first_failure_follows_from_the_joint_hazard():
    models = {"pole": {"creosote": {"shape": 1, "scale": 100}}}
    data = case_data(
        [pole(count=10)], models=models, length_km=2, operation={"random_faults_per_km_year": 0.05}
    )
    first = assess(parse_case(data), iterations=1)["alternatives"][0]["first_failure"]
    assert first["p50"] == pytest.approx(np.log(2) / 0.2, rel=1e-5)
    assert first["chance_by_year"][4] == pytest.approx(1 - np.exp(-1))


def test_the_components_costs_add_up_to_the_baselines_cost_of_wear_outs():
    data = example("staged")
    data["alternatives"].reverse()  # a baseline with steps of its own
    data["length_km"] = 0  # so no inspections and no random faults
    result = assess(parse_case(data), iterations=1)
    baseline = result["alternatives"][0]["expected"]
    assert sum(c["cost"] for c in result["components"]) == pytest.approx(
        baseline["cens"] + baseline["maintenance"]
    )
    assert sum(c["share"] for c in result["components"]) == pytest.approx(1)
