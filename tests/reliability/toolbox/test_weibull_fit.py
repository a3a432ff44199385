import numpy as np
import pytest
from pytest import approx
from relife import datasets
from scipy import stats

from reliability import toolbox
from reliability.toolbox import Weibull
from tests.reliability.toolbox.logs import CREOSOTE, coverage, thin_log


def network(rng, poles, model=CREOSOTE, years=14):
    """The poles that stood when a log began, each watched until it failed or the log ended."""
    entry, life = rng.uniform(0, 70, poles), model.scale * rng.weibull(model.shape, poles)
    entry, life = entry[life > entry], life[life > entry]
    return np.minimum(life, entry + years), life <= entry + years, entry


def test_a_mean_and_a_deviation_give_the_published_model():
    model = toolbox.weibull_from_moments(244.86, 305.80)
    assert (round(model.shape, 4), round(model.scale, 2)) == (0.7866, 213.47)
    assert toolbox.weibull_from_experts(30, 60, 120) == toolbox.weibull_from_moments(65, 15)


@pytest.mark.parametrize(
    ("name", "shape", "scale", "untruncated"),
    [
        ("power_transformer", 3.4660, 81.443, 4.12),
        ("circuit_breaker", 3.7267, 81.147, 5.08),
        ("insulator_string", 1.6785, 107.44, 2.18),
    ],
)
def test_relifes_data_sets_give_its_figures(name, shape, scale, untruncated):
    data = getattr(datasets, f"load_{name}")()
    found = toolbox.fit_weibull(data["time"], data["event"], data["entry"])
    assert (found.shape, found.scale) == approx((shape, scale), rel=5e-5)
    assert round(toolbox.fit_weibull(data["time"], data["event"]).shape, 2) == untruncated


@pytest.mark.slow
def test_fits_and_the_outage_share_recover_a_known_truth_with_honest_bounds():
    rng, estimates, covered = np.random.default_rng(2), [], []
    for _ in range(600):
        time, event, entry = network(rng, 1500)
        fit = toolbox.fit_weibull(time, event, entry)
        share = toolbox.outage_share(
            rng.binomial(event.sum(), 0.2), toolbox.expected_wear_outs(CREOSOTE, entry, time)
        )
        bounds = [fit.shape_bounds, fit.scale_bounds, (share.p5, share.p95), np.ravel(fit.survival([50])[1:])]
        truths = [4.65, 73.83, 0.2, np.exp(-((50 / 73.83) ** 4.65))]
        estimates.append([fit.shape, fit.scale, share.mean])
        covered.append([low < truth < high for (low, high), truth in zip(bounds, truths, strict=True)])
    assert np.mean(estimates, axis=0) == approx([4.65, 73.83, 0.2], rel=0.025)
    assert np.mean(covered, axis=0) == approx([0.9] * 4, abs=0.035)


def test_a_prior_holds_thin_data_and_yields_to_rich_data():
    truth, rng = Weibull(3, 110), np.random.default_rng(3)
    thin = toolbox.fit_weibull([20, 25], 0, prior=CREOSOTE)
    rich = toolbox.fit_weibull(*network(rng, 100_000, truth), prior=CREOSOTE)
    assert (thin.shape, thin.scale) == approx((4.65, 73.83), rel=0.03)
    assert (rich.shape, rich.scale) == approx((3, 110), rel=0.04)
    assert toolbox.fit_weibull([70], 0, 56, 400_000, CREOSOTE).scale > 300


@pytest.mark.parametrize("shape", [2, 4.65])
def test_the_bounds_of_six_failures_hold_whether_or_not_the_priors_shape_is_right(shape):
    assert coverage(np.random.default_rng(5), 150, shape, 6) == approx([0.9, 0.9], abs=0.06)  # 2.5 s.e.


def test_the_prior_fades_with_no_cliff_and_a_conflict_is_named():
    scale, (time, event, entry, count) = thin_log(np.random.default_rng(6), 2, 40)
    turn, fits = np.append(np.random.default_rng(1).permutation(int(event.sum())), np.zeros(56)), []
    for failures in (29, 30):
        dropped = turn >= failures
        fits.append(toolbox.fit_weibull(time, event, entry, count * ~dropped, CREOSOTE))
    alone = toolbox.fit_weibull(time, event, entry, count * ~dropped)
    assert [fit.failures for fit in fits] == [29, 30] and all(fit.conflict for fit in fits)
    assert [fits[0].scale, alone.scale] == approx([fits[1].scale] * 2, rel=0.25)
    assert fits[0].scale_bounds[0] < scale < fits[0].scale_bounds[1] and not alone.conflict


