import datetime

import pytest
from django.utils import timezone

from inspections.core.base.models import AuditRecord
from inspections.decisions.planning import triggers
from inspections.decisions.planning.models import Screening
from inspections.field.fieldwork import surveys
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.models import Survey
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import grade_all
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.planning import screen
from tests.fixtures.register import make_line

URL = "/api/v1/network/triggers"
OFF = {"score": None, "age": None, "fault_rate": None, "grade_5": False, "unwanted": False, "overdue": False}


def days_ago(days):
    return timezone.localdate() - datetime.timedelta(days)


def proposals(user, **query):
    screen()
    found = api_as(user).get("/api/v1/network/proposals", query).json()["results"]
    return {row["name"]: [reason["code"] for reason in row["reasons"]] for row in found}


def surveyed(name, department, grade=lambda sequence, kind: 2, days=500, year=2000, **fields):
    line = make_line(name, department, year=year, **fields)
    grade_all(line, grade)
    line.surveys.update(date=days_ago(days))
    return line


def test_each_trigger_proposes_its_line_and_can_be_turned_off(head, department):
    surveyed("Sound", department)
    surveyed("Worn", department, lambda sequence, kind: 4)
    surveyed("Rotten", department, lambda sequence, kind: 5 if (sequence, kind) == (1, "pole") else 1)
    surveyed("Old", department, year=1940)
    surveyed("Stormy", department, random_faults_per_km_year=0.5)
    surveyed("Forgotten", department, days=2000)
    surveyed("Late", department, next_survey=days_ago(1))
    surveyed("Just seen", department, lambda sequence, kind: 5, days=20, next_survey=days_ago(1))
    make_line("Unseen", department, year=2020)
    assert proposals(head) == {
        "Worn": ["score"],
        "Rotten": ["grade_5"],
        "Old": ["age"],
        "Stormy": ["fault_rate"],
        "Forgotten": ["overdue"],
        "Late": ["overdue"],
        "Unseen": ["unsurveyed"],
    }
    assert list(proposals(head, reason="age")) == ["Old"]
    assert api_as(head).patch(URL, OFF).status_code == 200
    assert proposals(head) == {"Unseen": ["unsurveyed"]}
    assert proposals(head, reason="age") == {}
    assert AuditRecord.objects.get(object_type="triggers").before["age"] == 60


def test_an_unwanted_component_counts_until_it_is_corrected_or_replaced(head, line, survey, tablet):
    flagged = [observation(survey, p, 2, "conductor", flags=["unwanted_component"]) for p in line.poles.all()]
    push(tablet, *flagged, observation(survey, line.poles.last(), 2, flags=["unwanted_design"]))
    surveys.close(None, survey)
    assert "unwanted" in proposals(head)[line.name]
    assert Screening.objects.get().unwanted == 3
    surveys.reopen(None, survey)
    push(tablet, observation(survey, line.poles.first(), 2, "conductor", supersedes=flagged[0]["id"]))
    last = line.poles.last().components.get(kind="conductor")
    replacements.replace(head, [last.pk], timezone.localdate(), "planned", {"conductor": "bll"})
    screen()
    assert Screening.objects.get().unwanted == 1


def test_a_proposal_links_to_assigning_and_goes_once_a_survey_is_under_way(
    client, engineer, proposed, inspector
):
    client.force_login(engineer)
    page = client.get("/network/proposals").text
    assert "Never surveyed." in page
    assert f'href="/surveys/new?line={proposed.pk}"' in page
    make_survey(proposed, inspector)
    assert proposals(engineer) == {}
    Survey.objects.update(kind="patrol")
    assert list(proposals(engineer)) == [proposed.name]


def test_a_head_edits_the_triggers_and_a_second_editor_is_told(client, head):
    client.force_login(head)
    typed = {
        "score": "3,5",
        "age": "",
        "fault_rate": "0,2",
        "rest_months": "6",
        "overdue": "on",
        "version": 1,
    }
    assert client.post("/network/triggers", typed).status_code == 302
    stored = triggers.current()
    assert (stored.score, stored.age, stored.grade_5, stored.overdue) == (3.5, None, False, True)
    assert "Someone else changed this" in client.post("/network/triggers", typed | {"score": "2"}).text
    assert (
        "It must be from 1 to 5"
        in client.post("/network/triggers", typed | {"score": "6", "version": 2}).text
    )


@pytest.mark.parametrize(
    "body", [{"score": 0}, {"age": "NaN"}, {"rest_months": None}, {"rest_months": 10**30}, []]
)
def test_a_limit_that_makes_no_sense_is_refused(head, body):
    assert api_as(head).patch(URL, body).status_code == 400
    assert triggers.current().version == 1
