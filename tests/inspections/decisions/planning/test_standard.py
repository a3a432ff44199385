"""Screening and plans under the company's standard."""

import datetime
import html

import pytest
from django.utils import timezone

from inspections.decisions.assessments.basis import Basis
from inspections.decisions.planning import pins, plans, wording
from inspections.decisions.planning.following import requests, statuses
from inspections.decisions.planning.models import Plan, Screening
from inspections.field.fieldwork.models import Condition, Survey
from inspections.field.work import completing
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from reliability import expected
from reliability.methods import method_of
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.planning import make_plan, screen
from tests.fixtures.register import make_line
from tests.inspections.decisions.planning.test_following import order_for, poles
from tests.inspections.decisions.planning.test_plans import codes, documents

NOW = timezone.localdate().year


def grade(line, sequence, value, years_ago):
    survey = Survey.objects.create(line=line, date=datetime.date(NOW - years_ago, 1, 1), state="closed")
    component = line.poles.get(sequence=sequence).components.get(kind="pole")
    Condition.objects.create(component=component, survey=survey, grade=value)


@pytest.fixture
def worn(head, department):
    """A young line whose first two poles have grade 4, due in one year and in four. It is excluded."""
    line = make_line("Heia", department, 4, NOW - 20, length_km=5)
    grade(line, 1, 4, 4)
    grade(line, 2, 4, 1)
    pins.put(head, line, "exclude", "Only what is needed")
    return line


def repairs(plan):
    return [
        (e.year and e.year - NOW, e.deadline - NOW, e.components) for e in plan.entries.filter(work="repair")
    ]


def test_screening_never_leaves_a_grade_4(worn):
    screen()
    row = Screening.objects.get()
    assert (row.action, row.policy, row.first_year <= NOW + 1) == ("repair", 4, True)


def test_each_deadline_is_a_row_that_its_assessment_admits_at_the_rows_price(head, engineer, worn):
    plan = make_plan(head, *[1e6] * 5)
    assert repairs(plan) == [(1, 1, poles(1)), (4, 4, poles(2))]
    assert (plan.result["meets_standard"], "breaks_standard" in codes(plan)) == (True, False)
    row = plan.entries.get(year=NOW + 1)
    opened = requests.assess(engineer, row)
    case = Basis(opened.assessment).case
    alternative = next(a for a in case.alternatives if a.id == opened.alternative)
    assert method_of(case).remaining_risk(case, alternative).admissible
    assert expected(case)[alternative.id].total == pytest.approx(plan.result["total"])
    assert round(opened.price) == row.spend
    entries = api_as(head).get(f"/api/v1/plans/{plan.pk}/entries").json()["results"]
    assert [entry["deadline"] for entry in entries] == [NOW + 1, NOW + 4]


def test_a_grade_5_is_paid_before_an_overdue_grade_4_that_shares_its_visit(client, head, engineer, worn):
    grade(worn, 0, 5, 0)
    grade(worn, 3, 4, 6)
    short = make_plan(head, 99_500, 1e6)
    assert [(e.work, e.year - NOW, e.spend) for e in short.entries.filter(deadline=NOW)] == [
        ("grade_5", 0, 99_500),
        ("repair", 1, 49_500),
    ]
    client.force_login(engineer)
    row = make_plan(head, 1e6).entries.get(work="grade_5")
    page = html.unescape(client.post(f"/network/rows/{row.pk}/assess", follow=True).text)
    assert "at 99,500 NOK. With the line's other rows, it is one step of 149,000 NOK." in page


def test_a_deadlines_row_is_done_when_its_own_components_are(head, worn):
    plan = make_plan(head, *[1e6] * 5)
    completing.complete(head, order_for(head, worn, poles(1)), timezone.localdate())
    assert [e.standing.status for e in statuses.attached(plan, plan.entries.all())] == [
        "done",
        "not_assessed",
    ]


def test_a_rows_steps_keep_their_calendar_years_after_new_year(head, worn):
    plan = make_plan(head, *[1e6] * 5)
    plan.result["made_in"] = NOW - 1
    steps = requests.steps_of(plan.entries.first())
    assert [(s["year"], s["replace"]) for s in steps] == [(n, [{"deadline_years": n}]) for n in (0, 3)]


