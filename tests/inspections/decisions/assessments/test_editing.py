"""The forms of steps 2 and 3."""

import pytest

from inspections.core.base.models import AuditRecord
from inspections.decisions.assessments import input_rows, workflows
from inspections.decisions.assessments.basis import Basis
from reliability.case import Cell, OperationChange, Rule, Step, Task
from tests.fixtures.accounts import api_as, make_user
from tests.inspections.decisions.assessments.pages import Form, browser_of, open_form, read, stored

PREVIEW = {"headers": {"HX-Request": "true"}}
ROW = {"kind": "switch", "failure_mode": "Stuck", "evident": False, "danger": False, "affects_supply": True}
ROW |= {"frequency": 0.02}


def case(assessment):
    return Basis(stored(assessment)).case


def alternative(user, assessment, index):
    return open_form(
        user, assessment, f"alternatives/{input_rows.alternative_keys(stored(assessment))[index]}"
    )


def mode(user, assessment, index):
    return open_form(user, assessment, f"failure-modes/{input_rows.mode_keys(stored(assessment))[index]}")


def test_figures_take_typed_numbers_and_an_emptied_one_is_inherited_again(colleague, assessment):
    typed = {
        "economy-discount_rate": "6,25",
        "operation-cens_other_per_hour": "1 350 000",
        "upkeep-survey_finds": "5",
    }
    open_form(colleague, assessment, "figures").save(typed)
    found = case(assessment)
    assert (found.economy.discount_rate, found.operation.cens_other_per_hour) == (0.0625, 1_350_000)
    assert found.upkeep.survey_finds == 0.05
    assert colleague in assessment.authors.all()
    assert AuditRecord.objects.first().after["inputs"]["economy"] == {"discount_rate": 0.0625}
    open_form(colleague, assessment, "figures").save(dict.fromkeys(typed, ""))
    assert (case(assessment).economy.discount_rate, case(assessment).upkeep.survey_finds) == (0.0656, 0.9)


@pytest.mark.usefixtures("conditional")
def test_a_line_that_runs_to_failure_has_an_outage_share_in_place_of_the_upkeep(engineer, assessment):
    form = open_form(engineer, assessment, "figures")
    assert "upkeep-visit_cost" not in form.values
    refused = form.refused({"run-method": "worksheet", "outage-share-pole": "5"})
    assert "The worksheet method takes no outage share" in refused.text
    form.save({"outage-share-pole": "5"})
    assert case(assessment).outage.share == {"conductor": 1, "insulator": 1, "pole": 0.05, "crossarm": 1}
    open_form(engineer, assessment, "figures").save({"outage-share-pole": ""})
    assert case(assessment).outage.share is None


def test_the_figures_say_whose_they_are(head, assessment, line):
    line.cens_own_per_hour = 1505
    line.save()
    groups = open_form(head, assessment, "figures").response.context["form"].groups()
    shown = {row.field.name: (row.inherited, row.source) for *_, group in groups for row in group}
    assert shown["operation-cens_own_per_hour"] == ("1 505", "The line's")
    assert shown["economy-discount_rate"] == ("6.56", "Stolpe's default")
    assert shown["run-method"] == ("Managed", "Stolpe's default")


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ({"economy-discount_rate": "656"}, "less than or equal to 100"),
        ({"run-method": "worksheet", "operation-random_faults_per_km_year": "1"}, "no random faults"),
        ({"as_of": "2001-01-01"}, "cannot be assessed as of 2001"),
    ],
)
def test_refused_figures_are_explained_and_kept(engineer, assessment, typed, said):
    again = open_form(engineer, assessment, "figures").refused(typed | {"economy-inflation": "2,5"})
    assert said in again.text
    assert again.values.items() >= (typed | {"economy-inflation": "2,5"}).items()
    assert stored(assessment).version == 1


