"""What is particular to plans under the conditional method."""

import pytest
from django.utils import timezone

from inspections.decisions.planning import wording
from inspections.field.work import ordering
from inspections.field.work.models import WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from reliability.defaults import MODELLED_KINDS
from reliability.network.interface import BUDGET_LEVELS
from tests.fixtures.accounts import api_as
from tests.fixtures.base import run_jobs
from tests.fixtures.planning import make_plan, screen
from tests.fixtures.register import make_line
from tests.inspections.decisions.planning.test_plans import HOSTILE, codes, documents, rows

pytestmark = pytest.mark.usefixtures("conditional")


@pytest.fixture
def dear_renewal(db):
    parameters.change(None, {"unit_costs": {"renew_per_km": 1e9, "replace": {"conductor": 1e6}}})


def test_the_api_makes_a_plan_with_a_budget_for_each_year(head, graded_line):
    api = api_as(head)
    asked = api.post("/api/v1/plans", {"budgets": [20_000, 0, 500_000]})
    url = f"/api/v1/plans/{asked.json()['id']}"
    assert (asked.status_code, asked.json()["result"], api.get(f"{url}/pdf").status_code) == (202, None, 409)
    run_jobs()
    result, entries = api.get(url).json()["result"], api.get(f"{url}/entries").json()["results"]
    assert [(e["work"], e["basis"]) for e in entries] == [("grade_5", "mandated"), ("renew", "chosen")]
    assert [year["spend"] for year in result["years"]] == [20_000, 0, entries[1]["spend"]]
    assert (result["gap"], result["saving"]) == (0, pytest.approx(entries[1]["saving"]))
    assert entries[1]["waiting_cost"] > 0
    assert len(result["curve"]) == len(BUDGET_LEVELS)


def test_a_shortfall_is_shown(client, head, graded_line):
    client.force_login(head)
    made = make_plan(head, 5000, 5000)
    assert rows(made) == [("grade_5", None, 10_000), ("grade_5", 0, 5000), ("grade_5", 1, 5000)]
    assert [year["shortfall"] for year in made.result["years"]] == [15_000, 10_000]
    assert "10,000 NOK is still missing" in client.get(made.get_absolute_url()).text
    assert len(client.get(f"{made.get_absolute_url()}?year=none&basis=mandated").context["page"]) == 1


def test_a_findings_order_is_not_counted_again_as_mandated_work(head, work_order, dear_renewal):
    WorkOrder.objects.update(due_date=timezone.localdate())
    assert rows(make_plan(head, 100_000)) == [("order", 0, 20_000)]
    ordering.cancel(head, work_order, "By mistake")
    assert rows(make_plan(head, 100_000)) == [("grade_5", 0, 20_000)]


def test_an_unsurveyed_line_is_never_mandated_however_old(head, department):
    make_line("Old", department, year=1920)
    poor, rich = make_plan(head, 0), make_plan(head, 1e7)
    assert (rows(poor), poor.result["years"][0]["shortfall"]) == ([], 0)
    assert [(e.basis, e.remarks) for e in rich.entries.all()] == [
        ("chosen", ["By age alone: survey it first"])
    ]
    assert "unsurveyed" in codes(rich)
    postponed, chosen = poor.entries.get(), rich.entries.get()
    assert (postponed.note, postponed.year, poor.result["counts"]["postponed"]) == ("postponed", None, 1)
    assert (postponed.saving, postponed.waiting_cost) == (chosen.saving, chosen.waiting_cost)


def test_a_stored_plan_keeps_its_figures_and_its_parameters(head, plan, graded_line):
    api, url = api_as(head), f"/api/v1/plans/{plan.pk}"
    before = api.get(url).json(), api.get(f"{url}/entries").json()
    parameters.change(None, {"outage": {"share": dict.fromkeys(MODELLED_KINDS, 0.01)}})
    later = make_plan(head, *plan.budgets)
    assert (api.get(url).json(), api.get(f"{url}/entries").json()) == before
    assert (plan.parameters_id, later.parameters_id) == (1, 2)
    assert later.result["total"] < plan.result["total"] / 2
    assert ("no_outage_share" in codes(plan), "no_outage_share" in codes(later)) == (True, False)


def test_a_share_for_some_kinds_still_warns_of_the_others(db):
    parameters.change(None, {"outage": {"share": {"pole": 0.01, "insulator": 0.05}}})
    assert "for: conductor, crossarm." in wording.cautions()[0]["message"]


def test_the_missing_share_is_warned_of_everywhere_and_names_stay_text(client, head, plan):
    Line.objects.update(name=HOSTILE)
    screen()
    client.force_login(head)
    (text, sheets), warning = documents(head, plan), "No outage share is adopted"
    assert f"Page 1 Network plan {plan} South · {timezone.localdate(plan.created_at)} {warning}" in text
    assert sheets["Network plan"][1][1].startswith(warning)
    for url in (
        "/network",
        "/network/lines",
        f"/network/lines/{Line.objects.get().pk}",
        plan.get_absolute_url(),
    ):
        page = client.get(url).text
        assert f'role="alert"><strong>{warning}' in page
        assert "<b>" not in page
    assert api_as(head).get(f"/api/v1/plans/{plan.pk}").json()["warnings"][0]["code"] == "no_outage_share"
    assert HOSTILE in text
    assert [(row[1], row[6]) for row in sheets["Work"][1:]] == [
        (HOSTILE, e.spend) for e in plan.entries.all()
    ]
