"""Pages, the API, the layers and the check for doubtful grades, under the managed method."""

import pytest
from django.utils import timezone

from inspections.decisions.assessments import workflows
from inspections.field.fieldwork.components import plausibility
from inspections.field.fieldwork.models import Doubt
from inspections.grid.register import parameters
from inspections.grid.register.models import Component
from inspections.integration.files.datasets import COLLECTIONS
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.inspections.decisions.assessments.pages import browser_of


def test_every_place_gives_the_assessments_years_to_grade_5(admin, engineer, graded_line, pole, component):
    calculation = workflows.calculate(
        engineer, workflows.create(engineer, graded_line, {"run": {"iterations": 1}})
    )
    run_jobs()
    calculation.refresh_from_db()
    assessed = dict(zip(calculation.component_ids, calculation.result["components"], strict=True))
    url = f"/api/v1/lines/{graded_line.pk}/components"
    listed = api_as(engineer).get(url).json()
    for row in listed:
        for key in ("years_to_grade_5", "grade_5_within_5_years"):
            assert row[key] == pytest.approx(assessed[row["id"]].get(key))

    insulator = pole.components.get(kind="insulator")
    shown = browser_of(engineer).get(insulator.get_absolute_url()).context
    assert shown["after"].years_to_grade_5 == pytest.approx(assessed[insulator.pk]["years_to_grade_5"])
    assert shown["grades"]["series"][4]["values"][5] == round(
        assessed[insulator.pk]["grade_5_within_5_years"], 4
    )
    assert "Mean years to grade 5" in browser_of(engineer).get(pole.get_absolute_url()).text

    last = graded_line.poles.last()
    (feature,) = COLLECTIONS["poles"].load([last.pk])
    own = [row for row in listed if row["pole_id"] == last.pk and row["theta"]]
    assert feature.properties["years_to_grade_5"] == round(min(row["years_to_grade_5"] for row in own), 1)
    assert (
        max(row["grade_5_within_5_years"] for row in own) < feature.properties["grade_5_within_5_years"] < 1
    )

    parameters.change(admin, {"method": "conditional"})  # the fields of programs do not follow the method
    assert api_as(engineer).get(url).json() == listed


@pytest.mark.parametrize(
    ("method", "age", "grade", "doubted"),
    [
        ("managed", 10, 3, True),
        ("conditional", 10, 3, False),
        ("managed", 100, 2, True),
        ("managed", 45, 5, False),
        ("managed", 61, 2, False),
        ("managed", 5, 2, False),
    ],
)
def test_a_doubtful_grade_is_judged_by_the_companys_method(
    line, inspector, tablet, pole, method, age, grade, doubted
):
    parameters.change(None, {"method": method})
    Component.objects.update(installed_year=timezone.localdate().year - age)
    push(tablet, observation(make_survey(line, inspector, date=timezone.localdate()), pole, grade))
    plausibility.catch_up()
    assert Doubt.objects.filter(reason="age").exists() is doubted
