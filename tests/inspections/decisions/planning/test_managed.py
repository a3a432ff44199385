"""Plans under the managed method, and following them."""

import datetime
import html
import re

import pytest
from django.urls import reverse
from django.utils import timezone, translation

from inspections.core.accounts.models import Reminder
from inspections.core.base import files
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import presentation, workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.planning import pins, screening, wording
from inspections.decisions.planning.following import requests, spend, statuses
from inspections.decisions.planning.models import Plan, Request, Screening
from inspections.field.work import completing, offers, ordering
from inspections.field.work.models import Intention, WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Line
from reliability import expected
from tests.documents import pages
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import grade_all
from tests.fixtures.base import run_jobs
from tests.fixtures.planning import make_plan, screen
from tests.fixtures.register import make_line
from tests.fixtures.reports import approve
from tests.inspections.decisions.planning.test_plans import HOSTILE, codes, documents, rows

MANDATED = ("grade_5", 0, 70_000)  # a pole, and the visit


@pytest.fixture
def dear_renewal(round_prices):
    parameters.change(None, {"unit_costs": {"renew_per_km": 5e7}})


def said(plan):
    return " ".join(paragraph for _heading, paragraph in wording.answer(plan))


def statuses_of(plan):
    return [entry.standing.status for entry in statuses.attached(plan, plan.entries.exclude(work="policy"))]


def signed(head, engineer, opened):
    workflows.change(engineer, opened.assessment, inputs={"run": {"iterations": 10}})
    workflows.calculate(engineer, opened.assessment)
    run_jobs()
    workflows.submit(engineer, opened.assessment)
    return approve(head, opened.assessment, opened.alternative)


@pytest.mark.parametrize("standard", [None, {"grade_4_years": 5}])
def test_the_plans_total_and_prices_are_those_of_its_rows_assessments(
    head, engineer, department, round_prices, standard
):
    parameters.change(None, {"standard": standard})
    effects = {"site_effects": {"pole": {"coast": {"yes": 0.3}}}}
    parameters.change(None, {"unit_costs": {"renew_per_km": 700_000}, "renewal": {"loss_kwh": 0.5}} | effects)
    for number, (year, km) in enumerate([(1950, 0.3), (1965, 0.6), (1975, 3), (1990, 3)]):
        line = make_line(
            f"L{number}", department, 6, year, length_km=km, factors={"coast": "yes"} if number else {}
        )
        grade_all(
            line, lambda sequence, kind: 5 if (sequence, kind) == (1, "pole") else 4 if sequence == 2 else 3
        )
    Line.objects.filter(name="L2").update(replace_from_grade=5, survey_interval=4)
    completing.complete(head, offers.order(engineer, Line.objects.get(name="L2")), timezone.localdate())
    pins.put(
        head, Line.objects.get(name="L3"), "repair", "With the road works", timezone.localdate().year + 2
    )
    made, totals = make_plan(head, *[2e6] * 10), {}
    for entry in made.entries.all():
        opened = requests.assess(engineer, entry)
        case = Basis(opened.assessment).case
        (own,) = (a for a in case.alternatives if a.id == opened.alternative)
        assert entry.work == "policy" or entry.spend in [
            round(step.investment) for step in expected(case)[own.id].steps
        ]
        totals[entry.line_id] = expected(case)[own.id].total
    assert {entry.basis for entry in made.entries.all()} == {"mandated", "pinned", "chosen"}
    # Under the standard, the line whose order is completed has nothing left to choose.
    assert len(totals) == Assessment.objects.count() == (3 if standard else 4)
    totals |= dict(Screening.objects.exclude(pk__in=totals).values_list("pk", "total"))
    assert made.result["total"] == pytest.approx(sum(totals.values()), rel=1e-9)


