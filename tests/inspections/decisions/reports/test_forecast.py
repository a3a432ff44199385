"""The report under the managed method."""

import pytest

from inspections.grid.register import parameters
from tests.documents import pages
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import submit_new
from tests.fixtures.reports import approve


def printed(head, engineer, line, **more):
    assessment = submit_new(engineer, line, {"run": {"iterations": 100}})
    result = assessment.calculation.result
    report = approve(head, assessment, result["recommendation"]["alternative"], **more)
    first, *rest = pages(api_as(head).get(f"/api/v1/reports/{report.pk}/pdf").getvalue())
    return result, first, " ".join(rest)


def test_page_one_has_the_verdict_and_the_engineers_part_has_the_rest(admin, head, engineer, graded_line):
    parameters.change(
        admin, {"economy": {"discount_rate": 0.05}, "unit_costs": {"replace": {"pole": 25_000}}}
    )
    result, first, rest = printed(head, engineer, graded_line)
    assert result["confidence"]["sentence"].split(":")[0] in first.partition("How sure this is")[2]
    assert "piecemeal" in rest.partition("Reasoning")[2].partition("Assumptions")[0]
    assert "outage share" not in (first + rest).lower()
    assert ("conditional" in first, rest.count("the conditional method")) == (False, 1)
    total = result["alternatives"][0]["expected"]["total"]
    assert f"{round(total, -3):,.0f}" in rest and f"{total:,.0f}" not in first + rest
    (pole,) = (row for row in result["ageing"] if row["kind"] == "pole")
    for wanted in (
        f"26 → {pole['scales_after'][0]:.0f}",
        "Components by grade, year by year",
        "Years at grade 5",
    ):
        assert wanted in rest
    assert "50,000 (Stolpe's default)" in rest and "2.00 % (Stolpe's default)" in rest
    assert "pole Entered 25,000" in rest and "5.00 % (Stolpe" not in rest


@pytest.mark.usefixtures("conditional")
def test_a_conditional_report_marks_its_defaults_too(head, engineer, graded_line):
    assert "40,000 (Stolpe's default)" in printed(head, engineer, graded_line)[2]


def test_the_forecast_is_in_bokmal_too(head, engineer, graded_line):
    _result, first, rest = printed(head, engineer, graded_line, language="nb")
    assert "Hvor sikkert svaret er" in first and "Studiens lesning" in rest
