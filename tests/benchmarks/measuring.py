"""Benchmarks run only when named: ./run test tests/benchmarks -s"""

import subprocess
import sys
import time

from tests.tools import ROOT


def fastest(function, repeats=5, clock=time.perf_counter):
    """The shortest of several timings, in seconds, and the last result."""
    timings = []
    for _ in range(repeats):
        start = clock()
        result = function()
        timings.append(clock() - start)
    return min(timings), result


def peak_megabytes(code):
    """The most memory that a fresh process holds while it runs ``code``."""
    report = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line))"
    output = subprocess.run(
        [sys.executable, "-c", code + report], cwd=ROOT, check=True, capture_output=True, text=True
    )
    return int(output.stdout.split()[-1]) / 1024