@pytest.mark.slow
def test_a_row_goes_from_not_assessed_to_done_and_the_spend_follows(
    client, head, engineer, no_standard, dear_renewal, graded_line
):
    pins.put(head, graded_line, "exclude", "Only what is mandated")
    made = make_plan(head, 200_000, 200_000)
    assert (rows(made), statuses_of(made)) == ([MANDATED], ["not_assessed"])
    client.force_login(head)
    row = made.entries.get()
    client.post(f"{made.get_absolute_url()}/ask", {"entries": [row.pk], "engineer": engineer.pk})
    assert statuses_of(made) == ["asked_for"]

    client.force_login(engineer)
    assert f"/network/rows/{row.pk}/assess" in client.get("/").text
    for _click in range(2):
        assert "here, at 70,000 NOK." in client.post(f"/network/rows/{row.pk}/assess", follow=True).text
    opened = Request.objects.get()
    assert (Assessment.objects.count(), requests.waiting_for(engineer).count()) == (1, 0)
    report = signed(head, engineer, opened)
    assert statuses_of(made) == ["ordered"]
    assert [year.ordered for year in spend.by_year(made)] == [70_000, 0]
    assert [(work, price) for work, _year, price in rows(make_plan(head, 200_000, 200_000))] == [
        ("order", 70_000)
    ]

    completing.complete(head, report.work_orders.get(), timezone.localdate())
    first, second = spend.by_year(made)
    assert (first.ordered, second.ordered, first.done, first.left) == (0, 0, 70_000, 130_000)
    assert api_as(head).get(f"/api/v1/plans/{made.pk}/entries").json()["results"][0]["status"] == "done"
    again = make_plan(head, 200_000, 200_000)
    assert (rows(again), spend.by_year(again)[0].done) == ([], 0)
    assert again.result["total"] == pytest.approx(made.result["total"] - 70_000, rel=1e-6)


def test_a_far_renewal_is_assessed_and_then_signed_and_leaves_the_line_free(head, engineer, line):
    pins.put(head, line, "renew", "With the road works", timezone.localdate().year + 8)
    made = make_plan(head, *[5e6] * 10)
    opened = requests.assess(engineer, made.entries.get())
    workflows.change(engineer, opened.assessment, inputs={"run": {"iterations": 10}})
    workflows.calculate(engineer, opened.assessment)
    assert statuses_of(made) == ["asked_for"]
    run_jobs()
    assert statuses_of(made) == ["assessed"]
    workflows.submit(engineer, opened.assessment)
    approve(head, opened.assessment, opened.alternative)
    assert (statuses_of(made), Intention.objects.count()) == (["signed"], 1)
    assert rows(make_plan(head, *[5e6] * 10)) == rows(made)


def test_a_renewal_next_year_shows_its_price_for_signing_and_binds_next_years_money(
    client, head, engineer, dear_renewal, line
):
    pins.put(head, line, "renew", "With the road works", timezone.localdate().year + 1)
    made = make_plan(head, 5e8, 5e8)
    row = made.entries.get()
    opened = requests.assess(engineer, row)
    workflows.change(engineer, opened.assessment, inputs={"run": {"iterations": 10}})
    workflows.calculate(engineer, opened.assessment)
    run_jobs()
    workflows.submit(engineer, opened.assessment)
    client.force_login(head)
    page = client.get(f"{opened.assessment.get_absolute_url()}/approve").text
    assert f"0\xa0NOK now; {row.spend:,.0f}\xa0NOK in year 1" in page
    report = approve(head, opened.assessment, opened.alternative, language="nb")
    assert f"Price in year 1</dt><dd><strong>{row.spend:,.0f}" in client.get(report.get_absolute_url()).text
    assert [year.ordered for year in spend.by_year(made)] == [0, row.spend]
    text = " ".join(pages(files.read(report.signed.name)))
    assert (f"Som i nettplan {made}" in text, "As in network" in text) == (True, False)


@pytest.mark.parametrize("method", ["managed", "conditional"])
def test_a_screenings_alternatives_are_named_in_the_readers_language(method, graded_line):
    parameters.change(None, {"method": method})
    screen()
    named = {}
    for language in ("en", "nb"):
        with translation.override(language):
            listed = screening.assessment_inputs(Screening.objects.get())["alternatives"]
            named[language] = [own["name"] for own in listed]
    assert set(named["en"]).isdisjoint(named["nb"])
    with translation.override("nb"):
        assert [presentation.name(name) for name in named["en"]] == named["nb"]
        assert presentation.name("Renew in 2030. Ask Kari") == "Renew in 2030. Ask Kari"


