import datetime

import pytest
from django.utils import timezone

from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import grade_all
from tests.fixtures.base import run_jobs
from tests.inspections.decisions.assessments.pages import stored


def test_the_api_goes_the_same_way_as_the_pages(engineer, head, graded_line):
    api = api_as(engineer)
    url = f"/api/v1/assessments/{api.post('/api/v1/assessments', {'line': graded_line.pk}).json()['id']}"
    inputs = {"failure_modes": [api.get("/api/v1/failure-modes").json()["storm"]], "run": {"iterations": 50}}
    changed = api.patch(url, {"version": 1, "inputs": inputs, "context": {"route": "Marsh"}}).json()
    assert (changed["version"], changed["context"]) == (2, {"route": "Marsh"})
    assert api.patch(url, {"version": 1, "context": {"route": ""}}).json()["code"] == "changed_meanwhile"
    outlook = api.get(f"{url}/outlook").json()
    assert [row["admissible"] for row in outlook["alternatives"]] == [*[True] * 5, False]
    assert outlook["alternatives"][1]["steps"][0]["investment"] == 49_500 + 45_000 + 50_000
    assert (outlook["failure_modes"][0]["consequence_class"], len(outlook["weak_spots"])) == ("A", 2)
    assert api.post(f"{url}/end", {"next_survey": "2100-01-01"}).json()["code"] == "not_acceptable"

    api.post(f"{url}/calculate")
    run_jobs()
    assert api.post(f"{url}/submit").json()["state"] == "submitted"
    assert api.get(f"/api/v1/assessments?state=submitted&line={graded_line.pk}").json()["count"] == 1
    returned = api_as(head).post(f"{url}/send-back", {"comment": "Why?"}).json()
    assert [(c["action"], c["by"], c["text"]) for c in returned["comments"]][1] == (
        "sent_back",
        "head",
        "Why?",
    )
    assert api.post(f"{url}/withdraw").json()["code"] == "wrong_state"
    assert not api.patch(url, {"context": {"route": ""}}).json()["out_of_date"]
    changed = api.patch(url, {"inputs": {"economy": {"inflation": 0.03}}}).json()
    assert (changed["out_of_date"], changed["changes"][0]) == (True, "Inflation, percent: from 2 to 3.")
    assert api.post(f"{url}/submit").json()["code"] == "out_of_date"


def test_the_api_ends_an_assessment_with_a_reason(engineer, assessment, line):
    grade_all(line, lambda n, kind: 2)
    date = timezone.localdate() + datetime.timedelta(400)
    body = {"next_survey": date, "comment": "Only a footpath"}
    ended = api_as(engineer).post(f"/api/v1/assessments/{assessment.pk}/end", body).json()
    assert (ended["state"], ended["calculation"]["result"], stored(line).next_survey) == ("ended", None, date)


def steps(*contents):
    return {"inputs": {"alternatives": [{"id": "A0", "steps": list(contents)}]}}


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"context": {"weather": "Wet"}}, "context"),
        ({"context": {"route": "\x07"}}, "context.route"),
        ({"inputs": {"length_km": "far"}}, "inputs.length_km"),
        ({"inputs": {"alternatives": {"id": 1}}}, "inputs.alternatives"),
        (steps(7), "inputs.alternatives[0].steps[0]"),
        (steps({"year": 0, "replace": [{"kind": []}]}), "inputs.alternatives[0].steps[0].replace[0].kind"),
        (steps({"year": 0, "replace": [], "investment": None}), "inputs.alternatives[0].steps[0].investment"),
    ],
)
def test_a_bad_change_is_refused_by_name(engineer, assessment, body, field):
    response = api_as(engineer).patch(f"/api/v1/assessments/{assessment.pk}", body)
    assert (response.status_code, response.json()["field"], stored(assessment).version) == (400, field, 1)


def test_a_key_that_no_database_takes_is_refused(engineer, line):
    response = api_as(engineer).post(
        "/api/v1/assessments", {"line": line.pk, "inputs": {"run": {"\0": None}}}
    )
    assert (response.status_code, response.json()["field"]) == (400, "inputs")
