"""Work that was recorded by mistake is taken back, and a cable takes poles down."""

import datetime
import importlib

import pytest
from django.apps import apps
from django.utils import timezone, translation

from inspections.core.base.errors import Refusal
from inspections.decisions.faults.models import Fault
from inspections.decisions.sections import splitting
from inspections.field.fieldwork.components import replacements, standing
from inspections.field.fieldwork.findings import bans, defects
from inspections.field.fieldwork.models import Finding
from inspections.field.work import completing, documents, ordering, undoing
from inspections.field.work.models import WorkOrder
from inspections.grid.register.models import Component, Line, Pole
from tests.documents import pages
from tests.fixtures.accounts import api_as
from tests.fixtures.fieldwork import item, make_survey, observation, push
from tests.inspections.decisions.assessments.pages import browser_of, stored
from tests.inspections.field.work.test_orders import approved, step, to_do


@pytest.fixture
def today():
    return timezone.localdate()


@pytest.fixture
def renewal(head, engineer, graded_line):
    return approved(head, engineer, graded_line, step(0, [{}], loss_kwh=700))[0]


@pytest.fixture
def cable(head, engineer, graded_line):
    return approved(head, engineer, graded_line, step(0, [{}]) | {"underground": True})[0]


def confirm(client, url, typed):
    """Returns the page that asks, after pressing its button."""
    asked = client.post(url, typed)
    fields = {}
    for name, value in asked.context["fields"]:
        fields.setdefault(name, []).append(value)
    assert client.post(url, fields).status_code == 302
    return asked.text


def test_a_wrong_tick_is_named_first_and_undone_with_its_climbing_ban(engineer, renewal, component, today):
    client, url = browser_of(engineer), renewal.get_absolute_url()
    before = standing.on_line(renewal.line_id)
    typed = {
        "version": 1,
        "date": today,
        "review": "part",
        "components": [component.pk],
    } | renewal.new_materials
    client.post(f"{url}/complete", typed)
    assert standing.on_line(renewal.line_id) == before
    asked = confirm(client, f"{url}/complete", typed)
    assert "Bjørkelia-0 (pole)" in asked and "climbing ban" in asked and "Components left: 14" in asked
    assert not bans.in_force()
    asked = confirm(client, f"{url}/undo", {"version": 2, "review": ""})
    assert "Bjørkelia-0 (pole)" in asked and "open again" in asked
    assert (standing.on_line(renewal.line_id), Component.objects.count()) == (before, 15)
    assert (len(to_do(renewal)), Finding.objects.get().bans_climbing) == (15, True)


def test_undoing_keeps_what_others_have_recorded_since(
    head, engineer, inspector, tablet, renewal, survey, today
):
    line, last = renewal.line, renewal.line.poles.last()
    push(tablet, item(survey, "defect", last, checkpoint="crossarm", remark="Loose bolt"))
    completing.complete(engineer, renewal, today)
    assert (stored(line).loss_kwh, defects.still_open().count()) == (700, 0)
    (later,) = approved(head, engineer, line, step(0, [{"kind": "crossarm"}]))
    new = Component.objects.standing().get(pole=last, kind="crossarm")
    cause = Fault.cause.field.related_model.objects.create(name="elg")
    Fault.objects.create(started_at=timezone.now(), year=today.year, cause=cause, component=new)
    tomorrow = make_survey(line, inspector)
    type(tomorrow).objects.filter(pk=tomorrow.pk).update(date=today + datetime.timedelta(1))
    push(tablet, observation(tomorrow, last, 4, "crossarm"))
    assert stored(new).condition.grade == 4

    answer = api_as(engineer).post(f"/api/v1/work-orders/{renewal.pk}/undo", {}).json()
    old = Component.objects.get(pole=last, kind="crossarm")
    assert (answer["state"], stored(line).loss_kwh, defects.still_open().count()) == ("open", None, 1)
    assert (old.installed_year, old.condition.grade, Fault.objects.get().component) == (1960, 4, old)
    assert later.items.filter(component=old).exists()
    signed = line.assessments.first()
    assert browser_of(engineer).get(signed.get_absolute_url(), follow=True).status_code == 200
    assert browser_of(engineer).get(f"{signed.get_absolute_url()}/condition").status_code == 200


def test_a_figure_that_someone_has_changed_since_stays(engineer, renewal, today):
    completing.complete(engineer, renewal, today)
    Line.objects.update(loss_kwh=650)
    undoing.undo(engineer, renewal)
    assert Line.objects.get().loss_kwh == 650


def test_work_is_not_undone_beneath_a_later_replacement(engineer, work_order, pole, today):
    with pytest.raises(Refusal, match="No work has been recorded"):
        undoing.undo(engineer, work_order)
    completing.complete(engineer, work_order, today)
    replacements.replace(engineer, [pole.components.get(kind="pole", removed_on=None).pk], today, "failed")
    with pytest.raises(Refusal, match="replaced again"):
        undoing.undo(engineer, work_order)
    assert stored(work_order).state == "completed"


