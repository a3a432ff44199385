"""The admin's pages for the standard, and for the figures that are most worth finding out."""

import datetime

import pytest
from django.test import Client

from inspections.core.base.models import Job
from inspections.decisions.assessments import worth_knowing
from inspections.decisions.assessments.models import Assessment, Calculation
from inspections.grid.register import parameters
from inspections.grid.register.models import Line
from tests.fixtures.assessments import grade_all
from tests.fixtures.base import run_jobs
from tests.fixtures.register import make_line

PAGE = "/settings/standard"
FIVE_YEARS = {"grade_4_years": "5", "rule": "Prosedyre <7>", "follow_renewal": "on"}


@pytest.fixture
def browser(admin):
    client = Client()
    client.force_login(admin)
    return client


def post(browser, button, **fields):
    return browser.post(PAGE, {button: "", "version": parameters.current().pk} | fields)


def test_an_upgraded_installation_compares_before_it_takes_a_standard(no_standard, browser, line):
    Line.objects.filter(pk=line.pk).update(length_km=2)
    grade_all(line, lambda sequence, kind: 4 if kind == "pole" else 2)
    assert PAGE in browser.get("/").text
    assert browser.get(PAGE).context["form"]["grade_4_years"].value() == "5"

    post(browser, "compare", **FIVE_YEARS)
    run_jobs()
    shown = browser.get(PAGE)
    before, after = shown.context["summary"]["investment_in_5_years"]
    assert before < after == pytest.approx(3 * 49_500 + 50_000, rel=0.1)
    assert "Prosedyre &lt;7&gt;" in shown.text
    assert parameters.company().standard is None
    assert "summary" not in browser.get("/settings/method").context

    post(browser, "switch", **FIVE_YEARS)
    company = parameters.company()
    assert (company.grade_4_years, company.standard.rule) == (5, "Prosedyre <7>")
    assert company.unit_costs.replace["pole"] == 49_500
    assert PAGE not in browser.get("/").text


def test_zero_years_is_a_standard_and_an_empty_field_is_none(browser):
    post(browser, "switch", grade_4_years="0")
    assert parameters.company().grade_4_years == 0
    post(browser, "switch", grade_4_years="")
    assert parameters.company().standard is None


@pytest.mark.parametrize("button", ["compare", "switch"])
@pytest.mark.parametrize(
    "fields",
    [{"grade_4_years": "6"}, {"grade_4_years": "", "rule": "§ 2"}, {"grade_4_years": "3", "rule": "a\x07b"}],
)
def test_a_bad_standard_is_refused_and_nothing_is_stored(browser, button, fields):
    version = parameters.current()
    assert post(browser, button, **fields).context["form"].errors
    assert parameters.current() == version
    assert not Job.objects.filter(kind="assessments.compare_methods").exists()


def test_the_second_admin_to_save_is_told(browser, admin):
    opened = parameters.current().pk
    parameters.change(admin, {"standard": {"grade_4_years": 2}})
    assert "Stored now: 2" in post(browser, "switch", grade_4_years="4", version=opened).text
    assert parameters.company().grade_4_years == 2


def test_another_comparison_takes_the_place_of_one_under_way(browser, line):
    for years in ("3", "3", "1"):
        post(browser, "compare", grade_4_years=years)
    jobs = Job.objects.filter(kind="assessments.compare_methods").order_by("pk")
    assert [job.cancelled for job in jobs] == [True, False]
    run_jobs()
    assert browser.get(PAGE).context["compared"]["grade_4_years"] == 1


def assessed(line, engineer, worth, state="draft", find_out=None, currency="NOK"):
    assessment = Assessment.objects.create(line=line, as_of=datetime.date(2025, 1, 1), created_by=engineer)
    result = {"currency": currency, "confidence": worth and {"worth_knowing": worth, "find_out": find_out}}
    assessment.calculation = Calculation.objects.create(
        assessment=assessment, parameters=parameters.current(), case={}, component_ids=[], result=result
    )
    assessment.state = state
    assessment.save()


def test_worth_knowing_is_summed_over_each_standing_lines_newest_assessment(browser, department, engineer):
    assert "No assessment has a verdict yet" in browser.get("/settings/worth-knowing").text
    first, second, retired, foreign, without = (make_line(name, department) for name in "ABCDE")
    assessed(first, engineer, {"losses": 1e6}, "approved")
    assessed(first, engineer, {"prices": 3000, "cens": 500, "losses": 0}, find_out="prices")
    assessed(second, engineer, {"prices": 1000, "cens": 8000}, "approved")
    assessed(retired, engineer, {"ageing": 1e6})
    assessed(foreign, engineer, {"ageing": 1e6}, currency="EUR")
    assessed(without, engineer, None)
    Line.objects.filter(pk=retired.pk).update(retired_on=datetime.date(2025, 6, 1))
    assert worth_knowing.summed("NOK") == (2, [("cens", 8500, 500, 0), ("prices", 4000, 3000, 1)])
    assert (
        '<a href="/settings/figures/defaults">The CENS rates</a>'
        in browser.get("/settings/worth-knowing").text
    )
