"""A signed policy becomes the line's own, and is used."""

import datetime

import pytest
from django.utils import timezone

from inspections.decisions.assessments import workflows
from inspections.decisions.assessments.basis import Basis
from inspections.field.work import completing
from inspections.field.work.models import WorkOrder
from inspections.grid.register import parameters
from tests.documents import pages
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import grade_all, submit_new
from tests.fixtures.reports import approve
from tests.inspections.decisions.assessments.pages import Form, browser_of, stored

QUICK = {"run": {"iterations": 10}}


def policy(line):
    return stored(line).replace_from_grade, line.survey_interval, line.patrol_interval


def test_a_grade_4_found_later_is_offered_for_one_order(head, engineer, line):
    api, url, client = api_as(engineer), f"/api/v1/lines/{line.pk}/offer", browser_of(engineer)
    grade_all(line, lambda sequence, kind: 2)
    approve(head, submit_new(engineer, line, QUICK), "A0")
    assert (policy(line), WorkOrder.objects.count()) == ((4, 5, 1), 0)
    assert api.post(url).json()["code"] == "nothing_offered"

    grade_all(line, lambda sequence, kind: 4 if (sequence, kind) in ((1, "pole"), (2, "insulator")) else 3)
    offered = api.get(url).json()["components"]
    assert len(offered) == 2
    for place in ("/", "/work-orders", line.get_absolute_url()):
        assert f"/lines/{line.pk}/offer" in client.get(place).text
    Form(client, client.get(f"/lines/{line.pk}/offer")).save()
    order = WorkOrder.objects.get()
    assert sorted(order.items.to_do().values_list("component", flat=True)) == sorted(offered)
    assert order.due_date == timezone.localdate() + datetime.timedelta(365)
    assert "The line's policy" in pages(api.get(f"/api/v1/work-orders/{order.pk}/pdf").getvalue())[0]
    assert api.get(url).json()["components"] == []
    assert Basis(workflows.start(engineer, line)).case.operation.replace_from_grade == 4


@pytest.mark.usefixtures("no_standard")
def test_a_policy_of_grade_5_offers_a_4_only_where_people_pass(head, engineer, line):
    url = f"/api/v1/lines/{line.pk}/offer"
    grade_all(line, lambda sequence, kind: 2)
    approve(head, submit_new(engineer, line, QUICK), "A0")
    grade_all(line, lambda sequence, kind: 4 if kind == "pole" else 2)
    (item,) = api_as(head).post(url).json()["items"]
    assert item["pole"] == line.poles.get(exposed=True).pk
    parameters.change(None, {"standard": {"grade_4_years": 5}})
    assert len(api_as(head).get(url).json()["components"]) == 2


def test_a_cables_policy_waits_until_the_overhead_line_is_gone(head, engineer, graded_line):
    cable = {"year": 0, "replace": [], "underground": True, "investment": 1e6}
    cable["operation"] = {"survey_interval": 0, "patrol_interval": 0}
    listed = [{"id": "A0", "steps": []}, {"id": "C", "steps": [cable]}]
    approve(head, submit_new(engineer, graded_line, QUICK | {"alternatives": listed}), "C")
    order = WorkOrder.objects.get()
    assert (policy(graded_line), order.items.count()) == ((4, 5, 1), 15)
    completing.complete(engineer, order, timezone.localdate())
    assert policy(graded_line) == (4, 0, 0)


def test_a_conditional_report_sets_no_policy(conditional, signed_report):
    assert policy(signed_report.assessment.line) == (None, None, None)
