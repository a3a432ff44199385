"""The whole way with real parts: web server, broker, Celery worker and database."""

import datetime
import json
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from pyhanko.pdf_utils.reader import PdfFileReader

import reliability
from tests.documents import pages
from tests.reliability.cases import example
from tests.stack import Stack, http, interrupt
from tests.tools import need

_TRIED_OUT = """
from inspections.core.accounts import people
admin, engineer, head = (User.objects.get(username=name) for name in ("admin", "engineer", "head"))
head.email, head.is_head, engineer.is_active = "head@example.com", False, False
for user in (head, engineer, User(username="another", name="Another", is_inspector=True)):
    people.save_user(admin, user)
"""


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("demo") / ("a long path " * 9), from_nothing=True) as stack:
        stack.process, stack.facts = stack.demo()
        yield stack


def test_the_demo_prints_the_decision_and_how_to_get_in(demo):
    output = demo.process.log.read_text()
    for wanted in (
        "Recommendation: A2",
        "Method: managed",
        "2,080,000",
        demo.facts["report"],
        demo.facts["url"],
        demo.facts["logins"]["head"]["password"],
    ):
        assert wanted in output
    assert "Traceback" not in output


def test_the_web_server_takes_no_large_body_from_a_stranger(demo):
    answer = http().post(f"{demo.facts['url']}/login", data=b"0" * 2**20)
    assert (answer.status_code, answer.json()["code"]) == (401, "not_authenticated")


def test_the_demos_report_says_what_is_invented(demo):
    assert "the people are invented" in " ".join(pages(Path(demo.facts["report"]).read_bytes()))


def test_the_demos_costs_equal_those_of_the_case_file(demo):
    with Path(demo.facts["report"]).open("rb") as file:
        attached = PdfFileReader(file).root["/Names"]["/EmbeddedFiles"]["/Names"]
        result = json.loads(attached[attached.index("result.json") + 1]["/EF"]["/F"].data)
        attached_case = attached[attached.index("case.json") + 1]["/EF"]["/F"].data
    case = example("managed/skrastadvarden")
    # The demo's work is priced by the unit costs, which take in the foundations and the visit, and its
    # register says which poles people pass beneath.
    given = json.loads(attached_case)
    counts = Counter((c["kind"], c["grade"]) for c in given["components"] if c["kind"] != "foundation")
    assert counts == {(c["kind"], c["grade"]): c["count"] for c in case["components"]}
    case["alternatives"] = given["alternatives"]
    case["components"] = given["components"]
    # A new installation also has a standard, and piecemeal prices that follow from the renewal price.
    case["standard"] = {"grade_4_years": 5}
    case["operation"]["replace_from_grade"] = 4
    prices = {"conductor": 45_000, "insulator": 25_500, "pole": 49_500, "crossarm": 30_000}
    case["upkeep"] |= {"prices": prices, "refit_strays": True}
    worn = sum(prices.get(c["kind"], 15_000) for c in given["components"] if c["grade"] >= 4) + 50_000
    assert [a["steps"][0]["investment"] for a in case["alternatives"][1:3]] == [worn, 1_342_000]
    wanted = reliability.expected(reliability.parse_case(case))
    assert {a["id"]: a["expected"] for a in result["alternatives"]} == {
        k: pytest.approx(c.summary()) for k, c in wanted.items()
    }
    assert round(result["score"], 2) == 3.17


def test_the_demos_key_reads_the_graded_register(demo):
    gis, api = http(demo.facts["api_key"]), f"{demo.facts['url']}/api/v1"
    (line,) = gis.get(f"{api}/lines").json()["results"]
    assert (
        sum(row["grade"] is not None for row in gis.get(f"{api}/lines/{line['id']}/components").json()) == 100
    )


def test_the_demos_dates_fit_together_and_keep_the_age_at_grading(demo):
    gis, api = http(demo.facts["api_key"]), f"{demo.facts['url']}/api/v1"
    (line,) = gis.get(f"{api}/lines").json()["results"]
    components = gis.get(f"{api}/lines/{line['id']}/components").json()
    (graded_on,) = {datetime.date.fromisoformat(row["graded_on"]) for row in components}
    assert (
        {graded_on.year - row["installed_year"] for row in components}
        == {graded_on.year - line["year_built"]}
        == {61}
    )
    signed_on = datetime.date.fromisoformat(line["next_survey"]) - datetime.timedelta(1826)
    assert -2 <= (signed_on - graded_on).days <= 16


def test_verify_accepts_the_report_and_refuses_a_changed_copy(demo, tmp_path):
    done = demo.run("verify", demo.facts["report"], "--json")
    assert (done.returncode, json.loads(done.stdout)["recalculation"]["agrees"]) == (0, True)
    (tmp_path / "copy.pdf").write_bytes(
        Path(demo.facts["report"]).read_bytes().replace(b"Stolpe", b"Stolpa", 1)
    )
    done = demo.run("verify", tmp_path / "copy.pdf", "--trust", demo.facts["ca"])
    assert (done.returncode, done.stderr) == (
        1,
        "Not valid: the file has been changed since it was signed.\n",
    )


def test_poppler_finds_the_signature_valid_and_the_whole_document_signed(demo):
    # pdfsig exits with 0 on a mismatch too, so its words are what counts.
    output = subprocess.run([need("pdfsig"), demo.facts["report"]], capture_output=True, text=True).stdout
    for wanted in ("Signature is Valid", "Total document signed", "ETSI.CAdES.detached"):
        assert wanted in output


def test_one_demo_runs_at_a_time_and_ctrl_c_leaves_nothing_so_that_the_next_works(demo):
    assert "already running" in demo.run("demo", "--exit").stderr
    assert interrupt(demo.process) == []
    assert demo.process.returncode == 0
    demo.shell(_TRIED_OUT)
    again = demo.run("demo", "--exit", "--port", 0)
    assert (again.returncode, again.stderr) == (0, "")
    assert "Recommendation: A2" in again.stdout


def test_the_demo_refuses_a_database_with_real_data(tmp_path):
    with Stack(tmp_path) as stack:
        stack.run("manage", "shell", "-c", "User.objects.create(username='kari')")
        done = stack.run("demo", "--exit")
    assert done.returncode == 1
    assert "holds real data" in done.stderr
