import datetime
import io

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from python_calamine import CalamineWorkbook

from inspections.core.base.models import AuditRecord
from inspections.decisions.planning import pins, plans, wording
from inspections.decisions.planning.models import Pin, Plan
from inspections.field.summaries import maps, refreshing
from inspections.field.work import completing, ordering
from inspections.field.work.models import WorkOrder
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from reliability.network import solver
from tests.documents import pages
from tests.fixtures.accounts import api_as, make_user
from tests.fixtures.assessments import grade_all
from tests.fixtures.base import run_jobs
from tests.fixtures.planning import make_plan, screen
from tests.fixtures.register import make_line

HOSTILE = '=1+1 <b>&"Čáhppes'


def rows(plan):
    """The rows that cost money, or would."""
    now = timezone.localdate().year
    return [
        (e.work, e.year and e.year - now, e.spend)
        for e in plan.entries.exclude(note="postponed").exclude(work="policy")
    ]


def codes(plan):
    return [warning["code"] for warning in wording.warnings(plan)]


def documents(user, plan):
    api = api_as(user)
    pdf, xlsx = (
        b"".join(api.get(f"/api/v1/plans/{plan.pk}/{kind}").streaming_content) for kind in ("pdf", "xlsx")
    )
    book = CalamineWorkbook.from_filelike(io.BytesIO(xlsx))
    return " ".join(pages(pdf)), {n: book.get_sheet_by_name(n).to_python() for n in book.sheet_names}


def test_the_api_makes_a_plan_whose_rows_and_upkeep_add_up_to_each_years_spend(head, graded_line):
    api = api_as(head)
    asked = api.post("/api/v1/plans", {"budgets": [200_000, 0, 500_000]})
    url = f"/api/v1/plans/{asked.json()['id']}"
    assert (asked.status_code, asked.json()["result"], api.get(f"{url}/pdf").status_code) == (202, None, 409)
    run_jobs()
    result, entries = api.get(url).json()["result"], api.get(f"{url}/entries").json()["results"]
    assert [year["budget"] for year in result["years"]] == [200_000, 0, 500_000]
    for year in result["years"]:
        in_rows = sum(entry["spend"] for entry in entries if entry["year"] == year["year"])
        assert year["spend"] == in_rows + year["upkeep"] <= year["budget"]
    assert entries


@pytest.mark.parametrize("budgets", [[], [-1], ["NaN"], [1e13], [1] * 31, "many", [None], [[1]]])
def test_budgets_that_make_no_sense_are_refused(head, budgets):
    response = api_as(head).post("/api/v1/plans", {"budgets": budgets})
    assert (response.status_code, Plan.objects.count()) == (400, 0)
    assert response.json()["field"].startswith("budgets")


def test_the_form_takes_other_budgets_for_the_first_years(client, head):
    client.force_login(head)
    typed = {"budget": "1 000 000", "years": "3", "first_budgets": "0; 2 500,5"}
    assert "more budgets than years" in client.post("/network/plans/new", typed | {"years": "1"}).text
    assert "5; x" in client.post("/network/plans/new", typed | {"first_budgets": "5; x"}).text
    assert "data-job" in client.post("/network/plans/new", typed, follow=True).text
    assert Plan.objects.get().budgets == [0, 2500, 1_000_000]
    assert client.get("/network/plans").status_code == 200


def test_an_empty_network_and_a_zero_budget_are_answered(client, head):
    client.force_login(head)
    made = make_plan(head, 0)
    assert "There are no lines to plan" in client.get(made.get_absolute_url()).text
    assert "There are no lines to plan" in documents(head, made)[0]
    assert "No line has been screened yet" in client.get("/network").text


def test_a_signed_decision_comes_first_and_costs_what_is_left_of_it(
    head, round_prices, signed_report, engineer, finding
):
    today, order = timezone.localdate(), WorkOrder.objects.get()
    WorkOrder.objects.update(due_date=today)
    assert rows(make_plan(head, 1e6)) == [("order", 0, 200_000)]
    ordering.order_for_finding(engineer, finding, today)
    assert sorted(rows(make_plan(head, 1e6))) == [("order", 0, 70_000), ("order", 0, 180_000)]
    last = order.line.poles.last().components.values_list("pk", flat=True)
    completing.complete(head, order, today, components=list(last))
    assert sorted(rows(make_plan(head, 1e6))) == [("order", 0, 70_000), ("order", 0, 113_333)]


def test_a_decision_for_later_does_not_hide_a_grade_5(head, round_prices, signed_report):
    WorkOrder.objects.update(due_date=timezone.localdate().replace(day=1) + datetime.timedelta(1462))
    first, grade_4, last = rows(make_plan(head, *[1e6] * 6))
    assert (first, grade_4[0], last) == (("grade_5", 0, 70_000), "repair", ("order", 4, 200_000))


def test_an_exclusion_is_audited_and_does_not_hide_mandated_work(head, round_prices, graded_line):
    url = f"/api/v1/network/lines/{graded_line.pk}/pin"
    assert api_as(head).put(url, {"action": "exclude", "reason": "To be cabled"}).status_code == 200
    made = make_plan(head, 1e7)
    assert rows(made) == [("grade_5", 0, 70_000)]
    assert made.entries.get().remarks == [
        "With any exposed grade 4, in one visit",
        "The line is excluded, but this work stays",
    ]
    assert "excluded_with_mandated_work" in codes(made)
    assert api_as(head).delete(url).status_code == 204
    assert [work for work, *_ in rows(make_plan(head, 1e7))] == ["renew"]
    log = AuditRecord.objects.filter(object_type="pin", who="head")
    assert [(r.action, (r.after or r.before)["reason"]) for r in log] == [
        ("deleted", "To be cabled"),
        ("excluded", "To be cabled"),
    ]


