"""Importing an invented network through the real command."""

import contextlib
import os
import re
import sqlite3
import subprocess
import time
import zipfile
from pathlib import Path

import pytest

from tests.stack import Stack
from tests.tools import ROOT

HEADINGS = "line;pole;sequence;east;north;year_built;pole_material;crossarm_material;insulator_material;"
HEADINGS += "conductor_material;exposed\n"


def network(path, poles):
    with path.open("w", encoding="utf-8") as file:
        file.write(HEADINGS)
        for i in range(poles):
            line, place = divmod(i, 21)
            east, north = 400_000 + line % 100 * 1500 + place * 60, 6_450_000 + line // 100 * 500
            file.write(f"L{line};{i:07};{place};{east},5;{north},25;{1950 + line % 70};")
            file.write("Kreosotimpregnert;Stål;Porselen;FeAl;Nei\n")
    return str(path)


def measured(stack, *arguments, meanwhile=lambda: None):
    """Seconds on the clock and of CPU, the peak in megabytes, and the output."""
    start, process = time.perf_counter(), stack.start(*arguments)
    megabytes = 0
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        # The usage that wait4 reports starts at the parent's peak.
        if peak := re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text()):
            megabytes = int(peak[1]) / 1024
        meanwhile()
        time.sleep(0.05)
    seconds, usage = time.perf_counter() - start, ended[2]
    cpu, output = usage.ru_utime + usage.ru_stime, process.log.read_text()
    print(f"\n{arguments[0]}: {seconds:.1f} s ({cpu:.1f} s of CPU), {megabytes:.0f} MB. {output[:70]!r}")
    return seconds, megabytes, output


@pytest.fixture
def fresh(tmp_path):
    with contextlib.ExitStack() as stacks:

        def fresh(name, **options):
            stack = stacks.enter_context(Stack(tmp_path / name, **options))
            stack.run("export", "poles", str(tmp_path / "empty.csv"), check=True)  # makes the database
            return stack

        yield fresh


def test_a_network_imports_in_half_a_minute_and_ten_times_as_much_in_proportion(fresh, tmp_path):
    small, file = fresh("small"), network(tmp_path / "small.csv", 42_500)
    seconds, least, output = measured(small, "import", "poles", file, "--crs", "25832")
    assert "42,500 created" in output
    assert "42,500 unchanged" in measured(small, "import", "poles", file, "--crs", "25832")[2]
    assert "42,500 rows" in measured(small, "export", "poles", str(tmp_path / "out.gpkg"))[2]
    file = network(tmp_path / "large.csv", 425_000)
    tenfold, megabytes, output = measured(fresh("large"), "import", "poles", file, "--crs", "25832")
    assert "425,000 created" in output
    assert seconds < 30
    assert tenfold < 12 * seconds
    assert megabytes < 1.5 * least


def test_a_network_imports_twice_as_fast_as_with_the_first_release(fresh, tmp_path, monkeypatch):
    file, released = network(tmp_path / "poles.csv", 42_500), tmp_path / "released"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, released], check=True)
    subprocess.run(["git", "checkout", "--quiet", "401bca3"], cwd=released, check=True)
    seconds = {released: [], ROOT: []}
    for turn in range(3):
        for code, times in seconds.items():
            monkeypatch.chdir(code)
            stack = fresh(f"{code.name}-{turn}", from_nothing=True, PYTHONPATH=str(code))
            taken, _, output = measured(stack, "import", "poles", file, "--crs", "25832")
            assert "42,500 created" in output and ("withdraw" in output) == (code == ROOT)
            times.append(taken)
    before, now = map(min, seconds.values())
    print(f"The best of three: {before:.1f} s with the first release and {now:.1f} s now")
    assert before >= 2 * now


def test_another_writer_never_waits_long_on_sqlite(fresh, tmp_path):
    stack, waits = fresh("home", services=False), []
    with contextlib.closing(sqlite3.connect(stack.home / "stolpe.sqlite3", timeout=120)) as other:

        def write():
            start = time.perf_counter()
            other.executescript("BEGIN IMMEDIATE; COMMIT")
            waits.append(time.perf_counter() - start)

        file = network(tmp_path / "poles.csv", 42_500)
        assert (
            "42,500 created" in measured(stack, "import", "poles", file, "--crs", "25832", meanwhile=write)[2]
        )
    print(f"The longest of {len(waits)} waits for the write lock: {max(waits):.2f} s")
    assert max(waits) < 2


def test_what_is_too_large_is_refused_quickly(fresh, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(501 * 2**20)
    with (
        zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("poles.csv", "w") as file,
    ):
        file.writelines(bytes(2**20) for _ in range(501))
    (tmp_path / "long.csv").write_text("line,pole\n" + "a,1\n" * 5_000_001)
    stack = fresh("home")
    for name in ("huge.csv", "bomb.zip", "long.csv"):
        seconds, _, output = measured(stack, "import", "poles", str(tmp_path / name))
        assert "the limit of 5" in output
        assert seconds < 5
