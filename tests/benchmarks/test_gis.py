"""A pull of an invented network from a server in this process."""

import time

from inspections.integration.live.pull import sources
from tests.fixtures.base import run_jobs
from tests.fixtures.live import feature

POLES = 42_500


def test_a_whole_network_is_pulled_within_a_minute(transactional_db, source, service):
    service.poles, service.size = [feature(n, LINJE=f"L{n // 20}") for n in range(POLES)], 1000
    for status in ("created", "unchanged"):
        started = time.monotonic()
        sources.start(None, source)
        run_jobs()
        seconds = time.monotonic() - started
        print(f"\n{POLES} poles {status} in {seconds:.1f} s")
        assert source.pulls.first().counts["poles"] == {status: POLES}
        assert seconds < 60
