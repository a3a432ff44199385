import json

import numpy as np
import pytest
from pytest import approx
from scipy import special

from reliability import toolbox
from reliability.managed import ageing as engine
from reliability.toolbox import Ageing, Grades
from reliability.toolbox.ageing import cells, transition_tables
from tests.reliability.toolbox import surveys

CREOSOTE, COPPER = Ageing(3, (26.14, 38.73, 57.91, 65.14)), Ageing(3, (31.87, 40.18, 54.26, 56.95))
DEFAULTS = {"creosote": CREOSOTE, "copper": COPPER}


def by_the_book(rows, k, scales, spread, slip, coast):
    """The log-likelihood from the engine's own chances, on a fine grid of paces."""
    u = np.linspace(-6, 6, 61)
    slips = slip / 2 * (np.eye(5, k=1) + np.eye(5, k=-1))
    recording = 0.99 * (slips + np.diag(1 - slips.sum(axis=1))) + 0.002
    lines = np.zeros((rows["line"].max() + 1, u.size))
    for unit in np.unique(rows["unit"]):
        first, *later = np.flatnonzero(rows["unit"] == unit)
        pace = np.exp(spread * u + coast * (rows["factors"]["coast"][first] == "yes"))
        rates, age = pace[:, None] / np.asarray(scales) ** k, rows["age"][first]
        chances = engine.standing(rates, k, np.full(u.size, age)) * recording[rows["grade"][first] - 1]
        for row in later:
            step, age = engine.between(rates, k, age, rows["age"][row]), rows["age"][row]
            chances = np.einsum("ua,uab->ub", chances, step) * recording[rows["grade"][row] - 1]
        lines[rows["line"][first]] += np.log(chances.sum(axis=1))
    return special.logsumexp(lines + special.log_softmax(-(u**2) / 2), axis=1).sum()


def test_the_fit_is_the_peak_of_the_engines_likelihood_and_has_its_curvature():
    rows = surveys.surveyed(np.random.default_rng(1), 12, 10, 3, spread=0.6, exact_ages=True)
    fit = toolbox.fit_ageing(Grades(**rows))

    def at(point):
        k, root = np.exp(point[0]), point[5]
        scales = fit.design.pivot * np.exp(-point[1:5] / k)
        return by_the_book(rows, k, scales, point[6], root**2 / (1 + 2 * root**2), point[7])

    figures = fit.shape, fit.scales, fit.line_spread, fit.misgrading, fit.effects["coast"]["yes"]
    peak = by_the_book(rows, *figures)
    assert fit.log_likelihood == approx(peak, abs=2e-3)
    for step in np.random.default_rng(2).multivariate_normal(np.zeros(8), fit.covariance / 400, 2):
        up, down = at(fit.state.point + step), at(fit.state.point - step)
        curvature = step @ np.linalg.solve(fit.covariance, step)
        assert 2 * peak - up - down == approx(curvature, rel=0.01)
        assert abs(up - down) / 2 < 0.05 * np.sqrt(curvature)