def test_saving_forms_untouched_changes_no_figure(engineer, colleague, assessment):
    tasks = [{"type": "service", "cost": 100, "interval_years": 2, "effectiveness": 0.29}]
    tasks += [{"type": "overhaul", "cost": 0, "feasible": False}]
    row = ROW | {"tasks": tasks, "lifetime": {"shape": 2, "scale": 30}, "guide_word": "none", "cause": "Ice"}
    cells = {"A1": {"reputation": {"likelihood": 1, "consequence": 2}}}
    workflows.change(engineer, assessment, inputs={"failure_modes": [row], "risk": {"cells": cells}})
    before = case(assessment)
    open_form(colleague, assessment, "figures").save()
    assert colleague not in assessment.authors.all()
    for index in range(3):
        alternative(engineer, assessment, index).save()
    mode(engineer, assessment, 0).save()
    assert case(assessment) == before


def test_an_alternative_takes_any_number_of_steps_in_year_order(engineer, assessment):
    form = open_form(engineer, assessment, "alternatives/new?template=staged")
    third = {"step-2-year": "5", "step-2-pole": "3", "step-2-crossarm": "0", "step-2-loss_kwh": "700"}
    response = form.save(third | {"more": "", "reputation-likelihood": "2", "reputation-consequence": "3"})
    added = case(assessment).alternatives[3]
    assert (added.id, [step.year for step in added.steps]) == ("A3", [0, 5, 10])
    rules = (Rule("pole", 3), Rule("crossarm"))
    price = 3 * 49_500 + 3 * 30_000 + 50_000
    assert added.steps[1] == Step(5, rules, price, 20, OperationChange(loss_kwh=700), priced_by="component")
    assert case(assessment).risk.cells == {"A3": {"reputation": Cell(2, 3)}}

    Form(form.client, form.client.get(response.url)).save({"step-1-DELETE": "on"})
    assert [step.year for step in case(assessment).alternatives[3].steps] == [0, 10]
    alternative(engineer, assessment, 3).save({"remove": ""})
    assert (len(case(assessment).alternatives), case(assessment).risk.cells) == (3, {})
    assert alternative(engineer, assessment, 0).send({"remove": ""}).status_code == 400


@pytest.mark.parametrize(
    ("template", "typed", "said"),
    [
        ("cable", {}, "give no price"),
        ("switch", {}, "give no price"),
        ("staged", {"step-1-year": "61"}, "The horizon is 60 years."),
        ("staged", {"reputation-likelihood": "2"}, "both likelihood and consequence"),
        ("staged", {"name": "bell \a"}, "no control characters"),
    ],
)
def test_an_incomplete_alternative_is_refused_every_time(engineer, assessment, template, typed, said):
    workflows.change(engineer, assessment, inputs={"economy": {"horizon_years": 60}})
    again = open_form(engineer, assessment, f"alternatives/new?template={template}").refused(typed)
    assert said in again.text
    assert said in again.refused().text
    assert len(case(assessment).alternatives) == 3


def test_a_preview_shows_the_outcome_and_stores_nothing(engineer, assessment):
    shown = alternative(engineer, assessment, 1).send({"step-0-pole": ""}, **PREVIEW).content.decode()
    assert "Components of grade 5 left standing: 1." in shown
    assert "3.33 → 3.03" in shown  # the conductors go from 3, 4, 3 to 3, 1, 3, at a weight of 30 %
    assert stored(assessment).version == 1


def test_a_hazop_row_gets_its_class_and_task_at_once(engineer, assessment):
    form = open_form(engineer, assessment, "failure-modes/new")
    typed = {key: str(value) for key, value in ROW.items()} | {"guide_word": "none", "failure_cost": "90 000"}
    assert "A feasible task needs this." in form.refused(typed | {"task-2-feasible": "True"}).text
    assert "Say whether it is feasible" in form.refused(typed | {"task-2-cost": "500"}).text
    typed |= {"task-2-feasible": "True", "task-2-cost": "500"}
    # τ = 2 × 0.01 / 0.02, and it prevents 99 % of 0.02 × 90,000.
    verdict = "Function test every year pays: it costs 500 NOK a year and saves 1,782 NOK."
    assert verdict in form.send(typed, **PREVIEW).content.decode()
    form.save(typed)
    assert case(assessment).failure_modes[0].tasks == (Task("function_test", 500),)
    assert all(
        text in read(engineer, assessment, "risk") for text in (verdict, "Class E", "HAZOP: No or not")
    )


