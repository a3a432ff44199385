"""From a suggested or tried switch to its standing in the grid."""

import pytest
from django.utils import timezone

import reliability
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import input_rows, workflows
from inspections.decisions.assessments.alternative_form import AlternativeForm
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import Assessment
from inspections.decisions.supply.models import FeederResult
from inspections.decisions.switches import searches, trials
from inspections.decisions.switches.models import Search
from inspections.field.work import completing, undoing
from inspections.field.work.models import WorkOrder
from inspections.grid.feeders import mended
from inspections.grid.feeders.models import Section, Substation, Switch
from inspections.grid.register import parameters
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import INPUTS, grade_all
from tests.fixtures.base import run_jobs
from tests.fixtures.reports import approve
from tests.fixtures.supply import update_feeders

CHOICE = {"kind": "remote_disconnector", "section": "A2", "remote_control": ["DT"]}


def recalculated(**options):
    update_feeders(**options)
    searches.keep_up()
    run_jobs()
    return FeederResult.objects.get(key="A1")


@pytest.fixture
def costly(feeder):
    """Aas, with so much commerce at its far end that switches pay."""
    Substation.objects.filter(node="a3").update(reference_kw={"commercial": 10_000})
    return recalculated(grid_changed=True)


@pytest.fixture
def draft(costly, line, engineer):
    grade_all(line, lambda sequence, kind: 2)
    inputs = INPUTS | {"alternatives": INPUTS["alternatives"][:1]}
    workflows.create(engineer, line, inputs)
    return trials.assess(engineer, line, trials.try_switches(recalculated(), **CHOICE))


def test_a_recloser_spares_those_before_it_the_faults_behind_it(feeder):
    trial = trials.try_switches(feeder, "recloser", "A2")
    behind = sum(s.faults_per_year for s in feeder.sections.filter(nis_id__in=["A2", "A3", "TIE"]))
    assert trial.before.saifi - trial.after.saifi == pytest.approx(behind * 10 / 60)
    assert trial.before.cens == pytest.approx(feeder.cens)
    assert (trial.price, trial.price_is_placeholder, trial.pays) == (350_000, True, False)
    assert trial.work.switches[0].position == "58.21000, 8.00000"


def test_suggestions_agree_with_a_trial_and_follow_the_prices(costly, client, engineer):
    first = Search.objects.get(feeder=costly).suggestions[0]
    trial = trials.try_switches(costly, first["kind"], first["section"], first["remote_control"])
    assert (trial.price, trial.pays) == (first["price"], True)
    assert trial.work.saving_per_year == pytest.approx(first["saving_per_year"], abs=0.01)
    client.force_login(engineer)
    assert "Placeholder" in client.get(costly.get_absolute_url()).text
    path = f"/api/v1/feeders/{costly.pk}/switches"
    assert api_as(engineer).get(path).json()["suggestions"][0] == first

    kinds = ("disconnector", "remote_disconnector", "recloser", "remote_control")
    parameters.change(None, {"feeders": {f"{kind}_price": 1e8 for kind in kinds}})
    assert "No switch saves more" in client.get(recalculated().get_absolute_url()).text
    tried = api_as(engineer).post(path, CHOICE, format="json").json()
    assert (tried["price"], tried["price_is_placeholder"]) == (2e8, False)


def test_what_cannot_be_tried_is_refused_by_field(feeder):
    Switch.objects.bulk_create(
        Switch(nis_id=f"R{node}", section=section, node=node, kind="breaker")
        for section, node in (("A2", "a1"), ("A3", "a2"))
    )
    feeder = recalculated(grid_changed=True)
    for choice, field in [
        ({}, "kind"),
        ({"kind": "recloser"}, "section"),
        ({"kind": "disconnector", "section": "B2"}, "section"),
        ({"remote_control": ["FA"]}, "remote_control"),
        ({"remote_control": ["QA"]}, "remote_control"),
        ({"kind": "recloser", "section": "A1"}, "kind"),
    ]:
        with pytest.raises(Refusal) as refusal:
            trials.try_switches(feeder, **choice)
        assert refusal.value.field == field
    assert trials.try_switches(feeder, "recloser", "A4").price


