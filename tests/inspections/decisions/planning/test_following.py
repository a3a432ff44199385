"""Where a plan's rows stand, and the spend against it, when the work does not go just as planned."""

import datetime
import random

import pytest
from django.utils import timezone

from inspections.decisions.assessments import workflows
from inspections.decisions.planning import pins
from inspections.decisions.planning.following import requests, spend, statuses
from inspections.decisions.planning.models import Entry, Plan
from inspections.field.work import completing, ordering
from inspections.field.work.models import WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Pole
from tests.fixtures.assessments import INPUTS, grade_all, submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.planning import make_plan
from tests.fixtures.reports import approve
from tests.inspections.field.work.test_orders import approved, step


@pytest.fixture
def worn_line(head, line, round_prices):
    """The first pole has grade 5, and the second has grade 4 where people pass beneath."""
    grade_all(line, lambda sequence, kind: {1: 5, 2: 4}.get(sequence, 1) if kind == "pole" else 1)
    Pole.objects.filter(sequence=2).update(exposed=True)
    pins.put(head, line, "exclude", "Only what is mandated")
    return line


def status(plan, **row):
    return statuses.attached(plan, plan.entries.filter(**row))[0].standing.status


def poles(*sequences):
    standing = Component.objects.standing().filter(kind="pole", pole__sequence__in=sequences)
    return list(standing.values_list("pk", flat=True))


def order_for(user, line, components, **fields):
    due = timezone.localdate()
    order = WorkOrder(
        line=line, due_date=due, created_by=user, new_materials=parameters.company().new_materials, **fields
    )
    ordering.place(user, order, components)
    return order


def everything():
    return list(Component.objects.standing().values_list("pk", flat=True))


@pytest.mark.parametrize("from_a_release", [False, True])
def test_a_row_is_done_only_when_none_of_its_components_stands(head, worn_line, from_a_release):
    plan, today = make_plan(head, 1e6), timezone.localdate()
    if from_a_release:
        Entry.objects.update(components=None)
    first = order_for(head, worn_line, poles(1))
    assert status(plan) == "not_assessed"
    completing.complete(head, first, today)
    assert status(plan) == "not_assessed"
    second = order_for(head, worn_line, poles(2))
    assert status(plan) == "ordered"
    ordering.cancel(head, second, "By mistake")
    assert status(plan) == "not_assessed"
    completing.complete(head, order_for(head, worn_line, poles(2)), today)
    assert status(plan) == "done"


def test_a_renewal_is_not_done_by_an_order_for_a_part_of_the_line(head, line):
    today = timezone.localdate()
    pins.put(head, line, "renew", "With the road works", today.year)
    plan = make_plan(head, 1e7)
    completing.complete(head, order_for(head, line, poles(1, 2, 3), report_id=1), today)
    assert status(plan, work="renew") == "not_assessed"
    grade_all(line, lambda sequence, kind: 4)
    completing.complete(head, order_for(head, line, everything(), report_id=2), today)
    assert status(plan, work="renew") == "done"


@pytest.mark.parametrize(("how", "orders"), [("like_for_like", 2), ("underground", 1)])
def test_a_renewal_is_done_with_the_last_order_of_its_step(head, engineer, line, how, orders):
    today = timezone.localdate()
    Component.objects.filter(kind="conductor", pole__sequence=1).update(material="acsr")
    pins.put(head, line, "renew", "With the road works", today.year)
    plan = make_plan(head, 1e7)
    seen = []
    for order in approved(head, engineer, line, step(0, [{}]) | {how: True}):
        seen.append(status(plan, work="renew"))
        completing.complete(head, order, today)
    assert [*seen, status(plan, work="renew")] == ["ordered"] * orders + ["done"]


def test_the_row_of_an_order_that_is_cancelled_says_so(head, work_order):
    plan = make_plan(head, 1e6, 1e6)
    ordering.cancel(head, work_order, "By mistake")
    assert status(plan, work="order") == "cancelled"


@pytest.mark.parametrize("submitted_first", [False, True])
def test_a_request_is_answered_by_an_assessment_that_was_there_before(
    head, engineer, graded_line, submitted_first
):
    assessment = (submit_new if submitted_first else workflows.create)(engineer, graded_line, INPUTS)
    workflows.create(engineer, graded_line, INPUTS)
    pins.put(head, graded_line, "renew", "With the road works", timezone.localdate().year + 8)
    plan = make_plan(head, *[1e7] * 10)
    requests.ask(head, plan.entries.filter(work="renew"), engineer)
    assert status(plan, work="renew") == "asked_for"
    if not submitted_first:
        workflows.calculate(engineer, assessment)
        run_jobs()
        assert (status(plan, work="renew"), requests.waiting_for(engineer).count()) == ("assessed", 0)
        workflows.submit(engineer, assessment)
    approve(head, assessment, "A1")
    assert (status(plan, work="renew"), requests.waiting_for(engineer).count()) == ("signed", 0)


@pytest.mark.parametrize("days", [3, 400])
def test_work_that_is_dated_before_the_plan_counts_in_its_first_year(head, worn_line, days):
    order = order_for(head, worn_line, poles(1), investment=90_000)
    WorkOrder.objects.update(created_at=timezone.now() - datetime.timedelta(500))
    plan = make_plan(head, 1e6, 1e6)
    order.refresh_from_db()
    completing.complete(head, order, timezone.localdate() - datetime.timedelta(days))
    assert [(year.ordered, year.done) for year in spend.by_year(plan)] == [(0, 90_000), (0, 0)]
    assert spend.by_year(make_plan(head, 1e6))[0].done == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_decisions_order_counts_for_its_whole_price_in_whatever_steps_it_is_done(head, worn_line, seed):
    chance, today = random.Random(seed), timezone.localdate()
    urgent = order_for(head, worn_line, poles(1))
    renewal = order_for(head, worn_line, everything(), investment=1_200_000, report_id=1)
    plan = make_plan(head, 2e6)
    later_plan = None
    while open_orders := list(WorkOrder.objects.filter(state="open", items__state="ordered").distinct()):
        order = chance.choice(open_orders)
        left = list(order.items.to_do().values_list("component", flat=True))
        completing.complete(head, order, today, components=chance.sample(left, chance.randint(1, len(left))))
        (year,) = spend.by_year(plan)
        assert year.ordered + year.done == pytest.approx(1_200_000 + 70_000, abs=2)
        if later_plan is None:
            later_plan, to_do = make_plan(head, 2e6), year.ordered
    assert {order.state for order in WorkOrder.objects.filter(pk__in=[urgent.pk, renewal.pk])} == {
        "completed"
    }
    assert (year.ordered, year.done) == (0, 1_270_000)
    assert spend.by_year(Plan.objects.get(pk=later_plan.pk))[0].done == pytest.approx(to_do, abs=2)
