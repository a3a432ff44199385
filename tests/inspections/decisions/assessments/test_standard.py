"""The advice of a new installation: its standard, its prices, and the alternatives that it weighs."""

import datetime

import pytest
from django.utils import timezone

from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import input_rows, workflows
from inspections.decisions.assessments.basis import Basis
from inspections.decisions.assessments.models import Calculation
from inspections.decisions.faults.models import LineRate
from inspections.field.fieldwork.models import Survey
from inspections.grid.register import parameters
from inspections.grid.register.models import Component, Pole
from reliability.methods import decided
from tests.fixtures.assessments import grade_all, submit_new
from tests.fixtures.fieldwork import make_survey, observation, push
from tests.fixtures.register import make_line
from tests.inspections.decisions.assessments.pages import Form, browser_of, open_form, read, stored

YEAR = timezone.localdate().year


def case(assessment):
    return Basis(stored(assessment)).case


def grade_now(line, grade, years_ago=0):
    grade_all(line, grade)
    Survey.objects.update(date=datetime.date(YEAR - years_ago, 1, 1))


def poles_at(*grades):
    return lambda sequence, kind: grades[sequence] if kind == "pole" else 2


def invented_line(department, conductor, age, grade):
    figures = {"length_km": 2, "loss_kwh": 3000, "cens_own_per_hour": 3000, "cens_other_per_hour": 40_000}
    line = make_line("Invented", department, 24, YEAR - age, **figures)
    line.poles.update(exposed=False)
    Component.objects.filter(kind="conductor").update(material=conductor)
    grade_now(line, lambda n, kind: 2 if kind == "foundation" else grade(n, kind))
    return line


@pytest.mark.parametrize(
    ("conductor", "age", "grade", "advised"),
    [
        ("copper", 70, lambda n, kind: 2, {"A0"}),
        ("acsr", 30, lambda n, kind: 5 if (n, kind) == (3, "pole") else 2, {"A1"}),
        ("copper", 70, lambda n, kind: 4 if kind == "pole" else 2, {"A1", "A6"}),
        ("acsr", 30, lambda n, k: 4 if k == "conductor" or (k == "insulator" and n % 2) else 3, {"A2", "A7"}),
        ("acsr", 70, lambda n, kind: 4 if n < 20 else 3, {"A2", "A7"}),
    ],
)
def test_a_new_installation_advises_as_an_engineer_would(
    engineer, department, conductor, age, grade, advised
):
    weighed = case(workflows.start(engineer, invented_line(department, conductor, age, grade)))
    assert weighed.alternatives[decided(weighed).choice.chosen].id in advised


@pytest.mark.parametrize(
    ("grades", "years_ago", "admissible", "for_comparison"),
    [
        ((2, 2, 2), 0, "A0 A2 A5", ""),
        ((2, 5, 2), 0, "A1 A2 A5", ""),
        ((4, 2, 2), 0, "A1 A2 A5", ""),  # the first pole is exposed
        ((2, 2, 4), 0, "A6 A1 A2 A7 A8", "A0"),
        ((4, 5, 4), 2, "A6 A1 A2 A7 A8", "A4"),
        ((2, 2, 4), 7, "A1 A2 A5", "A0"),  # overdue
    ],
)
def test_the_baseline_meets_the_standard_and_nothing_more_is_there_for_comparison(
    engineer, line, grades, years_ago, admissible, for_comparison
):
    grade_now(line, poles_at(*grades), years_ago)
    weighed = case(workflows.start(engineer, line))
    assert [
        (a.id, risk.admissible) for a, risk in zip(weighed.alternatives, decided(weighed).risks, strict=True)
    ] == [
        *((key, True) for key in admissible.split()),
        *((key, False) for key in for_comparison.split()),
    ]


def test_a_step_at_the_deadline_is_priced_without_what_is_due_now_and_survives_its_form(engineer, line):
    grade_now(line, poles_at(4, 5, 4), years_ago=2)
    assessment = workflows.start(engineer, line)
    before = case(assessment)
    steps = [(s.year, s.investment, s.only_standing) for s in before.alternatives[0].steps]
    assert steps == [(0, 2 * 49_500 + 50_000, None), (3, 49_500 + 50_000, True)]
    for key in input_rows.alternative_keys(assessment):
        open_form(engineer, assessment, f"alternatives/{key}").save()
    totals = [[cost.total for cost in decided(c).choice.costs] for c in (before, case(assessment))]
    assert totals[1] == pytest.approx(totals[0])
    open_form(engineer, assessment, "alternatives/new?template=switch").save({"step-1-investment": "90000"})
    added = case(assessment).alternatives[-1]
    assert (added.id, added.steps[1].repeats) == ("A9", True)


