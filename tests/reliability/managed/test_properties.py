import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg

from reliability import assess, defaults, expected, parse_case, simulate
from reliability.case import Ageing
from reliability.managed import ageing, places, scaling, simulation, tables
from reliability.methods import decided, with_run
from tests.reliability.cases import ages, case_data, cases, example, pole, step

MANAGED = {"method": "managed"}
scale = st.sampled_from([0, 30]) | st.floats(5, 150)
ageings = st.builds(Ageing, st.floats(0.5, 6), st.tuples(scale, scale, scale, scale))
chance = st.sampled_from([0, 0.6, 1])


@st.composite
def managed_cases(draw):
    data = draw(cases())
    for each in (each for alternative in data["alternatives"] for each in alternative["steps"]):
        changes = {"replace_from_grade": st.integers(2, 5), "survey_interval": st.integers(0, 6)}
        each["operation"] |= draw(st.fixed_dictionaries({}, optional=changes))
        each |= draw(st.sampled_from([{}, {}, {"underground": True}, {"replace": [{"exposed": True}]}]))
        flags = dict.fromkeys(("only_standing", "like_for_like", "repeats"), st.just(True))
        each |= draw(st.fixed_dictionaries({}, optional=flags | {"priced_by": st.just("component")}))
    upkeep = {
        "refit_strays": st.just(True),
        "visit_cost": st.sampled_from([0, 50_000]),
        "survey_finds": chance,
        "patrol_finds": chance,
        "line_spread": st.sampled_from([0, 1.5, {"pole": 0.2}]),
        "failure_factor": st.dictionaries(
            st.sampled_from(defaults.MODELLED_KINDS), st.sampled_from([0, 1, 100])
        ),
        "ageing": ageings.map(lambda a: {"pole": {"creosote": {"shape": a.shape, "scales": list(a.scales)}}}),
    }
    data |= draw(st.sampled_from([{}, {}, {"standard": {"grade_4_years": 3}}]))
    return data | {"run": MANAGED, "upkeep": draw(st.fixed_dictionaries({}, optional=upkeep))}


@pytest.mark.slow
@settings(max_examples=60)
@given(managed_cases())
def test_the_simulation_and_the_solver_agree(data):
    case, histories = parse_case(data), 2000
    drawn = simulate(case, iterations=histories)
    for row, (name, costs) in enumerate(expected(case).items()):
        totals = drawn.totals(name)
        # Five standard errors, a few failures' cost for what is too rare to have been drawn, and rounding.
        error = 5 * totals.std() / histories**0.5 + 4e5 / histories + 1e-6 * costs.total
        assert totals.mean() == pytest.approx(costs.total, abs=error)
        error = 5 * np.sqrt(costs.failures_by_year / histories) + 5 / histories
        assert (abs(drawn.failures_by_year[row] - costs.failures_by_year) <= error).all()


@settings(max_examples=12)
@given(managed_cases())
def test_any_case_gives_finite_figures_that_add_up_and_are_kept_by_its_resolved_form(data):
    case = parse_case(data)
    result = assess(case, iterations=20)
    json.dumps(result, allow_nan=False)
    overhead = sum(c.count for c in case.components if c.kind != "foundation")
    for alternative, row in zip(case.alternatives, result["alternatives"], strict=True):
        counts, until = np.sum(row["grades_by_year"], axis=1), alternative.underground_from
        assert counts[:until] == pytest.approx(overhead) and (until is None or not counts[until:].any())
    baseline = result["alternatives"][0]
    assert sum(c["failures"] for c in result["components"]) == pytest.approx(baseline["wear_outs"])
    again = parse_case(result["case"])
    assert again == with_run(case, iterations=20)


def test_working_in_pieces_changes_nothing(monkeypatch):
    case = parse_case(example("managed/staged"))
    whole = expected(case)
    monkeypatch.setattr(tables, "_ROWS", 4)
    monkeypatch.setattr(simulation, "_VISIT_BYTES", 500_000)
    done = []
    drawn = simulate(case, iterations=2000, progress=done.append)
    assert done == sorted(done) and done[-1] == 1
    for name, costs in expected(case).items():
        assert costs.summary() == pytest.approx(whole[name].summary())
        assert drawn.totals(name).mean() == pytest.approx(costs.total, abs=15_000)


