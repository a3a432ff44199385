import pytest

import reliability
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import workflows
from inspections.grid.register import parameters
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import INPUTS
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import observation, push


def test_the_stored_result_is_that_of_the_stored_case(submitted):
    calculation = submitted.calculation
    assert reliability.assess(reliability.parse_case(calculation.case)) == calculation.result | {
        "case": calculation.case
    }


def test_a_grade_that_arrives_while_the_job_waits_makes_it_out_of_date(
    engineer, assessment, tablet, survey, pole
):
    workflows.calculate(engineer, assessment)
    assert not workflows.is_out_of_date(assessment)
    push(tablet, observation(survey, pole, 4, "insulator"))
    run_jobs()
    with pytest.raises(Refusal, match="must be run again"):
        workflows.submit(engineer, assessment)


def test_changing_a_setting_never_changes_a_stored_result(admin, submitted):
    before = submitted.calculation.result
    parameters.change(admin, {"economy": {"discount_rate": 0.02}})
    submitted.calculation.refresh_from_db()
    assert submitted.calculation.result == before
    assert workflows.is_out_of_date(submitted)


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"inputs": {"economy": {"discount_rate": 7}}}, "inputs.economy.discount_rate"),
        ({"inputs": {"components": []}}, "inputs"),
        ({"inputs": {"risk": {"red_from": 11}}}, "inputs.risk"),
        ({"inputs": {"risk": None}}, "inputs.risk"),
        ({"as_of": "2015-01-01"}, "as_of"),
    ],
)
def test_bad_inputs_are_refused_by_name(engineer, graded_line, more, field):
    response = api_as(engineer).post("/api/v1/assessments", {"line": graded_line.pk, "inputs": INPUTS} | more)
    assert (response.status_code, response.json()["field"]) == (400, field)
    assert not graded_line.assessments.exists()
