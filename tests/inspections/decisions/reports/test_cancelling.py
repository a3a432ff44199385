"""Signing names what it cancels first, and a line has one assessment awaiting approval at a time."""

import datetime
import functools
import random
import re

import pytest
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import workflows as assessing
from inspections.field.work import ordering
from inspections.field.work.models import Intention, WorkOrder
from tests.documents import pages
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import INPUTS, grade_all, submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.reports import decide, sign
from tests.inspections.decisions.assessments.pages import browser_of, read, stored


def order_on(line, by, description):
    """As a merged section brings one: no report of this line has ordered it."""
    order = WorkOrder(line=line, due_date=timezone.localdate(), description=description, created_by=by)
    ordering.place(by, order, [])
    return order


def test_the_pages_the_api_and_the_document_name_what_signing_cancels(head, signing_key, submitted, line):
    order = order_on(line, head, "Renew the section")
    Intention.objects.create(line=line, report_id=9, year=2060, investment=1, description="Cable it")
    report, client = decide(head, submitted, reason="As agreed."), browser_of(head)
    for text in (
        client.get(f"{submitted.get_absolute_url()}/approve").text,
        client.get(report.get_absolute_url()).text,
        pages(report.draft.read())[0],
    ):
        assert f"Work order {order}, due" in text and "The intention for 2060: Cable it" in text
    assert api_as(head).get(f"/api/v1/reports/{report.pk}").json()["cancels"] == [order.pk]
    sign(head, report)
    assert stored(order).state == "cancelled"


def test_an_order_that_the_document_does_not_name_is_not_cancelled(head, submitted, report, line):
    order = order_on(line, head, "Placed meanwhile")
    with pytest.raises(Refusal, match=f"would cancel {order}, which the report does not name"):
        sign(head, report)
    assert (stored(order).state, stored(report).state) == ("open", "unsigned")
    again = decide(head, submitted, report.alternative, reason=report.reason)
    assert again != report and sign(head, again).cancels == [order.pk]


def test_a_line_that_awaits_approval_is_not_assessed_a_second_time(engineer, head, submitted, line):
    assert browser_of(engineer).post(f"/lines/{line.pk}/assess").url == submitted.get_absolute_url()
    draft = assessing.create(engineer, line, INPUTS)
    assert assessing.start(engineer, line) == submitted
    assert f"Assessment {submitted.pk} of this line awaits approval" in read(engineer, draft, "decision")
    assessing.calculate(engineer, draft)
    run_jobs()
    soon = timezone.localdate() + datetime.timedelta(30)
    for attempt in (lambda: assessing.submit(engineer, draft), lambda: assessing.end(engineer, draft, soon)):
        with pytest.raises(Refusal, match=f"Assessment {submitted.pk} of this line awaits approval"):
            attempt()
    assessing.withdraw(engineer, submitted)
    assessing.submit(engineer, draft)
    with pytest.raises(Refusal, match="awaits approval"):
        submit_new(engineer, line)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_whatever_happens_between_decisions_only_what_was_named_goes_and_what_was_priced_is_ordered(
    seed, head, signing_key, engineer, line
):
    chance = random.Random(seed)
    for _round in range(2):
        grade_all(line, functools.cache(lambda *place: chance.choice([2, 3, 4, 4, 5])))
        assessment = submit_new(engineer, line, {"run": {"iterations": 10}})
        chosen = chance.choice(assessment.calculation.case["alternatives"])
        for signed in (False, True):
            report = decide(head, assessment, chosen["id"], reason="As agreed with operations.")
            if not signed and chance.random() < 0.5:
                order_on(line, head, "Placed meanwhile")
                with pytest.raises(Refusal, match="does not name"):
                    sign(head, report)
        before = set(WorkOrder.objects.filter(state="open"))
        sign(head, report)
        front = pages(report.signed.read())[0]
        gone = before - set(WorkOrder.objects.filter(state="open"))
        assert {f"W-{number}" for number in re.findall(r"Work order W-(\d+)", front)} == set(map(str, gone))
        priced = [step["investment"] for step in chosen["steps"] if step["year"] <= 5 and step["investment"]]
        assert [order.investment for order in report.work_orders.order_by("pk")] == priced
