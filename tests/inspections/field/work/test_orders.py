import datetime
import io

import pytest
from django.db import IntegrityError
from django.utils import timezone
from python_calamine import CalamineWorkbook

from inspections.core.base.errors import Refusal
from inspections.core.base.models import Event
from inspections.decisions.reports import consequences
from inspections.field.fieldwork.components import replacements
from inspections.field.fieldwork.models import Finding
from inspections.field.work import completing, documents, ordering
from inspections.field.work.attention import late_orders
from inspections.field.work.models import Item, WorkOrder
from inspections.grid.register.models import Component, Line, Pole
from tests.documents import pages
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import INPUTS, submit_new
from tests.fixtures.fieldwork import item, push
from tests.fixtures.reports import approve, sign


def step(year, replace, investment=1000, **operation):
    return {
        "year": year,
        "replace": replace,
        "investment": investment,
        "economic_life": 20,
        "operation": operation,
    }


def approved(head, engineer, line, *steps):
    alternatives = [INPUTS["alternatives"][0], {"id": "A1", "steps": list(steps)}]
    report = approve(head, submit_new(engineer, line, INPUTS | {"alternatives": alternatives}), "A1")
    line.refresh_from_db()
    return list(report.work_orders)


def to_do(order):
    return sorted(order.items.to_do().values_list("component__pole__sequence", "component__kind"))


def years_ahead(date):
    return round((date - timezone.localdate()).days / 365.25, 1)


@pytest.fixture
def today():
    return timezone.localdate()


@pytest.fixture
def renewal(head, engineer, graded_line):
    (order,) = approved(head, engineer, graded_line, step(0, [{}], loss_kwh=700, patrol_interval=2))
    return order


def test_a_conditional_decision_orders_no_policy_and_asks_for_an_early_survey(
    conditional, head, engineer, graded_line
):
    (now,) = approved(
        head, engineer, graded_line, step(0, [{"from_grade": 5}]), step(2, [], 0, patrol_interval=2)
    )
    assert to_do(now) == [(0, "pole")]
    assert years_ahead(graded_line.next_survey) == 1  # a grade 4 still stands


def test_each_step_with_work_gets_an_order_due_in_its_year(head, engineer, graded_line):
    steps = [
        step(0, [{"from_grade": 5}]),
        step(2, [], 0, patrol_interval=2),
        step(3, [], switching_minutes=5),
    ]
    orders = approved(head, engineer, graded_line, *steps, step(5, [{"kind": "pole"}]))
    now, _patrol, _switch, later = orders
    assert [years_ahead(order.due_date) for order in orders] == [0.1, 2, 3, 5]
    assert list(map(to_do, orders)) == [[(0, "pole")], [], [], [(1, "pole"), (2, "pole")]]
    ordering.cancel(engineer, now, "No crew.")
    assert len(to_do(later)) == 3


def test_a_new_decision_cancels_what_the_old_one_left_open_but_not_urgent_work(
    head, engineer, graded_line, renewal, work_order, today
):
    assert years_ahead(graded_line.next_survey) == 5
    assert (to_do(work_order), len(to_do(renewal))) == ([(0, "pole")], 14)
    (repair,) = approved(head, engineer, graded_line, step(0, [{"from_grade": 4}]))
    assert [o.state for o in WorkOrder.objects.order_by("id")] == ["cancelled", "open", "open"]
    assert to_do(repair) == [(1, "conductor")]
    for order in (work_order, repair):
        completing.complete(engineer, order, today)
    assert Component.objects.exclude(removed_on=None).count() == 2


def test_the_database_refuses_a_component_on_two_orders(renewal, work_order):
    with pytest.raises(IntegrityError):
        Item.objects.update(state="ordered")


