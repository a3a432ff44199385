"""Where a grade 4's deadline shows."""

import datetime

import pytest
from django.utils import timezone

from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.components import replacements
from inspections.field.summaries import refreshing
from inspections.grid.register import parameters
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import make_survey, observation, pull, push
from tests.inspections.decisions.assessments.pages import browser_of


def set_standard(years):
    parameters.change(None, {"standard": {"grade_4_years": years}})


def today_of(user):
    refreshing.catch_up()
    run_jobs()
    return browser_of(user).get("/").text


@pytest.fixture
def worn(line, inspector, tablet):
    """A crossarm that was graded 4 on 1 June three years ago, and again today."""
    set_standard(5)
    pole, today = line.poles.last(), timezone.localdate()
    for date in (datetime.date(today.year - 3, 6, 1), today):
        survey = make_survey(line, inspector, date=date)
        push(tablet, observation(survey, pole, 4, "crossarm"))
        surveys.close(None, survey)
    return pole.components.get(kind="crossarm")


def test_the_pages_and_the_patrol_have_the_deadline_from_the_first_grade_4(
    engineer, inspector, tablet, line, worn
):
    year = timezone.localdate().year
    patrol = surveys.assign(None, line, [inspector], timezone.localdate(), kind="patrol")
    for subject in (worn, worn.pole, line, patrol):
        assert f"Replace by {year + 2}-06-01" in browser_of(engineer).get(subject.get_absolute_url()).text
    pulled, cursor = pull(tablet)
    assert pulled["pole", worn.pole_id]["deadlines"] == {"crossarm": f"{year + 2}-06-01"}
    set_standard(2)
    assert pull(tablet, cursor)[0]["pole", worn.pole_id]["deadlines"] == {"crossarm": f"{year - 1}-06-01"}


def test_an_overdue_grade_4_is_on_today_until_it_is_replaced(engineer, outsider, line, worn):
    assert "past its deadline" not in today_of(engineer)
    set_standard(2)
    assert "Components: 1. Not ordered: 1." in today_of(engineer)
    assert "past its deadline" not in today_of(outsider)
    assert list(browser_of(engineer).get("/lines?show=deadline").context["page"]) == [line]
    assert "Overdue since" in browser_of(engineer).get(worn.pole.get_absolute_url()).text
    replacements.replace(engineer, [worn.pk], timezone.localdate(), "forced")
    assert "past its deadline" not in today_of(engineer)
