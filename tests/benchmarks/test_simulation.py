import json
import subprocess
import sys

import numpy as np
import pytest
from relife.lifetime_models import Weibull
from relife.sampling import sample_process
from relife.stochastic_processes import RenewalProcess

from reliability import expected, parse_case, simulate
from tests.benchmarks.measuring import fastest, peak_megabytes
from tests.reliability.cases import case_data, example, pole
from tests.reliability.managed.plain import plain_simulation
from tests.tools import ROOT

COMPONENTS, HISTORIES, BATCH = 80, 10_000, 50
CASE = case_data([pole(age=61)] * COMPONENTS, models={"pole": {"creosote": {"shape": 5, "scale": 75}}})


def relife_failures():
    """relife's fastest call: 50 histories of the whole line at a time."""
    process, rng = RenewalProcess(Weibull(5, 1 / 75)), np.random.default_rng(1)
    ages = np.full(COMPONENTS, 61.0)
    batches = (sample_process(process, BATCH, (0, 20), a0=ages, seed=rng) for _ in range(HISTORIES // BATCH))
    return sum(np.count_nonzero(batch.events) for batch in batches) / HISTORIES


def test_simulate_is_thirty_times_as_fast_as_relife():
    case = parse_case(CASE)
    theirs, their_failures = fastest(relife_failures, 3)
    ours, simulation = fastest(lambda: simulate(case, iterations=HISTORIES), 30)
    our_failures = simulation.failures_by_year.sum()
    print(
        f"\nsimulate {ours * 1000:.1f} ms, relife {theirs * 1000:.0f} ms: {theirs / ours:.0f} times as fast"
    )
    print(
        f"failures: exact {expected(case)['A0'].failures:.2f}, simulate {our_failures:.2f}, "
        f"relife {their_failures:.2f}"
    )
    assert expected(case)["A0"].failures == pytest.approx(53.74, abs=0.005)
    assert [our_failures, their_failures] == pytest.approx([53.74, 53.74], abs=0.2)
    assert theirs / ours >= 30


def test_managed_is_twenty_times_as_fast_as_stepping_through_the_years():
    case = parse_case(example("managed/skrastadvarden"))
    theirs, plain = fastest(lambda: plain_simulation(case, HISTORIES), 1)
    ours, simulation = fastest(lambda: simulate(case, iterations=HISTORIES))
    print(f"\nsimulate {ours * 1000:.0f} ms, year by year {theirs:.1f} s: {theirs / ours:.0f} times as fast")
    for name, (totals, _first) in plain.items():
        assert simulation.totals(name).mean() == pytest.approx(totals.mean(), rel=0.005)
        assert simulation.totals(name).std() == pytest.approx(totals.std(), rel=0.05)
    assert theirs / ours >= 20


@pytest.mark.parametrize("standard", [False, True])
def test_a_whole_assessment_of_skrastadvarden_takes_at_most_a_second(standard):
    """Each run is a new process, so that no table is left over from the last."""
    data = example("managed/standard" if standard else "managed/skrastadvarden")
    code = (
        "import json, sys, time, reliability as r; case = r.parse_case(json.load(sys.stdin)); "
        "start = time.perf_counter(); assert r.assess(case)['confidence']; print(time.perf_counter() - start)"
    )
    command = [sys.executable, "-c", code]
    seconds = min(
        float(subprocess.check_output(command, input=json.dumps(data), text=True, cwd=ROOT)) for _ in range(5)
    )
    print(f"\na whole assessment, {len(data['alternatives'])} alternatives: {seconds:.2f} s")
    assert seconds <= 1


@pytest.mark.parametrize("name", ["skrastadvarden", "managed/skrastadvarden"])
def test_a_million_histories_stay_under_500_mb(name):
    code = f"import reliability as r; r.assess(r.load_case('examples/{name}.json'), iterations=10**6)"
    seconds, megabytes = fastest(lambda: peak_megabytes(code), 1)
    print(f"\na million histories of {name}: {seconds:.1f} s, {megabytes:.0f} MB")
    assert megabytes < 500
