"""What the start page keeps in view: surveys that are due, and a company that is not yet set up."""

import datetime

import pytest
from django.utils import timezone

from inspections.field.fieldwork.models import Survey
from inspections.field.summaries import refreshing
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from tests.fixtures.assessments import grade_all
from tests.fixtures.register import make_line
from tests.inspections.decisions.assessments.pages import Form, browser_of


def ago(years):
    return timezone.localdate() - datetime.timedelta(round(365.25 * years))


@pytest.mark.parametrize(
    ("built", "surveyed", "fields", "due"),
    [
        (66, 9, {}, True),
        (66, 2, {}, False),
        (66, None, {}, True),
        (1, None, {}, False),
        (66, 9, {"next_survey": ago(-1)}, False),
        (66, 9, {"next_survey": ago(9)}, True),  # that date was met, long ago
        (66, 9, {"survey_interval": 10}, False),
        (66, 9, {"survey_interval": 0}, False),
    ],
)
def test_an_imported_line_is_due_by_its_grades(engineer, department, built, surveyed, fields, due):
    line, client = make_line("Old", department, year=ago(built).year, **fields), browser_of(engineer)
    if surveyed:
        grade_all(line, lambda sequence, kind: 2)
        Survey.objects.update(date=ago(surveyed))
    refreshing.catch_up()
    assert client.get("/").context["due"].first == [line] * due
    assert list(client.get("/lines?show=due&order=survey").context["page"]) == [line] * due


def test_the_checklist_stays_until_prices_and_cens_are_entered(admin, engineer, line):
    client = browser_of(admin)

    def left():
        return [
            step.url
            for step in client.get("/").context["checklist"]
            if "figures" in step.url and not step.done
        ]

    assert left() == ["/settings/figures/prices", "/settings/figures/defaults"]
    assert "has yet to enter" in browser_of(engineer).get("/").text
    Form(client, client.get("/settings/figures/prices")).save({"own": "on"})
    parameters.change(admin, {"operation": {"cens_other_per_hour": 9}})
    assert left() == ["/settings/figures/defaults"] and "Getting started" in client.get("/").text
    Line.objects.update(cens_own_per_hour=700)
    assert "Getting started" not in client.get("/").text