def test_rows_are_found_by_their_status_and_their_line(client, head, engineer, dear_renewal, department):
    for name in ("Øya", "Heia", "Myra"):
        line = make_line(name, department)
        grade_all(line, lambda sequence, kind: 5 if (sequence, kind) == (1, "pole") else 1)
        pins.put(head, line, "exclude", "Only what is mandated")
    made = make_plan(head, 1e6)
    requests.ask(head, made.entries.filter(line__name="Heia"), engineer)
    Line.objects.update(replace_from_grade=5)
    offers.order(engineer, Line.objects.get(name="Myra"))
    client.force_login(head)

    def found(query):
        return [row.line.name for row in client.get(f"{made.get_absolute_url()}?{query}").context["entries"]]

    assert [found(f"status={status}") for status in ("not_assessed", "asked_for", "ordered", "done")] == [
        ["Øya"], ["Heia"], ["Myra"], [],
    ]  # fmt: skip
    assert (found("q=øya"), len(found("status=nonsense"))) == (["Øya"], 3)


def test_a_budget_beside_the_plans_can_be_made_a_plan(client, head, dear_renewal, graded_line):
    screen()
    made = make_plan(head, *[10_000] * 3)
    client.force_login(head)
    link = re.search(r'href="([^"]+)">New plan: Just the need', client.get(made.get_absolute_url()).text)[1]
    page = client.get(html.unescape(link))
    assert "What the network needs in" in page.text
    client.post(reverse("plan_new"), page.context["form"].initial)
    run_jobs()
    for year in Plan.objects.exclude(pk=made.pk).get().result["years"]:
        assert (year["shortfall"], 0 <= year["budget"] - year["need"] < 1000) == (0, True)


@pytest.mark.parametrize(
    ("need", "shown"),
    [
        ((34.645e6, 40.64e6, 3.04e6), ["78.3 million", "34.7 million", "40.6 million", "3.0 million"]),
        ((346.4e6, 406.3e6, 30.3e6), ["783 million", "347 million", "406 million", "30 million"]),
        ((4_440, 5_430, 70_000), ["79,900", "4,500", "5,400", "70,000"]),
    ],
)
def test_the_needs_parts_add_up_as_they_are_printed(head, line, need, shown):
    made = make_plan(head, 0)
    made.result["need"] = dict(zip(("replacements", "visits", "committed"), need, strict=True))
    assert re.findall(r"(\d[\d,.]*(?: million)?) NOK", said(made))[:4] == shown


def test_asking_takes_rows_and_an_engineer_of_their_department(
    client, head, engineer, outsider, plan, settings
):
    settings.EMAIL_HOST, engineer.email = "mail.invalid", "engineer@example.com"
    engineer.save()
    client.force_login(head)
    url, row = f"{plan.get_absolute_url()}/ask", plan.entries.first()
    assert "Tick the rows" in client.post(url, {"engineer": engineer.pk}).text
    refused = client.post(url, {"entries": [row.pk], "note": "Kept"}).text
    assert all(part in refused for part in ("Choose an engineer", "Kept", " checked>"))
    with pytest.raises(Refusal, match="is no engineer in the department"):
        requests.ask(head, [row], outsider)
    assert not Request.objects.exists()
    for note in ("First", HOSTILE):
        client.post(
            url, {"entries": [e.pk for e in plan.entries.all()], "engineer": engineer.pk, "note": note}
        )
    assert (Request.objects.get().note, "<b>" in client.get("/network/requests").text) == (HOSTILE, False)
    assert f"to assess {row.line}" in Reminder.objects.filter(user=engineer).last().text
    client.post(f"/network/requests/{Request.objects.get().pk}/withdraw")
    assert set(statuses_of(plan)) == {"not_assessed"}