def test_the_page_adds_a_trial_to_an_assessment_once(costly, line, client, engineer):
    client.force_login(engineer)
    query = "kind=remote_disconnector&section=A2&remote_control=DT"
    assert "It saves more than it costs" in client.get(f"/feeders/{costly.pk}/switches?{query}").text
    assert 'section=A2">Try a switch here' in client.get(f"/feeders/{costly.pk}?section=A2").text
    for _click in range(2):
        page = client.post(f"/feeders/{costly.pk}/switches/assess?{query}", {"line": line.pk}, follow=True)
    assert "Fits remote control to switch DT" in page.text
    case = Basis(Assessment.objects.get()).case
    assert [step.investment for a in case.alternatives for step in a.steps if step.switch_work] == [500_000]


def test_editing_the_alternative_keeps_its_switches(draft):
    content, case = input_rows.alternatives(draft)[-1], Basis(draft).case
    shown = AlternativeForm(None, content, {}, case)
    fields = [field for form in (shown, shown.steps.management_form, *shown.steps) for field in form]
    data = {field.html_name: field.value() for field in fields if field.value() is not None}
    form = AlternativeForm(data | {"step-0-investment": "420000"}, content, {}, case)
    assert form.is_valid()
    assert form.content()["steps"] == [content["steps"][0] | {"investment": 420_000}]


def test_the_saving_follows_the_feeder_and_is_nothing_once_the_section_is_gone(draft, engineer):
    workflows.calculate(engineer, draft)
    saving = Basis(draft).case.avoidable_cens
    Section.objects.filter(nis_id="A1").update(faults_per_year=0.5)
    update_feeders(grid_changed=True)
    assert Basis(draft).case.avoidable_cens > saving > 0
    assert "Changed: What switches save on the feeder." in Basis(draft).changes
    Section.objects.filter(nis_id="A2").update(nis_id="A2b")
    update_feeders(grid_changed=True)
    assert Basis(draft).case.alternatives[-1].steps[0].switch_work.saving_per_year == 0


def test_a_signed_switch_stands_once_it_is_done_and_goes_when_that_is_undone(draft, engineer, head):
    workflows.calculate(engineer, draft)
    run_jobs()
    workflows.submit(engineer, draft)
    calculation = approve(head, draft, "A1").calculation
    assert calculation.result["recommendation"]["alternative"] == "A1"
    order = WorkOrder.objects.get()
    assert "Puts up a remote disconnector on section A2, at a1 (58.21000, 8.00000)." in order.description

    before = recalculated().cens
    completing.complete(engineer, order, timezone.localdate())
    switches = mended.load().switches
    assert switches["remote_disconnector-A2"].remote and switches["DT"].remote and switches["DT"].open
    assert not Switch.objects.get(nis_id="DT").remote  # what imports write is left alone
    assert before - recalculated().cens == pytest.approx(calculation.case["avoidable_cens"], rel=0.01)
    totals = reliability.expected(reliability.parse_case(calculation.case))
    assert [a["expected"]["total"] for a in calculation.result["alternatives"]] == pytest.approx(
        [cost.total for cost in totals.values()]
    )

    undoing.undo(engineer, order)
    assert "remote_disconnector-A2" not in mended.load().switches
    assert recalculated().cens == pytest.approx(before)


def test_the_template_takes_the_remote_switchs_time_from_the_settings(graded_line, engineer, client):
    parameters.change(None, {"feeders": {"remote_minutes": 12}})
    assessment = workflows.create(engineer, graded_line, INPUTS)
    client.force_login(engineer)
    page = client.get(f"{assessment.get_absolute_url()}/alternatives/new?template=switch")
    assert page.context["form"].steps[1].initial["switching_minutes"] == 12
