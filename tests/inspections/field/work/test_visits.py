"""Several findings on one order."""

import pytest
from django.utils import timezone

from inspections.field.fieldwork import attention
from inspections.field.fieldwork.models import Finding
from inspections.field.work import completing, documents, ordering, visits
from inspections.field.work.models import WorkOrder
from tests.documents import pages
from tests.fixtures.accounts import api_as
from tests.fixtures.fieldwork import item, observation, push
from tests.inspections.decisions.assessments.pages import Form, browser_of
from tests.inspections.field.work.test_orders import to_do


@pytest.fixture
def three(survey, line, tablet):
    first, second, third = line.poles.all()
    tree = item(survey, "defect", third, remark="Tree on the line", urgent=True)
    push(tablet, observation(survey, first, 5), observation(survey, second, 5, "crossarm"), tree)
    return list(visits.waiting(line))


def test_one_order_takes_them_all_and_its_completion_ends_them_all(engineer, line, three):
    client, url = browser_of(engineer), f"/lines/{line.pk}/visit"
    assert url in client.get(line.get_absolute_url()).text
    assert "Nothing was ordered" in Form(client, client.get(url)).refused({"findings": []}).text
    Form(client, client.get(url)).save({"findings": [finding.pk for finding in three]})
    order = WorkOrder.objects.get()
    assert to_do(order) == [(0, "pole"), (1, "crossarm")]
    assert {f.order_id for f in attention.with_orders(Finding.objects.all())} == {order.pk}
    assert ordering.order_for_finding(engineer, three[2]) == order
    text = " ".join(pages(documents.pdf(order)))
    assert "Bjørkelia-2: Tree on the line" in text and "58.201000, 8.002000" in text
    completing.complete(engineer, order, timezone.localdate())
    assert sorted(Finding.objects.values_list("resolution", flat=True)) == ["handled", "replaced", "replaced"]


def test_a_finding_is_on_one_order_until_that_is_cancelled(engineer, line, three):
    api, url, ids = api_as(engineer), f"/api/v1/lines/{line.pk}/visit", [finding.pk for finding in three]
    first, again = (api.post(url, {"findings": ids[:2]}).json() for _ in "12")
    assert first == again and first["findings"] == ids[:2]
    for taken in (ids[1:], [ids[2], 999_999]):
        assert api.post(url, {"findings": taken}).json()["code"] == "not_waiting"
    ordering.cancel(engineer, WorkOrder.objects.get(), "No crew.")
    assert api.post(url, {"findings": ids}).json()["findings"] == ids
