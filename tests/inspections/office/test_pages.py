import datetime
import html
import json
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from inspections.field.fieldwork import surveys
from inspections.grid.register.models import Line
from reliability.defaults import KINDS
from tests.fixtures.accounts import api_as
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line

HOSTILE = "<script>alert(1)</script><b>&=1+1"


@pytest.fixture
def page(client, engineer):
    client.force_login(engineer)
    return client


def test_the_start_page_shows_each_person_what_needs_them(page, submitted, head, inspector):
    assert page.get("/").context["findings"].total == 1
    assert not page.get("/").context["to_approve"]
    page.force_login(head)
    assert page.get("/").context["to_approve"].first == [submitted]
    page.force_login(inspector)
    assert page.get("/").url == "/field/"


def test_a_line_is_due_until_a_survey_is_under_way_or_done(page, line, inspector):
    today = timezone.localdate()
    surveys.close(None, make_survey(line, inspector, date=today - datetime.timedelta(400)))
    Line.objects.update(next_survey=today + datetime.timedelta(30))
    assert page.get("/").context["due"].first == [line]
    survey = make_survey(line, inspector, date=today)
    assert not page.get("/").context["due"]
    surveys.close(None, survey)
    assert not page.get("/").context["due"]


@pytest.mark.parametrize(
    "query", ["q=bjØrk", "q=BJØRKELIA", "q=Bjørkelia-1", "show=5", "show=mine&order=score"]
)
def test_lines_are_found_by_name_pole_and_state(page, graded_line, department, query):
    make_line("Other", department)
    assert list(page.get(f"/lines?{query}").context["page"]) == [graded_line]


@pytest.mark.usefixtures("conditional")
def test_a_components_page_shows_its_survival_before_and_after_its_grade(
    page, line, inspector, tablet, pole, component
):
    push(tablet, observation(make_survey(line, inspector, date=timezone.localdate()), pole, 5))
    chart = json.loads(
        html.unescape(re.search('data-chart="(.*?)"', page.get(component.get_absolute_url()).text)[1])
    )
    before, after = (series["values"][5] for series in chart["series"])
    age = timezone.localdate().year - 1960
    assert before == pytest.approx(
        2.718281828 ** ((age / 73.83) ** 4.65 - ((age + 5) / 73.83) ** 4.65), abs=1e-5
    )
    assert after == 0.59


def test_names_and_remarks_stay_text(page, line, tablet, survey, pole, component):
    Line.objects.update(name=HOSTILE, station=HOSTILE)
    push(tablet, observation(survey, pole, 5, remark=HOSTILE))
    for url in (
        "/",
        "/lines",
        line.get_absolute_url(),
        pole.get_absolute_url(),
        component.get_absolute_url(),
    ):
        text = page.get(url).text
        assert html.escape(HOSTILE) in text
        assert "<script>alert" not in text


@pytest.mark.parametrize("url", ["/", "/lines", "/lines/map", "/lines/{}", "/lines/{}/map"])
def test_the_number_of_queries_does_not_grow_with_the_network(page, department, inspector, tablet, url):
    def queries(name, poles):
        line = make_line(name, department, poles=poles)
        survey = make_survey(line, inspector)
        push(tablet, *(observation(survey, pole, 5, kind) for pole in line.poles.all() for kind in KINDS))
        page.get("/lines")
        with CaptureQueriesContext(connection) as captured:
            assert page.get(url.format(line.pk)).status_code == 200
        return len(captured)

    assert queries("Small", 1) == queries("Large", 8) <= 32


def test_an_engineer_edits_a_lines_figures_and_a_second_edit_is_not_lost_silently(page, line, colleague):
    typed = {"loss_kwh": "1 350 000", "switching_minutes": "6,56", "version": 1}
    api_as(colleague).patch(f"/api/v1/lines/{line.pk}/settings", {"cens_own_per_hour": 700})
    refused = page.post(f"/lines/{line.pk}/edit", typed)
    assert refused.context["form"].errors["cens_own_per_hour"] == ["Stored now: 700"]
    assert 'value="1 350 000"' in refused.text
    page.post(f"/lines/{line.pk}/edit", typed | {"cens_own_per_hour": "700", "version": 2})
    line.refresh_from_db()
    assert (line.loss_kwh, line.switching_minutes, line.cens_own_per_hour) == (1_350_000, 6.56, 700)


def test_only_an_admin_moves_a_line_and_its_engineer_must_belong_there(line, engineer, admin, outsider):
    url, north = f"/api/v1/lines/{line.pk}/settings", outsider.departments.get().pk
    assert api_as(engineer).patch(url, {"department": north}).status_code == 403
    assert api_as(admin).patch(url, {"department": north}).json()["field"] == "engineer"
    assert api_as(admin).patch(url, {"department": north, "engineer": outsider.pk}).status_code == 200
    assert api_as(admin).patch(url, {"loss_kwh": -1}).json()["field"] == "loss_kwh"


def test_an_engineer_records_a_poles_exposure(page, pole):
    page.post(f"/poles/{pole.pk}/exposure", {"exposed": "false"})
    pole.refresh_from_db()
    assert pole.exposed is False
