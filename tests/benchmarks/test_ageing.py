"""The ageing fit beside R's msm (Debian's r-cran-msm), on real grades, and at scale.

STOLPE_BRIDGES names a CSV file of bridges' grades; docs/measurements.md says where it comes from.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from pytest import approx

from reliability import toolbox
from tests.benchmarks.measuring import fastest
from tests.reliability.toolbox.surveys import against_the_truth, surveyed
from tests.tools import ROOT

# msm in its fastest way: its own starting values, analytic derivatives, and the best of its two optimisers.
MSM = """
library(msm)
rows <- read.csv(commandArgs(TRUE)[1])
n <- max(rows$grade)
q <- matrix(0, n, n); q[cbind(1:(n - 1), 2:n)] <- 0.1
run <- function(...) msm(grade ~ age, subject = unit, data = rows, qmatrix = q, gen.inits = TRUE, ...)
times <- function(...) sapply(1:5, function(i) system.time(run(...))[["user.self"]])
seconds <- min(times(control = list(fnscale = nrow(rows))), times(opt.method = "fisher"))
fit <- run(control = list(fnscale = nrow(rows), reltol = 1e-14))
rates <- qmatrix.msm(fit, cl = 0.9)
steps <- cbind(1:(n - 1), 2:n)
cat(format(c(seconds, fit$minus2loglik, 1 / rates$estimates[steps], 1 / rates$U[steps]), digits = 12))
"""
PSOR = "with(msm::psor, write.csv(data.frame(unit = ptnum, age = months, grade = state), row.names = FALSE))"
COMMAND = """
import resource, sys
from backend.cli import stolpe
stolpe(["ageing", sys.argv[1], "--by", "coast", "--json"], standalone_mode=False)
peak = next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line)
print(sum(resource.getrusage(resource.RUSAGE_SELF)[:2]), int(peak) / 1024, file=sys.stderr)
"""


def r(script, *arguments):
    if not shutil.which("Rscript"):
        pytest.skip("R's msm is not installed")
    return subprocess.run(
        ["Rscript", "-e", script, *arguments], check=True, capture_output=True, text=True
    ).stdout


def columns(rows):
    return {name: [row[name] for row in rows] for name in rows[0] if name != "highway"}


def save(path, table):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([table, *zip(*table.values(), strict=True)])
    return path


@pytest.fixture
def bridges():
    if "STOLPE_BRIDGES" not in os.environ:
        pytest.skip("STOLPE_BRIDGES is not set")
    with open(os.environ["STOLPE_BRIDGES"], encoding="utf-8") as file:  # noqa: PTH123
        return sorted(csv.DictReader(file), key=lambda row: (row["unit"], row["year"]))


def beside_msm(name, rows, folder):
    """Checks that the two agree, and gives how many times as fast ours is."""
    table = columns(rows)
    theirs, deviance, *figures = map(float, r(MSM, save(folder / "grades.csv", table)).split())
    table |= {key: np.array(table[key], float) for key in ("age", "grade", "year") if key in table}
    ours, fit = fastest(
        lambda: toolbox.fit_ageing(toolbox.Grades(**table), shape=1, plain=True), 10, time.process_time
    )
    print(f"\n{name}, {len(rows):,} rows: {1000 * ours:.0f} ms, msm {1000 * theirs:.0f} ms")
    print(f"−2 log L {-2 * fit.log_likelihood:.4f}, msm {deviance:.4f}; scales {fit.scales}")
    scales, lows = np.reshape(figures, (2, -1))
    assert -2 * fit.log_likelihood == approx(deviance, abs=2e-3)
    assert [scale for scale in fit.scales if scale] == approx(scales, rel=1e-4)
    assert [bounds[0] for bounds in fit.bounds["scales"] if bounds] == approx(lows, rel=1e-3)
    return theirs / ours


def test_the_plain_fit_equals_msms_on_psor(tmp_path):
    beside_msm("psor", list(csv.DictReader(r(PSOR).splitlines())), tmp_path)


def test_the_plain_fit_equals_msms_on_the_bridges_and_is_three_times_as_fast(bridges, tmp_path):
    pairs = zip(bridges, bridges[1:], strict=False)  # noqa: RUF007
    improved = {a["unit"] for a, b in pairs if a["unit"] == b["unit"] and b["grade"] < a["grade"]}
    assert beside_msm("Bridges", [row for row in bridges if row["unit"] not in improved], tmp_path) >= 3


@pytest.mark.parametrize("year", ["2011", "2016"])
def test_the_bridges_backtest_beats_the_grade_stays(bridges, year):
    test = toolbox.backtest_ageing(toolbox.Grades(**columns([row for row in bridges if row["year"] <= year])))
    print(f"\n{test.as_json()}")
    assert test.rps < test.rps_unchanged
    if year == "2016":
        assert test.rps < test.rps_table
        assert 1 / 1.5 < test.new_bad.predicted / test.new_bad.observed < 1.5


@pytest.mark.parametrize("exact_ages", [False, True], ids=["whole years", "every age different"])
def test_170_000_components_take_half_a_minute_and_ten_times_as_many_scale(tmp_path, exact_ages):
    def command(lines):
        table = surveyed(np.random.default_rng(1), lines, 85, exact_ages=exact_ages)
        table |= table.pop("factors") | {"age": table["age"].round(4)}
        arguments = [sys.executable, "-c", COMMAND, save(tmp_path / "grades.csv", table)]
        done = subprocess.run(arguments, cwd=ROOT, check=True, capture_output=True, text=True)
        seconds, megabytes = map(float, done.stderr.split())
        print(f"\n{85 * lines:,} components: {seconds:.1f} s of processor time, {megabytes:.0f} MB")
        fit = type("Fit", (), json.loads(done.stdout))
        assert all(found == approx(truth, rel=0.1) for _, truth, found, _ in against_the_truth(fit))
        return seconds, megabytes

    seconds, megabytes = command(2000)
    assert seconds < 30 and megabytes < 500
    assert exact_ages or command(20_000)[0] < 12 * seconds
