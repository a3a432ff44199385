"""Assessments under the managed method, which a new installation has."""

import dataclasses
import datetime

import pytest
from django.utils import timezone

import reliability
from inspections.core.base.errors import Refusal
from inspections.decisions.assessments import input_rows, workflows
from inspections.decisions.assessments.basis import Basis
from inspections.field.fieldwork.components import replacements
from inspections.grid.register import parameters
from inspections.grid.register.models import Component
from reliability.case import Alternative
from reliability.managed.exact import pace_of
from reliability.methods import decided
from tests.fixtures.accounts import api_as
from tests.fixtures.assessments import grade_all, submit_new
from tests.fixtures.base import run_jobs
from tests.fixtures.register import make_line
from tests.inspections.decisions.assessments.pages import Form, browser_of, open_form, read, stored


def case(assessment):
    return Basis(stored(assessment)).case


def ids(assessment):
    return [alternative.id for alternative in case(assessment).alternatives]


def poles_at(*grades):
    return lambda sequence, kind: grades[sequence] if kind == "pole" else 2


@pytest.mark.parametrize(
    ("grades", "policy", "wanted"),
    [
        ((2, 5, 4), None, "A0 A1 A2 A3 A4 A5"),
        ((4, 5, 2), None, "A0 A1 A2 A3 A5"),  # the first pole is exposed, so all of it is mandated
        ((2, 2, 4), None, "A0 A1 A2 A3 A5"),
        ((2, 2, 2), None, "A0 A2 A3 A5"),
        ((2, 2, 4), 4, "A0 A1 A2 A5"),
    ],
)
@pytest.mark.usefixtures("no_standard")
def test_with_no_standard_it_starts_with_the_alternatives_that_differ(engineer, line, grades, policy, wanted):
    line.replace_from_grade = policy
    line.save()
    grade_all(line, poles_at(*grades))
    assert ids(workflows.start(engineer, line)) == wanted.split()


@pytest.mark.usefixtures("no_standard")
def test_a_repair_pays_its_visit_and_the_renewal_comes_in_its_best_year(engineer, line):
    line.length_km = 0.2
    line.save()
    grade_all(line, poles_at(4, 5, 4))
    found = case(workflows.start(engineer, line))
    prices = {a.id: [step.investment for step in a.steps] for a in found.alternatives}
    assert prices == {
        "A0": [],
        "A1": [110_000],
        "A2": [220_000],
        "A3": [110_000],
        "A4": [90_000],
        "A5": [90_000, 220_000],
    }
    assert [risk.admissible for risk in decided(found).risks] == [False, *[True] * 5]
    assert (found.run.method, found.economy.horizon_years) == ("managed", 100)
    now, later = found.alternatives[-1].steps
    every = [Alternative(str(y), (now, dataclasses.replace(later, year=y))) for y in range(1, 61)]
    totals = reliability.expected(dataclasses.replace(found, alternatives=tuple(every)))
    assert min(totals, key=lambda year: totals[year].total) == str(later.year)


def test_the_alternatives_follow_the_grades_until_the_engineer_touches_them(engineer, line):
    assessment = workflows.start(engineer, line)
    grade_all(line, poles_at(2, 5, 4))
    workflows.calculate(engineer, assessment)
    assert ("A4" in ids(assessment), Basis(assessment).changes) == (True, [])
    workflows.change(engineer, assessment, inputs={"run": {"method": "worksheet"}})
    assert ids(assessment) == ["A0", "A1", "A2"]
    workflows.change(engineer, assessment, inputs={"run": None})
    before = case(assessment).alternatives
    for index, key in enumerate(input_rows.alternative_keys(assessment)):  # each survives its own form
        open_form(engineer, assessment, f"alternatives/{key}").save()
        assert decided(case(assessment)).choice.costs[index].total == pytest.approx(
            decided(dataclasses.replace(case(assessment), alternatives=before)).choice.costs[index].total
        )
    grade_all(line, poles_at(2, 2, 2))
    workflows.calculate(engineer, assessment)
    assert "A4" in ids(assessment)


def test_a_ten_year_old_line_at_grade_3_is_not_told_to_renew_now(engineer, department):
    line = make_line("Young", department, 21, year=2014, length_km=1.9)
    grade_all(line, lambda sequence, kind: 3)
    found = case(workflows.create(engineer, line, {}, as_of=datetime.date(2024, 7, 1)))
    assert not any(map(found.alternatives[decided(found).choice.chosen].replaces_now, found.components))


def test_the_company_says_what_renewal_does_to_losses_and_faults(admin, engineer, line):
    grade_all(line, poles_at(2, 5, 2))
    parameters.change(admin, {"renewal": {"loss_kwh": 0.75, "random_faults_per_km_year": 0.5}})
    assessment = workflows.create(engineer, line, {"operation": {"random_faults_per_km_year": 0.04}})
    changes = [a.steps[-1].operation for a in case(assessment).alternatives if a.steps]
    assert [(c.loss_kwh, c.random_faults_per_km_year) for c in changes] == [
        (None, None),
        (750, 0.02),
        (750, 0.02),
    ]
    conductors = Component.objects.filter(kind="conductor").values_list("pk", flat=True)
    replacements.replace(engineer, list(conductors), timezone.localdate(), "planned", {"conductor": "bll"})
    assert case(assessment).alternatives[1].steps[0].operation.loss_kwh is None


def test_work_does_not_change_the_forecast_that_justified_it(engineer, graded_line):
    assessment = workflows.start(engineer, graded_line)
    before = case(assessment)
    worn = Component.objects.filter(condition__grade__gte=4).values_list("pk", flat=True)
    replacements.replace(engineer, list(worn), timezone.localdate(), "forced", before.new_materials)
    after = case(workflows.create(engineer, graded_line, {}))
    assert pace_of(after) == pytest.approx(pace_of(before))
    promised, left = reliability.expected(before)["A1"], reliability.expected(after)["A0"]
    assert left.total == pytest.approx(promised.total - promised.investment)


