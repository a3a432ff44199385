import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from reliability import toolbox
from tests.tools import ROOT

NAMED = [0, 2, 8, 12]  # B1, F1, R1 and T1
METHODS = {
    "preb": toolbox.preb,
    "oreda": toolbox.oreda,
    "gamma": toolbox.two_stage,
    "lognormal": lambda k, t: toolbox.two_stage(k, t, "lognormal"),
}


def benchmark(name):
    return np.loadtxt(ROOT / f"tests/data/{name}.csv", delimiter=",", skiprows=1, usecols=(1, 2)).T


def printed(estimate):
    return [estimate.p5, estimate.p50, estimate.p95, estimate.mean]


def test_preb_gives_the_published_figures_for_pumps():
    found = toolbox.preb(*benchmark("pumps"))
    assert printed(found.generic) == approx([7.1243e-7, 1.1571e-5, 5.3351e-5, 1.7287e-5], rel=5e-5)
    assert [f"{mean:.3e}" for mean in found.table[NAMED, 0]] == [
        "1.604e-05",
        "3.588e-05",
        "4.778e-05",
        "1.827e-05",
    ]


def test_preb_gives_the_published_figures_for_diesels():
    k, t = benchmark("diesels")
    found = toolbox.preb(k, t)
    assert printed(found.generic) == approx([3.7517e-4, 2.0775e-3, 6.3118e-3, 2.5449e-3], rel=5e-5)
    published = np.array([2.9829e-3, 7.8441e-4, 2.9390e-3, 5.1554e-4])
    assert found.table[NAMED, 0] == approx(published, rel=1.6e-3)
    # The published unit means do not follow from the published population: all four need α larger by 0.0043.
    alpha, beta = found.generic.alpha, found.generic.beta
    assert (alpha + 0.0043 + k[NAMED]) / (beta + t[NAMED]) == approx(published, rel=5e-5)


def test_the_lognormal_model_is_near_zedb():
    found = toolbox.two_stage(*benchmark("pumps"), "lognormal")
    assert found.table[NAMED, 0] == approx([1.612e-5, 3.183e-5, 4.298e-5, 1.761e-5], rel=0.04)
    assert printed(found.generic)[1:] == approx([1.43e-5, 4.80e-5, 1.91e-5], rel=0.1)
    assert found.generic.p5 == approx(3.46e-6, rel=0.3)


def test_the_gamma_model_is_near_porn():
    found = toolbox.two_stage(*benchmark("pumps"))
    assert found.table[NAMED, 0] == approx([1.636e-5, 3.254e-5, 4.582e-5, 2.092e-5], rel=0.15)
    assert printed(found.generic)[1:] == approx([1.30e-5, 5.92e-5, 1.94e-5], rel=0.2)
    assert 1 < found.generic.p5 / 5.8e-7 < 2.5  # the far tail is where the hyperprior shows


def test_oreda_gives_the_figures_of_its_formulas():
    generic = toolbox.oreda(*benchmark("pumps")).generic
    assert [generic.p5, generic.p95, generic.mean] == approx([2.3224e-6, 4.3645e-5, 1.7247e-5], rel=5e-5)


@pytest.mark.parametrize(
    "data", [benchmark("pumps"), np.array([[0, 3], [5, 7]]), np.array([[900, 5000, 20], [1, 4, 2]])]
)
def test_the_quadrature_agrees_with_the_negative_binomial_on_a_fine_grid(data):
    k, t = data
    found = toolbox.two_stage(k, t)
    x, y = (np.linspace(*np.log(bounds), 301) for bounds in found.bounds.values())
    mean, alpha = np.exp(x)[:, None, None], np.exp(-2 * y)[None, :, None]
    weight = np.sqrt(mean) * stats.nbinom.pmf(k, alpha, alpha / (alpha + mean * t)).prod(
        axis=2, keepdims=True
    )

    def average(values):
        top, bottom = (integrate.simpson(integrate.simpson(weight * v, axis=0), axis=0) for v in (values, 1))
        return top / bottom

    assert found.table[:, 0] == approx(average((alpha + k) / (alpha / mean + t)), rel=3e-3)
    assert found.generic.mean == approx(average(mean)[0], rel=5e-3)
    assert average(stats.gamma.cdf(found.generic.p95, alpha, scale=mean / alpha))[0] == approx(0.95, abs=1e-3)


