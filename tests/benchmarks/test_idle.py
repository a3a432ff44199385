"""What `stolpe serve` holds while nobody uses it."""

import re
import time

import psutil

from tests.stack import Stack, http


def test_an_idle_server_fits_in_600_megabytes(tmp_path):
    """The proportional set size counts a page that several processes share once in all."""
    megabytes = {}
    with Stack(tmp_path, services=False) as stack:
        for label, start in (("new", stack.serve), ("after the demo's work", stack.demo)):
            process = start()[0]
            address = re.search(r"http://[\d.:]+", process.log.read_text())[0]
            assert http().get(f"{address}/login").ok
            time.sleep(65)  # until the scheduler has had nearly everything run once
            family = [launcher := psutil.Process(process.pid), *launcher.children(recursive=True)]
            megabytes[label] = sum(member.memory_full_info().pss for member in family) / 2**20
            print(f"\n{label}: {megabytes[label]:.0f} MB in {len(family)} processes")
            process.terminate()
            process.wait()
    assert megabytes["new"] <= 600