def test_a_plan_that_breaks_the_standard_says_so_first_and_shows_no_total(client, head, worn):
    plan = make_plan(head, *[0] * 6)
    assert [round(year["overdue"]) for year in plan.result["years"]][:5] == [0, 1, 1, 1, 2]
    assert plan.result["total"] > make_plan(head, *[1e6] * 6).result["total"]
    assert codes(plan)[0] == "breaks_standard"
    assert all("Past its deadline" in entry.remarks for entry in plan.entries.all())
    client.force_login(head)
    text, sheets = documents(head, plan)
    for shown in (client.get(plan.get_absolute_url()).text, text):
        assert shown.index("This plan breaks the standard") < shown.index("What the network needs")
        assert f"{plan.result['total']:,.0f}" not in shown
    assert sheets["Network plan"][1][0] == "This plan breaks the standard"
    assert {row[2] for row in sheets["Against simple rules"][1:]} == {""}
    assert wording.tables(plan)["levels"].rows[-1][2] > 0
    assert "Breaks the standard" in client.get("/network/plans").text
    assert api_as(head).get(f"/api/v1/plans/{plan.pk}").json()["result"]["meets_standard"] is False


@pytest.mark.parametrize("method", ["managed", "conditional"])
def test_a_plan_can_begin_next_year_and_no_later(head, engineer, worn, method):
    parameters.change(None, {"method": method})
    grade(worn, 3, 5, 0)
    api = api_as(head)
    for year in (NOW - 1, NOW + 2):
        refused = api.post("/api/v1/plans", {"budgets": [1e6], "first_year": year})
        assert (refused.status_code, refused.json()["field"]) == (400, "first_year")
    api.post("/api/v1/plans", {"budgets": [1e6] * 30, "first_year": NOW + 1})
    run_jobs()
    plan = Plan.objects.get()
    assert (plan.result["years"][0]["year"], "late_in_the_year" in codes(plan)) == (NOW + 1, False)
    row = plan.entries.get(work="grade_5")
    assert (row.year, requests.steps_of(row)[0]["year"]) == (NOW + 1, 0)
    assert {"managed": "due_before", "conditional": "standard_ignored"}[method] in codes(plan)


@pytest.mark.parametrize(("month", "first_year"), [(6, NOW), (7, NOW + 1)])
def test_the_forms_hint_is_the_need_of_the_plan_that_it_makes(
    client, head, worn, department, monkeypatch, month, first_year
):
    grade(make_line("Myra", department, 9, 1950, length_km=1), 1, 5, 0)
    monkeypatch.setattr(timezone, "localdate", lambda *moment: datetime.date(NOW, month, 15))
    screen()
    client.force_login(head)
    page = client.get("/network/plans")
    assert page.context["form"]["first_year"].value() == first_year
    client.post("/network/plans/new", {"budget": "900000", "years": "10", "first_year": first_year})
    run_jobs()
    assert dict(wording.answer(Plan.objects.get()))["What the network needs"] in html.unescape(page.text)


def test_a_plan_for_a_year_that_is_mostly_over_says_so(head, worn):
    plan = plans.make_now([1e6])
    for month, warned in ((6, False), (12, True)):
        plan.created_at = plan.created_at.replace(month=month, day=15)
        assert ("late_in_the_year" in codes(plan)) == warned


def test_unused_money_is_explained(head, worn):
    def explanation(*budgets):
        return dict(wording.answer(make_plan(head, *budgets)))["What this budget buys"]

    assert f"is not used, in {NOW}–{NOW + 1}. No further work would pay." in explanation(1e6, 1e6)
    pins.remove(head, worn)
    Line.objects.update(length_km=0.2)
    parameters.change(None, {"unit_costs": {"replace": {"pole": 200_000}, "renew_per_km": 1_500_000}})
    # A renewal at 300,000 pays only while it spares the repairs, and those years have less.
    sentences = explanation(*[280_000] * 5, 9e6)
    assert "renews" not in sentences
    assert f"needs more than is left in {NOW + 1}, and money does not move" in sentences