def test_the_bounds_matter_little_with_data_and_much_without():
    rich = toolbox.bounds_effect(toolbox.two_stage(*benchmark("diesels"), "lognormal"))
    poor = toolbox.bounds_effect(toolbox.two_stage([0, 0], [10, 20], "lognormal"))
    assert max(map(abs, rich.values())) < 0.01 < 0.5 < abs(poor["generic_mean"])


def test_preb_has_its_stated_special_cases():
    assert [toolbox.preb([k], [100]).units[0].mean for k in (1, 0)] == approx([0.015, 0.005])
    assert toolbox.preb([0, 0, 0], [10, 20, 50], delta=1).generic[4:] == (1, 30)
    assert toolbox.preb([0, 0], [10, 20], delta=0).generic[:4] == (0, 0, 0, 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("k", "t"),
    [
        ([0, 0, 0], [10, 20, 30]), ([3], [100]), ([0], [100]), ([1, 4], [50, 60]), ([2] * 5, [40] * 5),
        ([1, 1], [1, 1e6]), ([0, 300, 1], [1e-3, 1e3, 1]), ([10**6, 2 * 10**6], [1, 1]),
    ],
)  # fmt: skip
def test_awkward_counts_give_a_sensible_answer(method, k, t):
    found = METHODS[method](k, t)
    for estimate in (found.generic, *found.units):
        assert 0 <= estimate.p5 <= estimate.p50 < estimate.p95 < np.inf and 0 < estimate.mean < np.inf
    best = int(np.argmax(t))
    unit = found.units[best]
    assert unit.p5 <= k[best] / t[best] <= unit.p95 if k[best] else unit.mean < 1 / t[best]


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 10**4), st.floats(-6, 9)), min_size=2, max_size=6))
def test_preb_always_reaches_its_fixed_point(units):
    k, t = np.array([k for k, _ in units]), 10 ** np.array([t for _, t in units])
    found = toolbox.preb(k, t)
    assert np.isfinite(found.table).all() and np.isfinite(toolbox.oreda(k, t).table).all()
    weights = t / (t + found.generic.beta)
    others = np.sort(t)[:-1].sum()
    assert found.generic.mean == approx(np.average(k / t, weights=weights) + 0.5 / others, rel=1e-6)


@pytest.mark.parametrize(
    ("method", "low", "high"), [("gamma", 0.87, 0.93), ("oreda", 0.86, 0.93), ("preb", 0.88, 0.97)]
)
def test_intervals_cover_the_true_rates_of_a_simulated_network(method, low, high):
    rng = np.random.default_rng(1)
    truth, t = rng.gamma(1.5, 0.03, 2000), rng.uniform(1, 60, 2000)
    found = METHODS[method](rng.poisson(truth * t), t)
    assert found.generic.mean == approx(0.045, rel=0.08)
    assert low < np.mean((found.table[:, 1] < truth) & (truth < found.table[:, 3])) < high


def test_a_group_is_pooled_or_mixed():
    found = toolbox.preb(*benchmark("pumps"))
    pooled, mixed = toolbox.pooled_group(found, [2, 3, 4]), toolbox.mixed_group(found, [2, 3, 4])
    assert pooled[4:] == approx((found.generic.alpha + 11, found.generic.beta + 380_835))
    members = stats.gamma(found.table[2:5, 4], scale=1 / found.table[2:5, 5])
    assert [members.cdf(point).mean() for point in mixed[1:4]] == approx([0.05, 0.5, 0.95])
    assert toolbox.mixed_group(found, [0])[:4] == approx(found.units[0][:4])


def test_rare_failures_on_demand_behave_as_rates_do():
    k, n = benchmark("pumps")
    assert toolbox.preb_on_demand(k, n).table[:, :4] == approx(toolbox.preb(k, n).table[:, :4], rel=1e-3)


@pytest.mark.parametrize(
    ("k", "n"), [([0], [9]), ([0, 0], [5, 9]), ([5, 9], [5, 9]), ([0, 1], [1, 1]), ([0, 50], [50, 50])]
)
def test_a_chance_on_demand_stays_a_chance(k, n):
    for unit in toolbox.preb_on_demand(k, n).units:
        assert 0 <= unit.p5 < unit.p95 <= 1 and 0 < unit.mean < 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("k", "t", "cause"),
    [
        ([], [], "no units"),
        ([1, 1], [5, 0], "entry 1: exposure"),
        ([np.nan], [1], "failures"),
        ([1], [1, 2], "list of 1"),
    ],
)
def test_unusable_counts_are_refused_with_the_cause(method, k, t, cause):
    with pytest.raises(toolbox.DataError, match=cause):
        METHODS[method](k, t)