def test_a_budget_below_the_need_is_a_debt_on_the_page_and_in_the_documents(
    client, head, dear_renewal, graded_line
):
    Line.objects.update(name=HOSTILE)
    poor, rich = (make_plan(head, *[budget] * 5) for budget in (10_000, 1e6))
    years = poor.result["years"]
    assert years[-1]["shortfall"] == sum(year["need"] - 10_000 for year in years)
    assert (poor.result["saving"], "shortfall" in codes(poor)) == (0, True)
    assert poor.result["total"] >= rich.result["total"]
    own, met = poor.result["scenarios"][:2]
    assert own["danger_years"][-1] > met["danger_years"][-1]
    client.force_login(head)
    text, sheets = documents(head, poor)
    for shown in (client.get(poor.get_absolute_url()).text, text):
        parts = ["What the network needs", "a debt, and no saving", "Budgets side by side", "Optimality gap"]
        assert sorted(parts, key=shown.index) == parts
    assert [row[0] for row in sheets["Network plan"][1:3]] == [
        "This plan breaks the standard",
        "What the network needs",
    ]
    assert sheets["Work"][1][1] == HOSTILE
    assert "covers the need in every year" in said(rich)
    for year in api_as(head).get(f"/api/v1/plans/{rich.pk}").json()["result"]["years"]:
        assert year["spend"] == sum(
            year[key] for key in ("approved", "mandated", "pinned", "chosen", "upkeep")
        )


def test_where_no_renewal_pays_the_plan_names_the_price_at_which_one_would(head, dear_renewal, department):
    make_line("Old", department, 10, 1950, length_km=1)
    made = make_plan(head, *[1e7] * 10)
    assert "No renewal pays within the plan at 50 million NOK a kilometre. The first would" in said(made)
    for factor, lines in ((1.001, 0), (0.999, 1)):
        parameters.change(
            None, {"unit_costs": {"renew_per_km": made.result["renewal"]["first_pays_at"] * factor}}
        )
        assert make_plan(head, *[1e7] * 10).entries.filter(work="renew").count() == lines


def test_an_order_with_no_price_of_its_own_takes_the_unit_costs_and_one_visit(
    head, engineer, no_standard, dear_renewal, work_order
):
    pins.put(head, work_order.line, "exclude", "Only what is needed")
    WorkOrder.objects.update(due_date=timezone.localdate())
    assert rows(make_plan(head, 1e6)) == [("order", 0, 70_000)]
    ordering.cancel(head, work_order, "By mistake")
    assert rows(make_plan(head, 1e6)) == [MANDATED]
    Line.objects.update(replace_from_grade=5)
    offers.order(engineer, work_order.line, timezone.localdate())
    assert rows(make_plan(head, 1e6)) == [("order", 0, 70_000)]


def test_defaults_are_named_until_the_company_has_its_own(db):
    assert "the cost of a visit" in wording.cautions()[0]["message"]
    parameters.change(None, {"upkeep": {"visit_cost": 40_000}})
    assert "the cost of a visit" not in wording.cautions()[0]["message"]


def test_an_empty_network_and_a_line_that_makes_no_case_are_answered(client, head, department):
    client.force_login(head)
    made = make_plan(head, 0)
    assert "There are no lines to plan" in client.get(made.get_absolute_url()).text
    assert "There are no lines to plan" in documents(head, made)[0]
    for name in "ABC":
        make_line(name, department)
    Component.objects.filter(pole__line__name="B", kind="pole").update(material="bamboo")
    screen()
    assert [bool(row.problem) for row in Screening.objects.order_by("line__name")] == [False, True, False]
    assert "not_screened" in codes(make_plan(head, 0))


def test_a_plan_from_before_the_method_still_opens_and_leads_to_its_assessment(
    client, head, engineer, conditional, graded_line
):
    made = make_plan(head, 20_000, 0, 500_000)
    del made.result["method"]
    Plan.objects.update(result=made.result, created_at=made.created_at - datetime.timedelta(1))
    opened = requests.assess(engineer, made.entries.get(work="grade_5"))
    assert opened.price == 20_000
    parameters.change(None, {"method": "managed"})
    screen()
    client.force_login(head)
    assert "Optimality gap" in client.get(made.get_absolute_url()).text
    assert "No outage share is adopted" in documents(head, made)[0]
    result = api_as(head).get(f"/api/v1/plans/{made.pk}").json()["result"]
    assert result == made.result | {"method": "conditional"}
