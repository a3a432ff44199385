"""What is put up is grade 1 from that day, so that completed work gives the figures that were signed."""

import datetime
import importlib

import pytest
from django.apps import apps
from django.utils import timezone

from inspections.decisions.assessments import acceptance, presentation, workflows
from inspections.decisions.assessments.basis import Basis
from inspections.field.fieldwork.components import replacements, standing
from inspections.field.summaries import refreshing
from inspections.field.summaries.models import Summary
from inspections.field.work import completing
from inspections.grid.register.models import Component
from reliability.score import case_score
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import INPUTS
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.reports import approve
from tests.inspections.decisions.assessments.pages import browser_of


@pytest.mark.parametrize("chosen", ["A1", "A2"])
def test_the_score_after_the_work_is_the_one_that_was_signed(head, engineer, submitted, chosen):
    report, line, today = approve(head, submitted, chosen), submitted.line, timezone.localdate()
    completing.complete(engineer, report.work_orders.get(), today)
    signed, client = (
        pytest.approx(presentation.shown(report.calculation).alternative(report.alternative).score),
        browser_of(engineer),
    )
    case = Basis(workflows.create(engineer, line, INPUTS)).case
    shown = client.get(line.get_absolute_url()).context
    assert (case_score(case), shown["score"], Summary.objects.get().score) == (signed, signed, signed)
    assert shown["surveyed_on"] == Summary.objects.get().surveyed_on == datetime.date(2024, 6, 1)
    assert acceptance.judge(case, today).obstacles == []
    assert not client.get("/lines?show=ungraded").context["page"]
    found = api_as(engineer).get("/ogc/collections/poles/items?pole_grade=1").json()["features"]
    assert [pole["properties"]["pole_grade"] for pole in found] == [1] * (3 if chosen == "A2" else 1)


def test_one_new_pole_is_no_survey_and_the_next_survey_grades_it(
    engineer, line, component, inspector, tablet
):
    day = datetime.date(2020, 5, 1)
    (new,) = replacements.replace(engineer, [component.pk], day, "failed")
    refreshing.catch_up()
    assert Summary.objects.get().surveyed_on is None
    case = Basis(workflows.create(engineer, line, INPUTS)).case
    assert acceptance.judge(case, day).obstacles[0] == "The line has no grades."

    def graded():
        return [(row.id, row.grade, row.graded_on) for row in standing.on_line(line.pk) if row.grade]

    Component.objects.update(put_up_on=None)  # as the first release left it
    migration = importlib.import_module("inspections.grid.register.migrations.0005_work_that_was_recorded")
    migration.date_replacements(apps, None)
    assert graded() == [(new.pk, 1, day)]
    survey = make_survey(line, inspector)
    push(tablet, observation(survey, component.pole, 2))
    assert graded() == [(new.pk, 2, survey.date)]
