import pytest

from tests.fixtures.accounts import api_as, bearer


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b"{", 400, "broken_json"),
        (b"\xff\xfe", 400, "broken_json"),
        (b"[" * 33 + b"]" * 33, 400, "too_deep"),
        (b" " * (10 * 2**20 + 1), 413, "too_large"),
    ],
    ids=["broken", "binary", "deep", "large"],
)
def test_a_bad_body_is_refused_with_a_code(tablet, body, status, code):
    response = tablet.post("/api/v1/sync/push", body, content_type="application/json")
    assert (response.status_code, response.json()["code"]) == (status, code)


def test_every_error_has_a_code_and_a_message_and_names_its_field(engineer):
    assert bearer("wrong").get("/api/v1/lines").json()["code"] == "unknown_token"
    assert api_as(engineer).get("/api/v1/nothing").json()["code"] == "not_found"
    assert api_as(engineer).post("/api/v1/assessments", {"line": "x"}).json() == {
        "code": "invalid",
        "message": "line: A valid integer is required.",
        "field": "line",
    }


def test_an_id_too_large_for_the_database_is_not_found(engineer):
    assert api_as(engineer).get(f"/api/v1/network/lines/{2**70}").status_code == 404
