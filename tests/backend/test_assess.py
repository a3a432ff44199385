import json
import subprocess

import pytest

from tests.reliability.cases import example
from tests.stack import Stack
from tests.tools import ROOT, need

CASE = ROOT / "examples" / "skrastadvarden.json"


@pytest.fixture
def stolpe(tmp_path):
    with Stack(tmp_path / "home", services=False) as stack:
        yield stack.run
    assert not stack.home.exists()


def test_assess_prints_a_table(stolpe):
    output = stolpe("assess", CASE, "--method", "worksheet").stdout
    assert "1,398,570" in output
    assert "Recommendation: A2 (provisional)" in output


def test_assess_prints_json_alone_and_writes_an_unsigned_pdf(stolpe, tmp_path):
    done = stolpe("assess", CASE, "--json", "--seed", 5, "--iterations", 300, "--pdf", tmp_path / "out.pdf")
    result = json.loads(done.stdout)
    assert (result["method"], result["seed"], result["iterations"], done.stderr) == (
        "conditional",
        5,
        300,
        "",
    )
    text = subprocess.run(
        [need("pdftotext"), tmp_path / "out.pdf", "-"], capture_output=True, text=True
    ).stdout
    assert "Recommendation\n\nRenew the whole line now, for" in text
    assert "θ" in text


def test_a_bad_case_gives_one_line_with_its_file_place_and_cause(stolpe, tmp_path):
    data = example()
    data["components"][2]["grade"] = 7
    (tmp_path / "bad.json").write_text(json.dumps(data))
    done = stolpe("assess", "bad.json", "--json", cwd=tmp_path)
    message = "Error: bad.json: components[2].grade: 7 is out of range; the limits are 1 to 5\n"
    assert (done.returncode, done.stderr) == (1, message)
    assert json.loads(done.stdout) == {"code": "invalid", "message": message.removeprefix("Error: ").strip()}
