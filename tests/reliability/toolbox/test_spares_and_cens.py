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
    [  # at 59 seconds, and ½, 3, 7, 13, 25 and 73 hours
        ("household", 0.72, [8.8, 16.15, 60.3, 139, 224.1, 458.8, 1094.8]),
        ("agriculture", 0.88, [5.864, 13.65, 56.4, 122.5, 219.1, 412.3, 1185.1]),
        ("industry", 0.38, [38.2, 85.8, 317.6, 597.8, 865.9, 1357.9, 3325.9]),
        ("commercial", 0.49, [18, 126.1, 425.1, 1003.6, 1737.7, 3118.9, 8643.7]),
        ("public", 0.38, [7.9, 131, 257.3, 463.5, 620.5, 858.1, 1808.5]),
        ("power_intensive", 1, [55.151, 56.65, 64.4, 124, 142.6, 179.8, 328.6]),
    ],
)
def test_every_segment_has_its_published_cost(group, factor, costs):
    function = COST_FUNCTIONS[group]
    assert [toolbox.interruption_cost(function, t) for t in (59 / 3600, 0.5, 3, 7, 13, 25, 73)] == approx(
        costs, rel=1e-4
    )
    assert function.time_factor == factor


@pytest.mark.parametrize(
    ("group", "hours", "cost"),
    [("commercial", 1 / 60, 31.5 + 189.2 / 60), ("industry", 1, 132.6), ("power_intensive", 4, 114.7)],
)
def test_an_outage_that_ends_on_a_limit_has_the_later_segments_cost(group, hours, cost):
    assert toolbox.interruption_cost(COST_FUNCTIONS[group], hours) == approx(cost)


@pytest.mark.parametrize(
    ("group", "months", "weekend", "hours"),
    [  # The regulation's factors for January to December, Saturday and Sunday, and its nine parts of the day.
        ("household", "1 1 .9 .9 .8 .7 .6 .6 .7 .9 .9 1", "1.15 1.15",
         ".65 1.05 1.05 .75 .75 1.05 1.05 1.05 .8"),
        ("agriculture", "1 1.1 1.1 1.1 .9 .9 .9 .9 1 1 1.1 1.1", "1.1 1.1", ".8 1 .9 .9 .7 1 1 .8 .8"),
        ("industry", "1 1 .87 .87 .87 .86 .86 .86 .88 .88 .88 1", ".13 .14", ".12 1 1 1 1 1 .14 .14 .14"),
        ("commercial", "1 1 1 1 1 1.02 1.02 1.02 1.06 1.06 1.06 1", ".45 .11", ".11 1 1 1 1 1 .3 .29 .29"),
        ("public", "1 1 .67 .67 .67 .51 .51 .51 .58 .58 .58 1", ".3 .29", ".43 1 1 1 1 1 .31 .31 .31"),
    ],
)  # fmt: skip
def test_a_time_factor_is_the_years_mean_of_the_regulations(group, months, weekend, hours):
    months, weekend, hours = (np.array(text.split(), float) for text in (months, weekend, hours))
    by_hour = np.average(hours, weights=np.diff([0, 6, 8, 9, 12, 16, 18, 20, 21, 24]))
    assert COST_FUNCTIONS[group].time_factor == round(months.mean() * (5 + weekend.sum()) / 7 * by_hour, 2)


def test_the_hourly_rates_give_the_mean_cost_of_simulated_outages():
    hours = 215 / 60 * np.random.default_rng(6).weibull(0.79, 20_000)
    own, other = toolbox.cens_rates(
        {"commercial": 10}, {"household": 100}, Weibull(0.79, 215), 30, price_index=1.3
    )
    cost = sum(toolbox.interruption_cost(COST_FUNCTIONS["commercial"], t) for t in hours)
    assert own == approx(1.3 * 10 * 0.49 * cost / hours.sum(), rel=0.003)
    assert other * 0.5 == approx(1.3 * 100 * 0.72 * 16.15)


def test_a_group_can_have_the_users_own_function():
    loads, outage = {"power_intensive": 1000}, Weibull(1, 120)
    with pytest.raises(toolbox.DataError, match="power_intensive has no cost function"):
        toolbox.cens_rates(loads, {}, outage, 0, {})
    functions = {"power_intensive": CostFunction(1, (Segment(None, 50, 3),))}
    assert toolbox.cens_rates(loads, loads, outage, 0, functions) == approx((1000 * 56 / 2, 0))
    with pytest.raises(toolbox.DataError, match="no end"):
        CostFunction(1, (Segment(4, 50),))