def test_the_starting_list_adds_each_row_once(engineer, assessment):
    form = open_form(engineer, assessment, "failure-modes")
    form.save({"row": ["pole_rot", "storm"]})
    form.save({"row": ["storm", "crossarm_rot", "unheard_of"]})
    found = [(row.kind, row.failure_mode) for row in case(assessment).failure_modes]
    assert found == [("pole", "Rot"), ("pole", "Storm damage"), ("crossarm", "Rot")]


def test_the_second_of_two_engineers_sees_both_texts_and_can_carry_on(engineer, colleague, assessment):
    first, second = (open_form(user, assessment, "context") for user in (engineer, colleague))
    first.save({"route": "Through the <b>marsh</b>"})
    again = second.refused({"route": "Along the road"})
    assert "Stored now: Through the &lt;b&gt;marsh&lt;/b&gt;" in again.text
    assert stored(assessment).context == {"route": "Through the <b>marsh</b>"}
    again.save()
    assert stored(assessment).context == {"route": "Along the road"}


def test_a_figure_that_a_colleague_set_meanwhile_is_shown_before_it_is_replaced(
    engineer, colleague, assessment
):
    first, second = (open_form(user, assessment, "figures") for user in (engineer, colleague))
    first.save({"economy-inflation": "3"})
    again = second.refused({"economy-load_growth": "4"})
    assert "Stored now: 3" in again.text
    again.save({"economy-inflation": "3"})
    assert stored(assessment).inputs["economy"] == {"inflation": 0.03, "load_growth": 0.04}


def test_two_engineers_on_the_same_alternative_keep_both_versions(engineer, colleague, assessment):
    first, second = (alternative(user, assessment, 1) for user in (engineer, colleague))
    other = alternative(colleague, assessment, 2)
    first.save({"step-0-investment": "40 000"})
    other.save({"name": "New line"})
    again = second.refused({"step-0-investment": "45 000"})
    assert "Someone else changed or removed this" in again.text
    again.save()
    found = [(a.name, a.steps[0].investment) for a in case(assessment).alternatives[1:]]
    assert found == [("Repair", 40_000), ("New line", 200_000), ("Repair", 45_000)]


def test_a_row_that_has_moved_up_is_still_the_one_that_is_saved(engineer, colleague, assessment):
    listed = [ROW | {"failure_mode": name} for name in ("One", "Two", "Three")]
    workflows.change(engineer, assessment, inputs={"failure_modes": listed})
    second, removal = mode(colleague, assessment, 1), mode(engineer, assessment, 0)
    removal.save({"remove": ""})
    removal.save({"remove": ""})  # a double click
    second.save({"failure_mode": "Second"})
    assert [row.failure_mode for row in case(assessment).failure_modes] == ["Second", "Three"]


def test_nothing_can_be_edited_after_submission_and_what_was_typed_is_kept(engineer, submitted):
    workflows.withdraw(engineer, submitted)
    form = open_form(engineer, submitted, "context")
    workflows.submit(engineer, submitted)
    again = form.refused({"route": "Too late"})
    assert (again.values["route"], "Awaiting approval" in again.text) == ("Too late", True)
    response = api_as(engineer).patch(f"/api/v1/assessments/{submitted.pk}", {"context": {"route": "x"}})
    assert (response.status_code, stored(submitted).context) == (409, {})


def test_an_admin_who_is_an_engineer_elsewhere_only_reads(assessment, outsider, line):
    visitor = make_user("visitor", outsider.departments.get(), "admin", "engineer")
    assert "Add an alternative" not in read(visitor, assessment, "risk")
    assert (
        "Only an engineer of the line"
        in open_form(visitor, assessment, "context").refused({"route": "x"}).text
    )
    assert browser_of(visitor).post(f"/lines/{line.pk}/assess").status_code == 403
    assert api_as(visitor).post(f"/api/v1/assessments/{assessment.pk}/calculate").status_code == 403
    assert stored(assessment).version == 1
