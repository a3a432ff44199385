"""How often the 90 % bounds hold a known truth, and how a forecast fares when the model is wrong."""

import numpy as np
import pytest

from reliability import toolbox
from tests.reliability.toolbox import logs, surveys


@pytest.mark.parametrize(
    ("lines", "poles", "rounds"),
    [(15, 40, 2), (100, 30, 1), (100, 30, 2)],
    ids=["few lines", "one survey", "two surveys"],
)
def test_the_ageing_fit_recovers_the_truth_with_honest_bounds(request, lines, poles, rounds):
    ratios, held = surveys.study(np.random.default_rng(1), 400, lines, poles, rounds)
    print(f"\n{request.node.callspec.id}: shape, four scales, spread, misgrading, coast")
    print("estimate / truth", ratios.round(3), "\nheld", held.round(3))
    assert ratios[:5] == pytest.approx(1, abs=0.08) and ratios[5:] == pytest.approx(1, abs=0.2)
    assert held == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize(("by_truth", "most"), [(0, 0.05), (3000, 0.12)], ids=["recorded", "true"])
def test_the_bias_is_small_whichever_grade_leads_to_replacement(request, by_truth, most):
    ratios, _ = surveys.study(np.random.default_rng(6), 1, 6000, 25, by_truth=by_truth)
    print(f"\nReplaced by the {request.node.callspec.id} grade: estimate / truth", ratios.round(3))
    assert ratios == pytest.approx(1, abs=most)


def test_the_bounds_stay_honest_when_shrunk_toward_defaults_that_are_wrong():
    rng, defaults, held = np.random.default_rng(2), {"": toolbox.Ageing(3, (26.14, 38.73, 57.91, 65.14))}, []
    for _ in range(400):
        bounds = toolbox.fit_ageing(surveys.network(rng, 40, 30, coast=0), defaults).bounds
        found = bounds["shape"], *bounds["scales"], bounds["line_spread"], bounds["misgrading"]
        truths = surveys.SHAPE, *surveys.SCALES, surveys.SPREAD, surveys.MISGRADING
        held.append([low < truth < high for truth, (low, high) in zip(truths, found, strict=True)])
    print("\nShrunk: held", np.mean(held, axis=0).round(3))
    assert np.mean(held, axis=0) == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("gamma", [None, 2, 4, 8])
@pytest.mark.parametrize("ahead", [5, 20])
def test_the_forecast_survives_gamma_times_in_each_grade(gamma, ahead):
    times = gamma and (gamma, (22, 16, 14, 10))
    test = toolbox.backtest_ageing(
        surveys.network(np.random.default_rng(3), 1000, 40, gamma=times, ahead=ahead)
    )
    print(f"\nGamma shape {gamma}, {ahead} years ahead: {test.as_json()}")
    assert test.rps < min(test.rps_unchanged, test.rps_table)
    assert 1 / 1.5 < test.new_bad.predicted / test.new_bad.observed < 1.5


@pytest.mark.parametrize("shape", [1, 2, 4.65, 8])
@pytest.mark.parametrize(("failures", "prior"), [(6, logs.CREOSOTE), (30, logs.CREOSOTE), (6, None)])
def test_a_thin_lifetime_fit_has_honest_bounds_whatever_the_priors_shape(failures, prior, shape):
    held = logs.coverage(np.random.default_rng(4), 1000, shape, failures, prior)
    print(f"\n{failures} failures, true shape {shape}, prior {prior}: shape and scale held {held.round(3)}")
    assert held == pytest.approx(0.9, abs=0.05)


def test_inspectors_who_grade_alike_are_seldom_said_to_differ():
    rng, accused, held = np.random.default_rng(5), [], []
    for _ in range(200):
        rows = surveys.surveyed(rng, 60, 25, coast=0)
        inspector = rng.integers(0, 6, (60, 2))[rows["line"], (rows["year"] - 2010) // 5]
        grades = toolbox.Grades(**rows)
        found = toolbox.compare_inspectors(toolbox.fit_ageing(grades), grades, inspector)
        accused.append(any(leaning.differs for leaning in found))
        held += [leaning.low < 0 < leaning.high for leaning in found]
    print(f"\nOne of six said to differ in {np.mean(accused):.1%} of networks; held {np.mean(held):.3f}")
    assert np.mean(accused) <= 0.05 and np.mean(held) >= 0.85