@pytest.mark.parametrize("rates", [(1, 1, 1, 1), (2, 2 + 1e-9, 0.5, 0.5), (1e4, 1, 1e-3, 3)])
def test_the_table_is_exact_where_rates_are_equal_or_far_apart(rates):
    clocks, rates = np.array([1e-5, 0.03, 0.7, 4.1]), np.array(rates, float)
    found = transition_tables.look_up(
        transition_tables.transitions(np.log(rates)[None]), np.zeros(4, int), np.log(clocks)
    )
    assert found[:, 0] == approx(engine.transition(rates, clocks), abs=1e-7)
    for step, nudge in enumerate(np.exp(1e-4 * np.eye(4)), 1):
        slopes = (engine.transition(rates * nudge, clocks) - engine.transition(rates / nudge, clocks)) / 2e-4
        assert found[:, step] == approx(slopes, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("rounds", [1, 2])
def test_simulated_networks_are_recovered_with_honest_bounds(rounds):
    ratios, held = surveys.study(np.random.default_rng(3), 25, 50, 16, rounds)
    assert ratios[:5] == approx(1, abs=0.07) and ratios[[5, 7]] == approx(1, abs=0.25)
    assert ratios[6] == approx(1, abs=0.1 if rounds == 2 else 0.5)  # one survey says little of misgrading
    assert held.mean() == approx(0.9, abs=0.05)


def test_no_spread_no_misgrading_and_equal_scales_are_ordinary_answers():
    truth = {"scales": [30] * 4, "spread": 0, "misgrading": 0, "coast": 0}
    fit = toolbox.fit_ageing(surveys.network(np.random.default_rng(4), 150, 30, **truth))
    assert fit.scales == approx([30] * 4, rel=0.05) and not fit.thin
    assert fit.bounds["line_spread"][0] == 0 and fit.bounds["line_spread"][1] < 0.15
    assert fit.bounds["misgrading"][0] == 0 and fit.bounds["misgrading"][1] < 0.01


def test_the_plain_fit_of_one_step_is_the_binomial_estimate():
    """Of 100 units at grade 2, 20 inland and 40 on the coast have moved on after five years."""
    later = [3] * 20 + [2] * 80 + [3] * 40 + [2] * 60
    coast = (["no"] * 100 + ["yes"] * 100) * 2
    grades = Grades([*range(200)] * 2, [10] * 200 + [15] * 200, [2] * 200 + later, factors={"coast": coast})
    fit = toolbox.fit_ageing(grades, shape=1, plain=True)
    assert fit.scales == (None, approx(-5 / np.log(0.8), rel=1e-4), None, None)
    assert fit.effects == {"coast": {"no": 0, "yes": approx(np.log(np.log(0.6) / np.log(0.8)), abs=1e-4)}}
    assert fit.log_likelihood == approx(100 * special.xlogy(p := np.array([0.2, 0.8, 0.4, 0.6]), p).sum())
    error = np.sqrt(0.2 / 0.8 / 100) / -np.log(0.8)
    assert np.log(fit.bounds["scales"][1][1] / fit.scales[1]) == approx(1.6449 * error, rel=1e-3)


def test_the_fewer_nodes_of_a_large_fit_give_the_same_answer(monkeypatch):
    grades = surveys.network(np.random.default_rng(10), 20, 80)
    seven = toolbox.fit_ageing(grades)
    monkeypatch.setattr(cells, "_LARGE_FIT", 0)
    five = toolbox.fit_ageing(grades)
    assert (seven.state.nodes.shape[1], five.state.nodes.shape[1]) == (7, 5)
    assert np.array(five.bounds["scales"]) == approx(np.array(seven.bounds["scales"]), rel=3e-3)
    assert toolbox.check_ageing(five, grades).expected == approx(
        toolbox.check_ageing(seven, grades).expected, abs=0.01
    )


def test_the_order_of_the_rows_does_not_matter():
    rng = np.random.default_rng(5)
    rows = surveys.surveyed(rng, 20, 10, coast=0)
    order = rng.permutation(rows["age"].size)
    mixed = Grades(**{name: column[order] for name, column in rows.items() if name != "factors"})
    assert toolbox.fit_ageing(mixed).scales == approx(toolbox.fit_ageing(Grades(**rows)).scales, rel=1e-4)


def of_two_materials(rng, lines, first, second):
    parts = [
        surveys.surveyed(rng, lines, 20, shape=m.shape, scales=m.scales, coast=0) for m in (first, second)
    ]
    parts[1] |= {name: -1 - parts[1][name] for name in ("unit", "line")}
    rows = {name: np.concatenate([part[name] for part in parts]) for name in parts[0] if name != "factors"}
    return Grades(**rows, material=np.where(rows["line"] >= 0, "creosote", "copper"))


def test_grades_that_follow_the_defaults_are_in_no_conflict_with_them():
    fit = toolbox.fit_ageing(of_two_materials(np.random.default_rng(6), 100, CREOSOTE, COPPER), DEFAULTS)
    assert not fit.conflict and not fit.thin and fit.learned > 0.85
    assert fit.ageing("copper").scales == approx(COPPER.scales, rel=0.07)


def test_each_material_gets_its_own_scales_and_one_that_is_not_seen_follows_the_rest():
    fast = Ageing(3, (18, 30, 33, 45))
    grades = of_two_materials(np.random.default_rng(7), 100, fast, COPPER)
    fit = toolbox.fit_ageing(grades, DEFAULTS | {"salt": Ageing(3, (0, 30, 40, 1e6))})
    assert fit.conflict and fit.bounds["effects"]["material"]["creosote"][0] > 0.3
    assert fit.ageing("creosote").scales == approx(fast.scales, rel=0.12)
    assert fit.ageing("copper").scales == approx(COPPER.scales, rel=0.12)
    salt, (low, high) = fit.ageing("salt"), fit.ageing_bounds("salt")["scales"][1]
    assert salt.scales[0] < 2 and low < salt.scales[1] < 30 < high and salt.scales[3] > 1e5
    json.dumps(fit.as_json(), allow_nan=False)


def test_the_fit_leaves_the_defaults_smoothly_as_grades_come_in():
    def first_scale(count):
        grades = Grades(range(count), [30] * count, [1] * count, range(count), material=["creosote"] * count)
        fit = toolbox.fit_ageing(grades, DEFAULTS)
        assert fit.thin and fit.conflict == (count > 4)
        return fit.ageing("creosote").scales[0]

    scales = np.array([26.14, *map(first_scale, (1, 2, 16, 29, 30, 31))])
    assert (np.diff(scales) > 0).all() and scales[1] < 1.4 * 26.14 and scales[-1] < 1.03 * scales[-3]


def test_effects_are_about_the_companys_average_and_fold_into_the_scales():
    rows = surveys.surveyed(np.random.default_rng(8), 150, 20)
    rows["factors"]["soil"] = [None if line % 2 else "bog" for line in rows["line"]]
    fit = toolbox.fit_ageing(Grades(**rows), {"": CREOSOTE})
    coast = fit.effects["coast"]
    assert coast["yes"] - coast["no"] == approx(surveys.COAST, abs=0.15)
    assert coast["yes"] + 2 * coast["no"] == approx(0, abs=0.02) and set(fit.effects["soil"]) == {"bog", ""}
    assert fit.ageing("", {"coast": "no"}).scales == approx(surveys.SCALES, rel=0.07)
    assert fit.ageing("", {"coast": "never seen"}) == fit.ageing("")


def test_a_factor_that_repeats_another_gets_no_bounds():
    rows = surveys.surveyed(np.random.default_rng(9), 30, 20)
    rows["factors"]["salt"] = rows["factors"]["coast"]
    assert toolbox.fit_ageing(Grades(**rows)).bounds["effects"]["salt"]["yes"] is None


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (([], [], []), {}, "there are no grades"),
        (("ab", [5, 6], [1, 7]), {}, "entry 1: grade must be a whole number from 1 to 5"),
        (("ab", [5, np.nan], [1, 2]), {}, "entry 1: age must be"),
        (("abc", [5, 6], [1, 2]), {}, "unit must be a list of 2"),
        ((["a", None], [5, 6], [1, 2]), {}, "entry 1: unit is missing"),
        (("aba", [9, 6, 4], [1, 2, 3]), {}, "entry 2: the ages are out of order"),
        (("aa", [4, 9], [1, 2], None, [2020, 2015]), {}, "entry 0: the ages are out of order"),
        (("ab", [0, 0], [1, 2]), {}, "every age is 0"),
        (("ab", [9, 9], [1, 2]), {}, "one age cannot determine the shape"),
        (("ab", [5, 50], [1, 2]), {}, "do not determine"),
        (("ab", [5, 6], [1, 2]), {"shape": 0}, "the shape must be from"),
        (("ab", [5, 6], [1, 2]), {"plain": True}, "graded twice"),
        (("aa", [5, 6], [2, 1]), {"plain": True}, "entry 1: this unit's grade improves"),
        (("aa", [5, 5], [1, 2]), {"plain": True}, "entry 1: two grades at one age"),
        (("aabb", [5, 6, 5, 6], [1, 1, 2, 2]), {"plain": True}, "no unit's grade changes"),
        (("a", [5], [1], None, None, ["oak"]), {"defaults": DEFAULTS}, "for the material 'oak'"),
        ((range(600), [5] * 600, [1] * 600, None, None, None, {"id": range(600)}), {}, "500 values"),
    ],
)  # fmt: skip
def test_grades_that_give_no_fit_say_why(rows, options, cause):
    with pytest.raises(toolbox.DataError, match=cause):
        toolbox.fit_ageing(Grades(*rows), **options)
