import numpy as np
import pytest
from pytest import approx

from reliability import toolbox
from reliability.toolbox import COST_FUNCTIONS, CostFunction, Segment, Weibull


def test_the_replacement_age_has_the_published_values():
    for age, value in ((toolbox.best_replacement_age, 41.53), (toolbox.replacement_age_shortcut, 39.54)):
        assert round(age(Weibull(4.65, 73.83), 20_000, 100_000), 2) == value
        assert age(Weibull(1, 70), 1, 5) is None and age(Weibull(4, 70), 5, 5) is None


@pytest.mark.parametrize(
    ("faults", "stock", "covers"), [(1656, 8, 95.80), (20, 1, 99.86), (192, 2, 98.36), (15, 0, 95.97)]
)
def test_the_poisson_stock_has_the_published_values(faults, stock, covers):
    found = toolbox.poisson_stock(faults / (14 * 365), 14)
    assert (found.stock, round(100 * found.covers, 2)) == (stock, covers)


def test_no_faults_need_no_spares():
    assert toolbox.poisson_stock(0, 14) == (0, 1)
    assert toolbox.logged_stock([], 1000, 14) == (0, 0, 0, 1, True)
    with pytest.raises(toolbox.TooLittleData):
        toolbox.logged_stock([1], 100, 14)


def test_storms_show_in_the_logs_own_stock():
    rng = np.random.default_rng(5)
    calm = toolbox.logged_stock(rng.uniform(0, 5110, 1656), 5110, 14)
    storms = np.repeat(rng.uniform(0, 5110, 28), 40)
    stormy = toolbox.logged_stock([*storms, *rng.uniform(0, 5110, 536)], 5110, 14)
    assert calm.poisson_fits and calm.stock in (8, 9)
    assert not stormy.poisson_fits and 40 <= stormy.stock <= stormy.serving <= stormy.worst


@pytest.mark.parametrize(
    ("group", "factor", "costs"),
    [  # at 1 minute, and ½, 3, 7, 13, 25 and 73 hours
        ("household", 0.96, [8.8, 16.15, 60.3, 139, 224.1, 458.8, 1094.8]),
        ("agriculture", 0.88, [5.868, 13.65, 56.4, 122.5, 219.1, 412.3, 1185.1]),
        ("industry", 0.38, [38.2, 85.8, 317.6, 597.8, 865.9, 1357.9, 3325.9]),
        ("commercial", 0.49, [18, 126.1, 425.1, 1003.6, 1737.7, 3118.9, 8643.7]),
        ("public", 0.38, [7.9, 131, 257.3, 463.5, 620.5, 858.1, 1808.5]),
    ],
)
def test_every_segment_has_its_published_cost(group, factor, costs):
    function = COST_FUNCTIONS[group]
    assert [toolbox.interruption_cost(function, t) for t in (1 / 60, 0.5, 3, 7, 13, 25, 73)] == approx(
        costs, rel=1e-4
    )
    assert function.time_factor == factor


def test_the_hourly_rates_give_the_mean_cost_of_simulated_outages():
    hours = 215 / 60 * np.random.default_rng(6).weibull(0.79, 20_000)
    own, other = toolbox.cens_rates(
        {"commercial": 10}, {"household": 100}, Weibull(0.79, 215), 30, price_index=1.3
    )
    cost = sum(toolbox.interruption_cost(COST_FUNCTIONS["commercial"], t) for t in hours)
    assert own == approx(1.3 * 10 * 0.49 * cost / hours.sum(), rel=0.003)
    assert other * 0.5 == approx(1.3 * 100 * 0.96 * 16.15)


def test_the_sixth_group_needs_the_users_own_function():
    loads, outage = {"power_intensive": 1000}, Weibull(1, 120)
    with pytest.raises(toolbox.DataError, match="power_intensive has no cost function"):
        toolbox.cens_rates(loads, {}, outage, 0)
    functions = {"power_intensive": CostFunction(1, (Segment(None, 50, 3),))}
    assert toolbox.cens_rates(loads, loads, outage, 0, functions) == approx((1000 * 56 / 2, 0))
    with pytest.raises(toolbox.DataError, match="no end"):
        CostFunction(1, (Segment(4, 50),))