def test_a_prior_that_is_right_is_in_no_conflict_but_one_in_another_unit_is():
    time, event, entry = network(np.random.default_rng(7), 300)
    assert not toolbox.fit_weibull(time, event, entry, prior=CREOSOTE).conflict
    in_hours = toolbox.fit_weibull(time * 8760, event, entry * 8760, prior=CREOSOTE)
    assert in_hours.conflict and in_hours.scale == approx(73.83 * 8760, rel=0.1)


def test_the_failure_factor_goes_from_its_default_to_the_log():
    assert toolbox.failure_factor(0, 0, 0.02).mean == approx(0.02)
    assert toolbox.failure_factor(0, 0, 0.02).p95 == approx(
        0.02 * np.exp(1.5 * stats.norm.ppf(0.95)), rel=1e-4
    )
    rich = toolbox.failure_factor(1e9, 1e11, 0.02)
    assert (rich.mean, rich.alpha, rich.beta) == approx((0.01, 1e9, 1e11), rel=1e-4)
    with pytest.raises(toolbox.DataError, match="the hazard is 0"):
        toolbox.failure_factor(3, 0, 0.02)


@pytest.mark.parametrize(
    ("logged", "by_default"), [(0, 0.2), (0, 300), (1, 0.01), (12, 0.1), (52, 0.23), (99, 199)]
)
def test_the_failure_factor_is_the_posterior_under_a_prior_of_deviation_one_and_a_half(logged, by_default):
    shifts = np.linspace(-15, 12, 200_001)
    density = stats.poisson.pmf(logged, by_default * np.exp(shifts)) * stats.norm.pdf(shifts, 0, 1.5)
    points = np.interp([0.05, 0.5, 0.95], density.cumsum() / density.sum(), shifts)
    factor = toolbox.failure_factor(logged, by_default / 0.02, 0.02)
    assert factor[:4] == approx(0.02 * np.exp([np.average(shifts, weights=density), *points]), rel=1e-3)
    assert logged < 12 or factor.mean / 0.02 * by_default == approx(logged, rel=0.25)


def test_only_failures_give_the_ordinary_fit_and_counts_stand_for_rows():
    time = np.random.default_rng(4).weibull(2, 40) * 1e9
    shape, _, scale = stats.weibull_min.fit(time / 1e9, floc=0)
    found = toolbox.fit_weibull(time)
    assert (found.shape, found.scale / 1e9) == approx((shape, scale), rel=1e-3)
    assert toolbox.fit_weibull(time, count=3).covariance == approx(
        toolbox.fit_weibull([*time] * 3).covariance
    )


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        (([], [], []), "too little data"), (([5, 6], [0, 0]), "no failures"),
        (([5, 6], [1, 0]), "one failure"),
        (([5, 5, 5], 1), "do not determine"), (([1.01, 1.02, 900], [1, 1, 0], 1), "do not determine"),
        (([5, 6], [1, 2]), "entry 1: event"), (([5, 6], 1, [7, 0]), "entry 0: entry is after"),
        (([0, 6], 1), "above 0"), (([np.inf], 1), "time must be"),
    ],
)  # fmt: skip
def test_records_that_give_no_fit_say_why(records, cause):
    with pytest.raises(toolbox.DataError, match=cause):
        toolbox.fit_weibull(*records)


def test_kaplan_meier_counts_only_those_being_watched():
    steps = toolbox.kaplan_meier([2, 3, 4, 5, 5], [1, 0, 1, 1, 0], [0, 0, 0, 2, 4])
    assert steps.at_risk.tolist() == [3, 2, 2]
    assert steps.survival == approx([2 / 3, 1 / 3, 1 / 6])
    assert toolbox.kaplan_meier([3], 0).times.size == 0


def test_the_outage_share_stays_a_share():
    assert toolbox.outage_share(6, 2900)[:4:3] == approx((6.5 / 2900, stats.chi2.ppf(0.95, 13) / 5800))
    assert toolbox.outage_share(50, 10)[:4] == (1, 1, 1, 1)
    with pytest.raises(toolbox.TooLittleData):
        toolbox.outage_share(0, 0)
