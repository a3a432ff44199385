"""Each limit of the API and of a case, tried against a real server. test_import.py has those of imports."""

import hashlib
import io
import json
import time
from pathlib import Path

import psutil
import pytest
from PIL import Image

from tests.benchmarks.measuring import fastest, peak_megabytes
from tests.reliability.cases import case_data, pole
from tests.stack import Stack, http

MB = 2**20


def blank_png(width, height):
    output = io.BytesIO()
    Image.new("1", (width, height)).save(output, "PNG")
    return output.getvalue()


def peak(process):
    (line,) = (
        line for line in Path(f"/proc/{process.pid}/status").read_text().splitlines() if "VmHWM" in line
    )
    return int(line.split()[1]) / 1024


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("limits")) as stack:
        launcher, facts = stack.demo()
        (web,) = (p for p in psutil.Process(launcher.pid).children() if "stolpe web" in " ".join(p.cmdline()))
        yield web, facts


@pytest.mark.parametrize(
    ("what", "body", "named"),
    [
        ("push", lambda: json.dumps({"items": [{}] * 5001}).encode(), "5,000"),
        ("push", lambda: b'{"items":[' + b"{}," * 3_400_000 + b"{}]}", "5,000"),
        ("push", lambda: b" " * (10 * MB + 1), "10 MB"),
        ("push", lambda: b" " * 400 * MB, "10 MB"),
        ("push", lambda: b"[" * 9 * MB, "32"),
        ("photo", lambda: blank_png(10, 10).ljust(25 * MB + 1), "25 MB"),
        ("photo", lambda: blank_png(10_001, 10_000), "100 megapixels"),
        ("photo", lambda: blank_png(40_000, 40_000), "100 megapixels"),
    ],
)
def test_a_request_past_a_limit_is_refused_quickly(server, what, body, named):
    (web, facts), data = server, body()
    address = "sync/push" if what == "push" else f"photos/{hashlib.sha256(data).hexdigest()}"
    Path(f"/proc/{web.pid}/clear_refs").write_text("5")  # starts the peak anew
    before, began = peak(web), time.perf_counter()
    response = http(facts["device_token"]).request(
        "POST" if what == "push" else "PUT",
        f"{facts['url']}/api/v1/{address}",
        data=data,
        headers={"Content-Type": "application/json"},
    )
    seconds, grown = time.perf_counter() - began, peak(web) - before
    print(f"\n{what}, {len(data) / MB:.1f} MB, past {named}: {seconds:.2f} s, {grown:.0f} MB more memory")
    assert response.status_code in (400, 413)
    assert named in response.json()["message"]
    assert seconds < 3
    assert grown < 300


@pytest.mark.parametrize(
    ("case", "named"),
    [
        (lambda: case_data([pole()] * 50_001), "50,000"),
        (lambda: case_data([pole()] * 400_000), "50,000"),
        (lambda: case_data([pole()], *[[]] * 50), "1 to 50"),
        (lambda: case_data([pole()], economy={"horizon_years": 101}), "1 to 100"),
        (lambda: case_data([pole()], run={"iterations": 1_000_001}), "1,000,000"),
        (lambda: case_data([pole(count=50_000)], run={"iterations": 1_000_000}), "100,000,000,000"),
        (lambda: case_data([pole(label=" " * 31 * MB)]), "30 MB"),
    ],
)
def test_a_case_past_a_limit_is_refused_quickly(tmp_path, case, named):
    (tmp_path / "case.json").write_text(json.dumps(case()))
    code = f"""
import reliability as r
try: r.assess(r.load_case({str(tmp_path / "case.json")!r}))
except r.CaseError as error: assert {named!r} in str(error), error
else: raise SystemExit(1)
"""
    seconds, megabytes = fastest(lambda: peak_megabytes(code), 1)
    print(f"\ncase past {named}: {seconds:.1f} s with the start of Python, {megabytes:.0f} MB")
    assert seconds < 3
    assert megabytes < 400
