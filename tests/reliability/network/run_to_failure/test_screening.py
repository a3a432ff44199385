import dataclasses

import numpy as np
import pytest

from reliability import expected, simulate
from reliability.network import wave
from reliability.network.horizon import HORIZON, LAST_YEAR, left_alone
from reliability.network.interface import best_option
from reliability.network.run_to_failure import screening
from reliability.network.run_to_failure.profile import Profile
from reliability.network.run_to_failure.wave import moments
from tests.reliability.network.run_to_failure.lines import case_of, profile_of


def best(**line):
    return best_option(screening.options(profile_of(**line)))


@pytest.mark.parametrize(("repair", "renew"), [(0, HORIZON), (7, HORIZON), (HORIZON, 0), (3, 12), (0, 60)])
def test_any_timing_costs_what_the_exact_solver_says(repair, renew):
    steps = [
        {"year": repair, "replace": [{"from_grade": 4}], "investment": 60_000, "economic_life": 20},
        {"year": renew, "replace": [{}], "investment": 1_000_000, "economic_life": 35},
    ]
    line = {"bad": [(4, False), (4, True), (5, False)], "share": {"pole": 0.2, "conductor": 0.7}}
    alternatives = [{"id": "A", "steps": [step for step in steps if step["year"] < HORIZON]}]
    exact, solved = expected(case_of(alternatives=alternatives, **line))["A"], profile_of(**line)
    assert solved.total(repair, renew) == pytest.approx(exact.total, rel=1e-9)
    assert solved.outages(repair, renew, {}, 30) == pytest.approx(exact.outages_by_year[:30], rel=1e-9)


@pytest.mark.parametrize("age", [10, 25, 40])
def test_the_best_year_is_interior_and_stays_when_the_horizon_is_stretched(age):
    found = [best(age=age, cens=120_000, horizon=horizon) for horizon in (HORIZON, 150, 200)]
    assert {option.action for option in found} == {"renew"}
    assert 0 < found[0].year < LAST_YEAR
    assert max(option.year for option in found) - min(option.year for option in found) <= 1


def test_the_best_age_for_renewal_is_the_same_however_far_off_it_is():
    # Young lines only: one that stands whole at 40 is more worn than one that has had replacements.
    ages = [age + best(age=age, cens=120_000).year for age in (0, 10, 25)]
    assert max(ages) - min(ages) <= 1


def test_a_late_renewal_is_neither_free_nor_pointless():
    cheap, dear = profile_of(age=0, cens=120_000), profile_of(age=0, cens=120_000, renewal=2_000_000)
    in_full = 1_000_000 * (1.02 / 1.0656) ** LAST_YEAR
    assert dear.total(HORIZON, LAST_YEAR) - cheap.total(HORIZON, LAST_YEAR) == pytest.approx(in_full)
    assert cheap.total(HORIZON, LAST_YEAR) < cheap.total(HORIZON, HORIZON)


def test_leaving_a_line_costs_more_the_older_it_is():
    totals = [float(profile_of(age=age).total(HORIZON, HORIZON)) for age in (0, 20, 40, 60, 80)]
    assert totals == sorted(totals)
    assert totals[-1] > 3 * totals[0]


@pytest.mark.parametrize("bad", [(5, False), (5, True), (4, True)])
def test_an_option_that_leaves_mandated_work_is_never_the_best(bad):
    options = screening.options(profile_of(age=20, cens=0, bad=[bad], share={"pole": 0.001}))
    chosen = best_option(options)
    assert options[0].total < chosen.total
    assert (options[0].admissible, chosen.action, chosen.year) == (False, "repair", 0)


def test_a_grade_4_where_nobody_passes_may_be_left():
    assert best(age=20, cens=0, bad=[(4, False)], share={"pole": 0.001}).action == "leave"


def test_a_middle_aged_line_with_a_rotten_pole_is_repaired_now_and_renewed_later():
    found = best(age=30, cens=120_000, bad=[(5, False)])
    assert (found.action, found.investment) == ("staged", 1_020_000)
    assert found.year > 5


def test_waiting_costs_the_difference_to_the_next_year():
    solved = profile_of(age=70, cens=120_000)
    found, totals = best_option(screening.options(solved)), screening.totals_by_year(solved)["renew"]
    assert (found.action, found.year) == ("renew", 0)
    assert found.waiting_cost == pytest.approx(totals[1] - totals[0])
    assert found.waiting_cost > 0


def test_a_profile_comes_back_from_storage_unchanged():
    solved = profile_of(bad=[(4, False), (5, True)], orders=[()] * 5 + [(7, 9)])
    back = Profile.from_bytes(solved.to_bytes())
    assert screening.options(back) == screening.options(solved)
    assert [group.orders for group in back.groups] == [(), (), (7, 9)]


def test_the_wave_has_the_simulations_mean_and_about_its_spread():
    case = left_alone(case_of(poles=200, share={"pole": 0.3}), 1)
    case = dataclasses.replace(
        case, operation=dataclasses.replace(case.operation, random_faults_per_km_year=0)
    )
    (count, cost, variance), drawn = moments(case)[0, :, 0], simulate(case, iterations=20_000)
    costs = drawn.failure_costs[0] / (1.02 / 1.0656)
    assert count == pytest.approx(drawn.failures_by_year[0, 0], rel=0.01)
    assert cost == pytest.approx(costs.mean(), rel=0.01)
    assert np.sqrt(variance) == pytest.approx(costs.std(), rel=0.04)


def test_the_band_does_not_vanish_on_a_large_network():
    band = wave.with_band(10_000 * moments(case_of(age=40)))["cost"]
    assert band["low"][0] < 0.8 * band["expected"][0] < 1.2 * band["expected"][0] < band["high"][0]