@given(st.lists(st.sampled_from([0, 1, 1 + 1e-9]) | st.floats(0, 40), min_size=4, max_size=4))
def test_a_transition_is_the_matrix_exponential_even_at_equal_rates(rates):
    wanted = linalg.expm(np.diag([*np.negative(rates), 0]) + np.diag(rates, 1))
    assert ageing.transition(rates, 1.0) == pytest.approx(wanted, abs=1e-6 if len(set(rates)) > 1 else 1e-12)


@given(ageings, st.floats(0.1, 8), ages, st.floats(0, 1))
def test_at_a_fixed_pace_a_worse_grade_never_puts_off_grade_5(model, pace, age, when):
    graded = [places.Place("pole", False, model, pace, age, g, min(age, 10) * when) for g in range(1, 6)]
    reached = places.grades_ahead(graded, np.linspace(0, 100, 21))[..., 4]
    assert (np.diff(reached, axis=1) >= -1e-9).all()
    years = [prospect.years_to_grade_5 for prospect in places.prospects(graded).values()]
    assert all(worse <= better * 1.001 + 1e-3 for better, worse in itertools.pairwise(years))


@pytest.mark.parametrize(("age", "grade"), [(0, None), (10, 1), (61, 3), (150, 4)])
def test_the_mean_years_to_grade_5_are_the_area_under_the_chance_of_not_being_there(age, grade):
    place = places.Place("pole", False, Ageing(3, (26, 39, 58, 65)), 0.7, age, grade, 0)
    years = np.linspace(0, 300, 6001)
    area = integrate.simpson(1 - places.grades_ahead([place], years)[:, 0, 4], x=years)
    assert places.prospects([place])[place].years_to_grade_5 == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize(
    "upkeep",
    [
        {"line_spread": 0},
        {"line_spread": 3},
        *(
            {"ageing": {"pole": {"creosote": {"shape": shape, "scales": [scale] * 4}}}}
            for shape, scale in [(3, 40), (30, 0), (30, 1e6), (0.3, 1e-3), (0.3, 1e6)]
        ),
    ],
    ids=str,
)
def test_extremes_give_no_nan_and_no_warning(upkeep, recwarn):
    components = [pole(grade, age) for age in (0, 150, 200) for grade in (None, 1, 3, 5)]
    components.append({"kind": "insulator", "material": "glass", "age": 150})
    data = case_data(components, [step({}, investment=1e6)], run=MANAGED, upkeep=upkeep)
    result = assess(parse_case(data), iterations=100)
    json.dumps(result, allow_nan=False)
    assert result["pace"]["insulator"] == 1  # it has no grade
    assert (result["pace"]["pole"] == 1) >= (upkeep.get("line_spread") == 0)
    assert not recwarn.list


def test_where_standing_underflows_it_is_grade_4_five_years_before():
    rates = ageing.rates_of(Ageing(3, (1, 1, 1, 1)))
    assert ageing.standing(rates, 3, 100.0) == pytest.approx(ageing.between(rates, 3, 95.0, 100.0)[3])


def test_a_ten_year_old_line_at_grade_3_is_not_told_to_renew_now():
    materials = {"conductor": "bll", "insulator": "composite", "pole": "creosote", "crossarm": "aluminium"}
    components = [
        {"kind": k, "material": m, "age": 10, "grade": 3, "count": 21} for k, m in materials.items()
    ]
    renewal = [step({}, investment=1.9 * 1_100_000, economic_life=35)]
    for visit in (0, 50_000):
        more = {"length_km": 1.9, "economy": {"horizon_years": 100}, "upkeep": {"visit_cost": visit}}
        case = parse_case(case_data(components, renewal, run=MANAGED, **more))
        assert decided(with_run(case)).choice.chosen == 0


def test_a_search_over_very_many_ages_stays_close_to_the_exact_figures():
    components = [pole(i % 4 + 1, age=30 + i / 7.3, count=2) for i in range(250)]
    trial = decided(with_run(parse_case(case_data(components, run=MANAGED))))
    (coarse,) = scaling.choice_with(trial, "failure_factor", 1).costs
    assert coarse.total != trial.choice.costs[0].total == pytest.approx(coarse.total, rel=0.005)
