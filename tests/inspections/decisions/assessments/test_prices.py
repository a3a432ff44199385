"""The prefilled alternatives, and what puts a calculation out of date."""

import pytest

from inspections.decisions.assessments import alternatives, workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.pricing import Pricing
from inspections.decisions.faults.models import LineRate
from inspections.field.fieldwork.components import standing
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from reliability import defaults
from tests.fixtures.assessments import INPUTS
from tests.fixtures.fieldwork import observation, push
from tests.inspections.decisions.assessments.pages import read


def prices(assessment):
    return [[(s.investment, s.economic_life) for s in a.steps] for a in Basis(assessment).case.alternatives]


def test_repair_is_priced_by_the_component_and_renewal_by_the_kilometre(engineer, graded_line):
    graded_line.length_km = 0.5
    graded_line.save()
    assessment = workflows.start(engineer, graded_line)
    assert prices(assessment)[1:3] == [[(49_500 + 45_000 + 50_000, 20)], [(550_000, 35)]]
    assert workflows.start(engineer, graded_line) == assessment


@pytest.mark.usefixtures("conditional")
def test_the_pure_prefill_gives_an_assessments_case(engineer, graded_line, django_assert_num_queries):
    case = Basis(workflows.start(engineer, graded_line)).case
    components, costs = standing.on_line(graded_line.pk), parameters.company().unit_costs
    with django_assert_num_queries(0):
        prefilled = Pricing(components, case.length_km, costs).priced(alternatives.unpriced())
    assert prefilled[1]["steps"][0]["investment"] == 38_000
    assert Basis(workflows.create(engineer, graded_line, {"alternatives": prefilled})).case == case


def test_renewing_a_line_of_unknown_length_is_not_free(engineer, line):
    line.poles.update(latitude=None, longitude=None)
    assert prices(workflows.start(engineer, line))[1] == [(3 * (150_000 + 15_000) + 50_000, 35)]


def test_a_prefilled_price_follows_a_new_grade_and_the_page_says_so(
    engineer, graded_line, tablet, survey, pole
):
    assessment = workflows.start(engineer, graded_line)
    workflows.calculate(engineer, assessment)
    push(tablet, observation(survey, pole, 4, "insulator"))
    assert prices(assessment)[1] == [(170_000, 20)]
    changes = [
        "Insulator Bjørkelia-0: the grade went from 3 to 4.",
        "Investment in A6: from 194,500 to 220,000.",
        "Investment in A1: from 144,500 to 170,000.",
    ]
    assert Basis(assessment).changes[:3] == changes
    assert all(change in read(engineer, assessment, "calculation") for change in changes)


def test_a_new_engine_alone_leaves_a_calculation_current(submitted, monkeypatch):
    monkeypatch.setattr(defaults, "ENGINE_VERSION", "9.9")
    assert Basis(submitted).case.run.engine == "9.9"
    assert not workflows.is_out_of_date(submitted)


@pytest.mark.usefixtures("conditional")  # under managed, every band and the upkeep are used
def test_only_settings_that_the_case_uses_put_it_out_of_date(admin, submitted):
    bands = parameters.current().data["bands"]
    unused = [
        {"models": {"pole": {"salt": {"scale": 40}, "concrete": {"shape": 4, "scale": 90}}}},
        {"unit_costs": {"renew_per_km": 5}},  # its prices are entered
        {"assumed_year": 1950},
        {"outage": {"random_scale_minutes": 10}},
        {"risk": {"disproportion_factor": 9}},
        {"bands": [{"low": 0.995, "high": 1}, *bands[1:]]},
    ]
    for change in unused:
        parameters.change(admin, change)
        assert Basis(submitted).changes == [], change
    used = [
        ({"models": {"conductor": {"bll": {"scale": 40}}}}, "Changed: Lifetime models."),
        ({"economy": {"discount_rate": 0.04}}, "Discount rate, percent: from 6.56 to 4."),
        ({"risk": {"exposed_failure_value": 1e6}}, "Changed: Risk cells or risk limits."),
        ({"outage": {"share": {"pole": 0.1}}}, "Changed: Outage times or outage share."),
        ({"bands": [*bands[:4], {"low": 0, "high": 0.5}]}, "Changed: The grades' reliability bands."),
        ({"new_materials": {"pole": "salt"}}, "Changed: Materials for replacements."),
    ]
    for change, sentence in used:
        assert sentence not in Basis(submitted).changes
        parameters.change(admin, change)
        assert sentence in Basis(submitted).changes


def test_a_company_figure_that_the_line_has_its_own_of_is_not_used(admin, engineer, graded_line):
    Line.objects.update(loss_kwh=900)
    assessment = workflows.create(engineer, Line.objects.get(), INPUTS)
    workflows.calculate(engineer, assessment)
    parameters.change(admin, {"operation": {"loss_kwh": 5}})
    assert not workflows.is_out_of_date(assessment)


def test_a_retired_pole_puts_it_out_of_date(submitted, pole):
    pole.retired_on = submitted.as_of
    pole.save()
    assert "Components removed: 5. Components added: 0." in Basis(submitted).changes


@pytest.mark.parametrize(
    ("own", "inputs", "rate"),
    [
        (None, {}, 0.0712),
        (0.02, {}, 0.02),
        (None, {"operation": {"random_faults_per_km_year": 0}}, 0),
        (None, {"run": {"method": "worksheet"}}, 0),
    ],
)
def test_the_fault_logs_rate_is_copied_once_where_nothing_else_is_given(engineer, line, own, inputs, rate):
    line.random_faults_per_km_year = own
    line.save()
    LineRate.objects.create(line=line, faults=3, km_years=40, mean=0.07123, estimates={})
    assessment = workflows.create(engineer, line, inputs)
    LineRate.objects.update(mean=0.09)
    assert Basis(assessment).case.operation.random_faults_per_km_year == rate
    assert "The fault log gives 0.0900 today." in read(engineer, assessment, "figures")