def test_a_pin_is_followed_or_its_obstacle_named(head, line):
    pins.put(head, line, "renew", "With the road works", timezone.localdate().year + 1)
    assert [(e.basis, e.year) for e in make_plan(head, 1e7, 1e7).entries.all()] == [
        ("pinned", Pin.objects.get().year)
    ]
    tight = make_plan(head, 0, 100)
    assert (tight.entries.get(basis="pinned").note, "refused_pins" in codes(tight)) == ("pin_unfunded", True)


@pytest.mark.parametrize(
    "body",
    [{"year": None}, {"year": 1999}, {"year": 3000}, {"reason": " "}, {"reason": "\x01"}, {"action": "burn"}],
)
def test_a_pin_needs_an_action_a_year_and_a_reason(head, line, body):
    sound = {"action": "renew", "year": timezone.localdate().year, "reason": "Why"}
    response = api_as(head).put(f"/api/v1/network/lines/{line.pk}/pin", sound | body)
    assert (response.status_code, response.json()["field"], Pin.objects.count()) == (400, *body, 0)


def test_a_pin_does_not_silently_replace_a_colleagues(client, head, engineer, line):
    client.force_login(head)
    pins.put(engineer, line, "exclude", "Sold")
    typed = {"action": "renew", "year": timezone.localdate().year, "reason": "Mine", "version": 0}
    assert "Stored now: Sold" in client.post(f"/network/lines/{line.pk}/pin", typed).text
    assert client.post(f"/network/lines/{line.pk}/pin", typed | {"version": 1}).status_code == 302
    assert Pin.objects.get().reason == "Mine"


def test_a_plan_covers_the_users_departments_and_takes_all_of_them_to_see(head, outsider, graded_line):
    north = outsider.departments.get()
    make_line("Northern", north, year=1930)
    both = make_user("both", north, "head")
    both.departments.add(graded_line.department)
    own, wide, whole = make_plan(head, 1e7), make_plan(both, 1e7), plans.make_now([1e7])
    assert [made.result["counts"]["lines"] for made in (own, wide, whole)] == [1, 2, 2]

    def listed(user):
        return [row["id"] for row in api_as(user).get("/api/v1/plans").json()["results"]]

    assert (listed(head), listed(outsider), listed(both)) == ([own.pk], [], [whole.pk, wide.pk, own.pk])
    Line.objects.update(department=north)
    assert api_as(head).get(f"/api/v1/plans/{own.pk}/entries").json()["results"] == []
    assert graded_line.name not in str(documents(head, own))


def test_a_time_limit_is_reported(head, department, monkeypatch):
    for number in range(8):
        make_line(f"L{number}", department, 3 + number, 1930, length_km=0.2 + number / 10)
    monkeypatch.setattr(solver, "SECONDS", 0)
    parameters.change(None, {"unit_costs": {"renew_per_km": 700_000}})
    made = make_plan(head, 1_500_000, 1_500_000)
    assert "timed_out" in codes(made)
    assert all(0 < year["spend"] <= 1_500_000 for year in made.result["years"])


@pytest.mark.parametrize(("most", "shape"), [(1, "MultiLineString"), (0, "Point")])
def test_a_map_colours_lines_and_clusters_by_their_first_year(
    client, head, graded_line, monkeypatch, most, shape
):
    pins.put(head, graded_line, "renew", "With the road works", timezone.localdate().year + 1)
    plan = make_plan(head, 1e6, 1e6)
    refreshing.catch_up()
    client.force_login(head)
    monkeypatch.setattr(maps, "MOST_LINES", most)
    url, second = f"{plan.get_absolute_url()}/map", timezone.localdate().year + 1
    for path, grade in (("/network/map", 5), (url, 5), (f"{url}?year={second}", 4)):
        (feature,) = client.get(path).json()["features"]
        assert (feature["geometry"]["type"], feature["properties"]["grade"]) == (shape, grade)


def test_a_stale_row_is_shown_as_stale(client, head, screened):
    client.force_login(head)
    badge = '<span class="badge yellow">Out of date'
    assert badge not in client.get("/network/lines").text
    parameters.change(None, {"economy": {"inflation": 0.03}})
    assert api_as(head).get("/api/v1/network/lines?show=stale").json()["results"][0]["stale"]
    assert badge in client.get("/network/lines").text


@pytest.mark.parametrize(
    ("path", "queries"),
    [
        ("/network", 15),
        ("/network/lines", 16),
        ("/network/map", 3),
        ("/network/proposals", 14),
        ("/network/plans", 11),
        ("/network/plans/{}", 22),
        ("/network/plans/{}/map", 4),
        ("/api/v1/network/lines", 11),
        ("/api/v1/network/proposals", 5),
        ("/api/v1/plans", 5),
        ("/api/v1/plans/{}/entries", 9),
    ],
)
@pytest.mark.parametrize("method", ["conditional", "managed"])
def test_the_queries_do_not_grow_with_the_network(client, head, department, path, queries, method):
    parameters.change(None, {"method": method})
    client.force_login(head)
    counts = []
    for names in ("A", "BCDEF"):
        for name in names:
            line = make_line(name, department, year=1930)
            grade_all(line, lambda sequence, kind: 5)
            pins.put(head, line, "exclude", "Why")
        screen()
        refreshing.catch_up()
        url = path.format(make_plan(head, 1e7).pk)
        with CaptureQueriesContext(connection) as captured:
            assert client.get(url).status_code == 200
        counts.append(len(captured))
    # Under the managed method, a page also looks for surveys that contradict the forecasts.
    queries += 2 * (method == "managed" and path.startswith("/network") and "map" not in path)
    assert counts == [queries, queries]