@pytest.mark.parametrize("language", ["en", "nb"])
def test_an_urgent_defect_is_open_again_with_its_order(engineer, survey, pole, tablet, today, language):
    push(tablet, item(survey, "defect", pole, remark="Tree on the line", urgent=True))
    order = ordering.order_for_finding(engineer, Finding.objects.get())
    with translation.override(language):
        completing.complete(engineer, order, today)
    undoing.undo(engineer, order)
    assert (Finding.objects.get().resolved_at, order.state) == (None, "open")


def test_a_decisions_work_cannot_be_dated_before_its_signing(engineer, renewal, today):
    with pytest.raises(Refusal, match=f"signed on {today}"):
        completing.complete(engineer, renewal, today - datetime.timedelta(1))


def test_a_cancellation_is_named_first_and_taken_back_unless_a_decision_made_it(head, engineer, renewal):
    client, url = browser_of(engineer), renewal.get_absolute_url()
    asked = confirm(client, f"{url}/cancel", {"version": 1, "reason": "Wrong order", "review": ""})
    assert "Bjørkelia-2 (conductor, insulator, pole, crossarm, foundation)" in asked and not to_do(renewal)
    client.post(f"{url}/reopen")
    assert (stored(renewal).state, len(to_do(renewal))) == ("open", 15)
    approved(head, engineer, renewal.line, step(0, [{}]))
    assert "no later decision" in client.post(f"{url}/reopen").text
    assert stored(renewal).state == "cancelled"


def test_a_cable_takes_the_poles_down_and_puts_nothing_up(
    engineer, graded_line, work_order, cable, pole, today
):
    before = standing.on_line(graded_line.pk)
    assert "put none up" in pages(documents.pdf(cable))[0]
    completing.complete(engineer, cable, today, components=[pole.components.get(kind="crossarm").pk])
    assert (stored(pole).retired_on, len(to_do(cable)), bans.in_force().count()) == (today, 10, 0)
    ordering.cancel(engineer, work_order, "The pole is gone.")
    assert "Bjørkelia then has no poles" in " ".join(completing.preview(cable, today))
    completing.complete(engineer, cable, today)
    assert (Component.objects.count(), Component.objects.standing().count()) == (15, 0)
    assert stored(graded_line).retired_on == cable.closed_on == today
    for page in (cable, graded_line, pole):
        assert browser_of(engineer).get(page.get_absolute_url()).status_code == 200
    undoing.undo(engineer, cable)
    assert (standing.on_line(graded_line.pk), stored(graded_line).retired_on) == (before, None)
    assert (Finding.objects.get().bans_climbing, len(to_do(cable))) == (True, 15)


def test_an_import_does_not_revive_what_a_cable_has_replaced(engineer, graded_line, cable, load, today):
    completing.complete(engineer, cable, today)
    outcome = load("poles", "pole,line,retired\nBjørkelia-0,Bjørkelia,no\n")
    load("lines", "line,retired\nBjørkelia,no\n")
    assert (Pole.objects.filter(retired_on=None).count(), stored(graded_line).retired_on) == (0, today)
    assert "A cable has replaced the pole" in str(outcome.notes)

    undoing.undo(engineer, cable)
    for retired in ("yes", "no"):
        load("poles", f"pole,retired\nBjørkelia-0,{retired}\n")
    assert Pole.objects.filter(retired_on=None).count() == 3


def test_an_import_does_not_give_a_line_the_length_of_its_cabled_section(head, engineer, line, load, today):
    load("lines", "line,length_km\nBjørkelia,1\n")
    last = line.poles.last().pk
    section = splitting.split(engineer, line, last, last)
    (cable,) = approved(head, engineer, section, step(0, [{}]) | {"underground": True})
    completing.complete(engineer, cable, today)
    load("lines", "line,length_km\nBjørkelia,1\n")
    assert stored(line).length_km == 0.75


def test_a_run_to_failure_cable_is_known_by_its_figures(conditional, head, engineer, graded_line, today):
    (order,) = approved(
        head, engineer, graded_line, step(0, [{}], random_faults_per_km_year=0, patrol_interval=0)
    )
    completing.complete(engineer, order, today)
    assert not Pole.objects.filter(retired_on=None)


def test_an_upgrade_marks_cables_and_superseded_orders(renewal, cable):
    WorkOrder.objects.update(underground=False, superseded=False)
    migration = importlib.import_module("inspections.field.work.migrations.0006_cables_and_superseded_orders")
    migration.mark_orders(apps, None)
    marks = WorkOrder.objects.order_by("pk").values_list("underground", "superseded")
    assert list(marks) == [(False, True), (True, False)]