def test_nothing_is_signed_if_the_work_cannot_be_ordered(head, report, monkeypatch):
    monkeypatch.setattr(consequences, "_order", lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        sign(head, report)
    report.refresh_from_db()
    assert (report.state, report.assessment.state) == ("unsigned", "submitted")


def test_completing_in_parts_replaces_each_once_and_keeps_its_history(
    engineer, line, renewal, component, today
):
    api, url = api_as(engineer), f"/api/v1/work-orders/{renewal.pk}/complete"
    part = {"date": str(today), "components": [component.pk], "materials": {"pole": "salt"}}
    assert api.post(url, part).json()["state"] == "open"
    assert api.post(url, part).json()["code"] == "not_on_order"
    component.refresh_from_db()
    new = component.pole.components.get(kind="pole", removed_on=None)
    assert (component.removed_on, component.removal, component.condition.grade) == (today, "forced", 5)
    assert (new.material, new.installed_year, hasattr(new, "condition")) == ("salt", today.year, False)
    assert (Line.objects.get().loss_kwh, Finding.objects.get().resolution) == (None, "replaced")

    failed = Component.objects.get(pole__sequence=2, kind="insulator")
    replacements.replace(engineer, [failed.pk], today, "failed")
    answer = api.post(url, {"date": str(today)}).json()
    assert (answer["state"], Line.objects.get().loss_kwh) == ("completed", 700)
    assert [i["component"] for i in answer["items"] if i["state"] != "replaced"] == [failed.pk]
    removals = sorted(Component.objects.exclude(removal="").values_list("removal", flat=True))
    assert removals == ["failed", "forced", "forced", *12 * ["planned"]]
    assert api.post(url, {"date": str(today)}).status_code == 409
    assert [e.data for e in Event.objects.filter(kind="work.completed")] == 2 * [{"work_order": renewal.pk}]


@pytest.mark.parametrize(
    ("sent", "field"),
    [
        ({"date": "2024-05-31"}, "date"),  # before the survey, whose grade would go to the new pole
        ({"date": "9999-01-01"}, "date"),
        ({"materials": {"pole": "copper"}}, "materials"),
        ({"materials": {"foundation": "stone"}}, "materials"),
        ({"components": []}, "components"),
        ({"version": 9}, "version"),
    ],
)
def test_a_bad_completion_changes_nothing(engineer, work_order, today, sent, field):
    answer = api_as(engineer).post(
        f"/api/v1/work-orders/{work_order.pk}/complete", {"date": str(today)} | sent
    )
    assert answer.json()["field"] == field
    assert Component.objects.count() == 15


def test_a_finding_gets_one_order_and_only_from_its_own_department(client, engineer, outsider, finding):
    sent = {"finding": finding.pk, "kinds": ["pole", "crossarm"]}
    assert api_as(outsider).post("/api/v1/work-orders", sent).status_code == 404
    client.force_login(outsider)
    for number in (finding.pk, "x", "9" * 30):
        assert client.get("/work-orders/new", {"finding": number}).status_code == 404
    first, second = (api_as(engineer).post("/api/v1/work-orders", sent).json() for _ in "12")
    assert first == second and len(first["items"]) == 2
    completing.complete(engineer, WorkOrder.objects.get(), timezone.localdate())
    assert set(Component.objects.exclude(removal="").values_list("removal", flat=True)) == {"forced"}
    with pytest.raises(Refusal, match="already resolved"):
        ordering.order_for_finding(engineer, finding)


def test_completing_the_order_for_a_defect_resolves_it(engineer, survey, pole, tablet, today):
    push(tablet, item(survey, "defect", pole, remark="Tree on the line", urgent=True))
    order = ordering.order_for_finding(engineer, Finding.objects.get())
    text = pages(documents.pdf(order))[0]
    assert "Tree on the line" in text and "58.200000, 8.000000" in text
    completing.complete(engineer, order, today)
    assert (Finding.objects.get().resolution, Component.objects.count()) == ("handled", 15)


def test_a_late_order_asks_for_attention_until_it_is_moved(client, engineer, outsider, work_order, today):
    WorkOrder.objects.update(due_date=today - datetime.timedelta(1))
    assert (list(late_orders(engineer)), list(late_orders(outsider))) == ([work_order], [])
    client.force_login(engineer)
    assert f">{work_order}<" in client.get("/work-orders", {"state": "late", "q": str(work_order)}).text
    url, sent = f"{work_order.get_absolute_url()}/change", {"version": 1, "description": "Bring a lift"}
    page = client.post(url, sent | {"due_date": "1.1.2001"}).text
    assert "from today" in page and "Bring a lift" in page
    client.post(url, sent | {"due_date": today})
    assert not late_orders(engineer)
    assert "Someone else changed" in client.post(url, sent | {"due_date": today}).text


def test_ticks_mean_a_part_whichever_button_is_pressed(client, engineer, renewal, component, today):
    client.force_login(engineer)
    url = f"{renewal.get_absolute_url()}/complete"
    sent = {"version": 1, "date": today} | renewal.new_materials
    assert "Choose the components" in client.post(url, sent | {"part": ""}).text
    client.post(url, sent | {"components": [component.pk]})
    assert len(to_do(renewal)) == 14


def test_the_contractor_gets_positions_materials_and_climbing_bans_with_text_as_text(
    client, engineer, renewal
):
    hostile = "=1+1 <b>Čáhci</b> & <script>"
    Pole.objects.filter(sequence=0).update(nis_id=hostile)
    ordering.change(engineer, renewal, description=hostile)
    book = CalamineWorkbook.from_filelike(io.BytesIO(documents.spreadsheet(renewal)))
    _, *rows = book.get_sheet_by_name("Components").to_python()
    assert len(rows) == 15
    assert rows[2] == [hostile, 58.2, 8.0, "yes", "Pole", 5, "creosote", 1960, "creosote", ""]
    assert book.get_sheet_by_name("Climbing bans").to_python()[1:] == [[hostile, 58.2, 8.0]]
    text = " ".join(pages(documents.pdf(renewal)))
    assert (
        f"Do not climb: {hostile}" in text
        and "Insulator composite 3" in text
        and "58.200500, 8.001000" in text
    )
    client.force_login(engineer)
    assert "<b>Č" not in client.get(renewal.get_absolute_url()).text