def test_what_nobody_has_entered_is_marked_and_can_be_made_the_companys(admin, engineer, graded_line):
    assessment = workflows.create(engineer, graded_line, {"upkeep": {"prices": {"insulator": 9000}}})

    def sources():
        groups = open_form(engineer, assessment, "figures").response.context["form"].groups()
        return {row.field.name: row.source for _title, _note, group in groups for row in group}

    assert {"visit_cost", "prices.pole", "renewal_price", "operation.loss_kwh"} <= set(
        case(assessment).upkeep.assumed
    )
    assert "prices.insulator" not in case(assessment).upkeep.assumed
    assert "The company's" not in sources().values()
    assert "some are Stolpe's defaults" in read(engineer, assessment, "risk")

    parameters.change(admin, {"operation": {"loss_kwh": 5}})
    parameters.change(admin, {"operation": {"loss_kwh": 1000}})  # back to the starting value
    client = browser_of(admin)
    page = Form(client, client.get("/settings/figures/prices"))
    assert "Stolpe&#x27;s default" in page.text
    page.save({"own": "on"})
    own = {name for name, source in sources().items() if source == "The company's"}
    assert {"operation-loss_kwh", "upkeep-visit_cost", "upkeep-prices-pole", "economy-discount_rate"} <= own
    assert "upkeep-survey_finds" not in own
    assert not {"visit_cost", "prices.pole", "renewal_price"} & set(case(assessment).upkeep.assumed)
    assert "some are Stolpe's defaults" not in read(engineer, assessment, "risk")


def test_the_result_page_shows_the_forecast_rounded_and_grouped(admin, engineer, graded_line):
    assessment = submit_new(engineer, graded_line, {"run": {"iterations": 100}})
    page, result = open_form(engineer, assessment, "calculation"), assessment.calculation.result
    total = result["alternatives"][0]["expected"]["total"]
    assert f"{round(total, -3):,.0f}" in page.text and f"{total:,.0f}" not in page.text
    assert page.text.count("The study&#x27;s reading") == 1
    shown = page.response.context
    (row, chart), *_others = shown["forecast"]["grades"]
    assert row.id == result["recommendation"]["alternative"]
    assert [series["values"][7] for series in chart["series"]][::-1] == pytest.approx(
        row.grades_by_year[7], abs=0.05
    )
    assert max(group["count"] for group in shown["costliest"]) > 1
    assert sum(group["share"] for group in shown["costliest"]) == pytest.approx(1)
    parameters.change(admin, {"upkeep": {"patrol_finds": 0.2}})
    assert "Changed: Found by a patrol, percent." in Basis(assessment).changes


def test_looking_less_often_is_inadmissible_but_a_cable_is_not(engineer, graded_line):
    assessment = workflows.start(engineer, graded_line)
    open_form(engineer, assessment, "alternatives/new?template=cable").save({"step-0-investment": "900000"})
    typed = {"step-0-patrol_interval": "3", "step-1-investment": "1"}
    open_form(engineer, assessment, "alternatives/new?template=switch").save(typed)
    cable, lax = (
        api_as(engineer).get(f"/api/v1/assessments/{assessment.pk}/outlook").json()["alternatives"][-2:]
    )
    assert (cable["admissible"], cable["steps"][0]["work"].split(".")[0]) == (
        True,
        "Puts the line underground",
    )
    assert lax["obstacles"] == ["It surveys or patrols less often than the first alternative."]


def test_the_engines_errors_reach_the_user_in_bokmal(engineer, line):
    body = {"line": line.pk, "inputs": {"upkeep": {"survey_finds": 1.5}}}
    answer = api_as(engineer).post("/api/v1/assessments", body, headers={"Accept-Language": "nb"}).json()
    assert answer["message"] == "upkeep.survey_finds: 1,5 er utenfor grensene, som er 0 til 1"


@pytest.mark.parametrize("upkeep", [{"assumed": []}, {"removed": []}, None, 3])
def test_an_assessment_cannot_say_what_is_assumed(engineer, line, upkeep):
    with pytest.raises(Refusal, match=r"upkeep|assumed"):
        workflows.create(engineer, line, {"upkeep": upkeep})


def test_an_upgraded_installation_keeps_its_method_until_told_what_a_switch_changes(
    conditional, admin, engineer, submitted
):
    client, stored_result = browser_of(admin), submitted.calculation.result
    parameters.change(admin, {"assumed_year": 1950})
    assert (stored_result["method"], Basis(submitted).changes) == ("conditional", [])
    assert "upkeep" not in submitted.calculation.case
    assert "/settings/method" in client.get("/").text

    client.post("/settings/method", {"compare": ""})
    run_jobs()
    shown = client.get("/settings/method").context
    before, after = shown["summary"]["outages"]
    assert (shown["outdated"], shown["summary"]["lines"], before > 50 * after) == (1, 1, True)
    assert not parameters.company().looked_after

    client.post("/settings/method", {"switch": "", "version": shown["version"]})
    assert client.post("/settings/method", {"switch": "", "version": shown["version"]}).status_code == 409
    assert Basis(submitted).changes == ["Method: from Conditional to Managed."]
    assert stored(submitted).calculation.result == stored_result
    (advised,) = shown["summary"]["advised"][1]
    fresh = case(workflows.create(engineer, submitted.line, {}))
    assert fresh.alternatives[decided(fresh).choice.chosen].id == advised
