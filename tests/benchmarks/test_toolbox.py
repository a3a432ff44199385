import numpy as np
import pytest
from relife import datasets
from relife.lifetime_models import Weibull

from reliability import toolbox
from tests.benchmarks.measuring import fastest


@pytest.mark.parametrize("name", ["power_transformer", "circuit_breaker", "insulator_string"])
def test_the_weibull_fit_is_three_times_as_fast_as_relifes_and_agrees(name):
    data = getattr(datasets, f"load_{name}")()
    time, event, entry = data["time"], data["event"], data["entry"]
    theirs, peer = fastest(lambda: Weibull().fit(time, event=event, entry=entry), 15)
    ours, fit = fastest(lambda: toolbox.fit_weibull(time, event, entry), 15)
    print(f"\n{name}: {1000 * ours:.2f} ms, relife {1000 * theirs:.2f} ms, {theirs / ours:.1f} times as fast")
    shape, rate = peer.get_params()
    assert (fit.shape, fit.scale) == pytest.approx((shape, 1 / rate), rel=1e-4)
    assert theirs >= 3 * ours


def test_preb_takes_under_a_second_for_100_000_units():
    rng = np.random.default_rng(1)
    exposure = rng.uniform(1, 60, 100_000)
    failures = rng.poisson(rng.gamma(1.5, 0.03, exposure.size) * exposure)
    seconds, units = fastest(lambda: toolbox.preb(failures, exposure).units)
    print(f"\nPREB on {len(units):,} units: {1000 * seconds:.0f} ms")
    assert seconds < 1