def test_grading_again_does_not_move_the_deadline(engineer, inspector, tablet, line):
    pole = line.poles.last()
    for years_ago in (4, 0):
        day = datetime.date(YEAR - years_ago, 1, 1)
        push(tablet, observation(make_survey(line, inspector, date=day), pole, 4))
        Survey.objects.update(state=Survey.State.CLOSED)
    (worn,) = (c for c in case(workflows.start(engineer, line)).components if c.grade == 4)
    assert (worn.graded_years_ago, worn.deadline_years) == (0, 1)


def test_no_line_and_no_engineer_gets_round_the_standard(engineer, line):
    line.replace_from_grade = 5
    line.save()
    grade_now(line, poles_at(2, 2, 4))
    assessment = workflows.create(engineer, line, {"operation": {"replace_from_grade": 5}})
    assert case(assessment).operation.replace_from_grade == 4
    with pytest.raises(Refusal, match=r"not acceptable\. Components of grade 4: 1"):
        workflows.end(engineer, assessment, timezone.localdate() + datetime.timedelta(30), "It will do.")
    with pytest.raises(Refusal, match="standard"):
        workflows.change(engineer, assessment, inputs={"standard": {"grade_4_years": 5}})
    workflows.change(engineer, assessment, inputs={"run": {"method": "conditional"}})
    assert not decided(case(assessment)).risks[0].admissible


def test_safety_is_not_green_where_exposure_is_unrecorded(engineer, line):
    Pole.objects.update(exposed=False)
    line.poles.filter(sequence=2).update(exposed=None)
    grade_now(line, poles_at(2, 2, 4))
    assessment = submit_new(engineer, line, {"run": {"iterations": 10}})
    safety, *_others = open_form(engineer, assessment, "risk").response.context["matrices"]
    assert [row["id"] for row in safety["unknown"]] == ["A6", "A7", "A8", "A0"]
    assert "Safety not known" in read(engineer, assessment, "calculation")


def test_prices_follow_the_renewal_price_until_they_are_entered(admin):
    def prices():
        return [parameters.company().unit_costs.replace[kind] for kind in ("conductor", "pole", "foundation")]

    def save(typed):
        client = browser_of(admin)
        Form(client, client.get("/settings/figures/prices")).save(typed)

    assert prices() == [45_000, 49_500, 15_000]
    save({"unit_costs/renew_per_km": "2 200 000", "unit_costs/replace/pole": "20 000"})
    assert prices() == [90_000, 20_000, 15_000]
    parameters.change(admin, {"unit_costs": {"renew_per_km": 550_000}})
    assert prices() == [22_500, 20_000, 15_000]
    defaults = parameters.defaults_in(parameters.current())
    assert "unit_costs.replace.conductor" in defaults and "unit_costs.replace.pole" not in defaults
    save({"unit_costs/replace/pole": ""})
    assert prices() == [22_500, 24_750, 15_000]


def test_an_upgraded_installation_keeps_its_prices_and_results_until_it_switches(
    no_standard, admin, submitted
):
    frozen = submitted.calculation.case
    del frozen["upkeep"]["refit_strays"]  # as the last release wrote it
    Calculation.objects.update(case=frozen)
    submitted.refresh_from_db()
    assert (Basis(submitted).changes, "standard" in frozen) == ([], False)
    parameters.change(admin, {"unit_costs": {"renew_per_km": 2_200_000, "replace": {"pole": 21_000}}})
    assert parameters.company().unit_costs.replace["conductor"] == 18_000
    parameters.change(admin, {"standard": {"grade_4_years": 3}, "unit_costs": {"follow_renewal": True}})
    prices = parameters.company().unit_costs.replace
    assert (prices["conductor"], prices["pole"]) == (90_000, 21_000)
    assert "Changed: The standard." in Basis(submitted).changes


def test_the_logs_rate_brings_its_own_doubt_until_another_takes_its_place(engineer, line):
    LineRate.objects.create(
        line=line, faults=3, km_years=40, mean=0.07, estimates={"preb": {"p5": 0.02, "p95": 0.18}}
    )
    assessment = workflows.start(engineer, line)
    assert case(assessment).uncertainty == {"random_faults": 3}
    workflows.change(engineer, assessment, inputs={"operation": {"random_faults_per_km_year": 0.05}})
    assert not case(assessment).uncertainty
